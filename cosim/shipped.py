"""Where the files that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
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
