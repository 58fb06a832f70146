"""Reading a scenario: its file, the files that it extends, and overrides."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cosim.common import limits, shipped
from cosim.common.errors import InputError
from cosim.scenario.merging import Table, lookup, merge, nest
from cosim.scenario.model import read_model
from cosim.scenario.paths import absolute, locate, map_paths
from cosim.scenario.readers.toml import read_toml
from cosim.scenario.schema import SCENARIO_FORMAT, Scenario
from cosim.scenario.validation import Location, check_format, validate

Layer = tuple[str, Table]  # where it came from, and its tables

_MODELS = ("controller", "plant")  # the tables whose `model` may name a file


def load(source: str | os.PathLike[str] | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    Parameters
    ----------
    source : path, str or Scenario
        A TOML file, a shipped name such as "house", or a scenario to start from.
    overrides : mapping, optional
        Dotted keys with their new values, in a file's units: °C, kW, kg/s, and durations such as "3d". Paths
        are relative to the working folder.

    Returns
    -------
    Scenario
        A file that ``controller.model`` names need not exist yet: `fit` and "native" run without it.

    Raises
    ------
    InputError
        It names the file and the key.

    Examples
    --------
    >>> cosim.load("house", {"duration": "3d", "heating.capacity": 8}).heating.capacity
    8.0
    """
    if isinstance(source, Scenario):
        layers = [(source.name, source.model_dump(exclude_none=True))]
    else:
        path = locate(os.fspath(source), shipped_scenarios(), "scenario")
        layers = _read_layers(path, ())
        layers[-1][1].setdefault("name", path.stem)
    data: Table = {}
    for _, layer in layers:
        changed = [table for table in _MODELS if isinstance(lookup(layer, [table, "model"]), dict)]
        data = _amended(_with_models(data, changed), layer)
    if overrides:
        kept = [table for table in _MODELS if isinstance(overrides.get(f"{table}.model", {}), Mapping)]
        data = _with_models(data, kept)
        layers.append(("", _resolve(nest(overrides, data), Path())))
        data = _amended(data, layers[-1][1])
    data = _with_models(data, _MODELS)

    def origin(location: Location) -> str:
        parts = [part for part in location if isinstance(part, str)]
        return next(
            (name for name, layer in reversed(layers) if lookup(layer, parts) is not None), layers[-1][0]
        )

    return validate(Scenario, data, origin)


def shipped_scenarios() -> dict[str, Path]:
    return shipped.catalogue(shipped.SCENARIOS, ".toml")


def _read_layers(path: Path, children: tuple[Path, ...]) -> list[Layer]:
    """The files from the furthest ancestor down to `path`."""
    if path in children:
        raise InputError(
            f"{children[-1].name}: extends: {path.name} extends itself, directly or through others"
        )
    if len(children) > limits.EXTENDS:
        raise InputError(f"{children[0].name}: extends: the chain is longer than {limits.EXTENDS} files")
    data = read_toml(path)
    check_format(data.get("format", SCENARIO_FORMAT), SCENARIO_FORMAT, path.name)
    if children:
        data = {key: value for key, value in data.items() if key not in ("name", "description")}
    parent = data.pop("extends", None)
    own = (path.name, _resolve(data, path.parent))
    if parent is None:
        return [own]
    if not isinstance(parent, str):
        raise InputError(f"{path.name}: extends: must be a shipped name or a path, not {parent!r}")
    found = locate(parent, shipped_scenarios(), f"{path.name}: extends", path.parent)
    return [*_read_layers(found, (*children, path)), own]


def _resolve(layer: Table, folder: Path) -> Table:
    return map_paths(layer, lambda name: str(absolute(name, folder)))


def _with_models(data: Table, tables: Iterable[str]) -> Table:
    """Put a model file's content in place of its name. One that is replaced first is never read."""
    for table in tables:
        model = lookup(data, [table, "model"])
        if isinstance(model, str) and model:
            if Path(model).exists():
                content = read_model(Path(model)).model_dump(exclude_none=True)
                data = data | {table: data[table] | {"model": content}}
            elif table == "plant":
                raise InputError(
                    f"plant.model: there is no file {model}; cosim fit --data makes one from a log"
                )
    return data


def _amended(data: Table, layer: Table) -> Table:
    """`merge`, but no key can be changed in a model file that is not there."""
    file = lookup(data, ["controller", "model"])
    if isinstance(file, str) and file and isinstance(lookup(layer, ["controller", "model"]), dict):
        raise InputError(f"controller.model: there is no file {file} to change; cosim fit makes one")
    return merge(data, layer)
