"""Where the files that come with the package are."""

from pathlib import Path

from cosim.common.errors import InputError, suggest

_PACKAGE = Path(__file__).resolve().parents[1]
# A checkout keeps modelica/ and fmus/ at its top level; the wheel carries them inside the package.
_DATA = _PACKAGE.parent if (_PACKAGE.parent / "modelica" / "HvacCosim").is_dir() else _PACKAGE / "data"

MODELICA = _DATA / "modelica"
FMUS = _DATA / "fmus"
SCENARIOS = _PACKAGE / "scenario" / "shipped"
WEATHER = _PACKAGE / "scenario" / "weather"
STUDIES = _PACKAGE / "study" / "shipped"


def catalogue(folder: Path, *suffixes: str) -> dict[str, Path]:
    """The shipped files of one kind, by the names that users call them."""
    return {path.stem: path for suffix in suffixes for path in sorted(folder.glob(f"*{suffix}"))}


def shipped_file(name: str) -> Path:
    """The path of a file that comes with the package, to read or to copy.

    Parameters
    ----------
    name : str
        A plant such as "two_zone.fmu" or "office.idf", a scenario or study such as "office.toml", the weather
        "chicago.epw.gz", or the Modelica package "HvacCosim".

    Examples
    --------
    >>> text = cosim.shipped_file("house.toml").read_text(encoding="utf-8")
    """
    paths = {path.name: path for folder in (FMUS, SCENARIOS, STUDIES) for path in sorted(folder.glob("*.*"))}
    paths |= {path.name: path for path in (*WEATHER.glob("*.gz"), MODELICA / "HvacCosim")}
    if name not in paths:
        hint = suggest(name, paths) or f"; there are {', '.join(paths)}"
        raise InputError(f'no shipped file is called "{name}"{hint}')
    return paths[name]
