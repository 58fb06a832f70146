"""The keys of a scenario that name files, and the shipped files that they may name instead."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cosim.common import shipped
from cosim.common.errors import InputError, suggest
from cosim.scenario.specs import own_controller

PLANT = "plant"  # stands for the plant's own: its weather, band, gains or clock


def shipped_plants() -> dict[str, Path]:
    return shipped.catalogue(shipped.FMUS, ".fmu", ".idf")


def shipped_weather() -> dict[str, Path]:
    return {name.partition(".")[0]: path for name, path in shipped.catalogue(shipped.WEATHER, ".gz").items()}


def locate(name: str, catalogue: dict[str, Path], what: str, folder: Path = Path()) -> Path:
    """The shipped file called `name`, or else the file at that path from `folder`."""
    if name in catalogue:
        return catalogue[name]
    path = absolute(name, folder)
    try:
        if path.exists():
            return path
    except OSError as error:
        raise InputError(f"{what}: cannot look for {path}: {error.strerror}") from None
    hint = suggest(Path(name).name, catalogue) or f"; the shipped ones are {', '.join(catalogue)}"
    raise InputError(f"{what}: there is no file {path}, and nothing shipped has that name{hint}")


def absolute(name: str, folder: Path) -> Path:
    """A path from `folder`. Backslashes separate folders on every system, as files travel between them."""
    if "\0" in name:
        raise InputError(f"{name!r} is no path")
    try:
        return (folder / Path(name.replace("\\", "/")).expanduser()).resolve()
    except (RuntimeError, OSError) as error:
        raise InputError(f"{name} is no usable path: {error}") from None


def map_paths(value: Any, change: Callable[[str], str], key: tuple[str, ...] = ()) -> Any:
    """Copy a scenario's tables, with `change` applied to the path of each of the user's files."""
    if key in (("plant", "parameters"), ("controller", "options")):
        return value
    if isinstance(value, dict):
        return {name: map_paths(entry, change, (*key, name)) for name, entry in value.items()}
    if isinstance(value, list):
        return [map_paths(entry, change, key) for entry in value]
    if not isinstance(value, str) or not value:
        return value
    if key in (
        ("controller", "type"),
        ("controller", "cost"),
        ("controller", "constraints"),
        ("controllers",),
    ):
        own = own_controller(value)
        return f"{change(own[0])}:{own[1]}{':' if own[2] else ''}{own[2]}" if own else value
    if key == ("plant", "fmu"):
        return value if value in shipped_plants() else change(value)
    if key == ("conditions", "weather"):
        return value if value in (*shipped_weather(), PLANT) else change(value)
    return (
        change(value)
        if key in (("controller", "model"), ("plant", "model"), ("plant", "energyplus")) or key[-1] == "file"
        else value
    )
