"""Reading a study: its file, its scenario, and overrides."""

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cosim.common import shipped
from cosim.common.errors import InputError, suggest, warn
from cosim.control.factory import label_of
from cosim.scenario.loading import load, shipped_scenarios
from cosim.scenario.merging import Table, nest
from cosim.scenario.paths import absolute, locate, map_paths
from cosim.scenario.readers.toml import read_toml
from cosim.scenario.schema import Scenario
from cosim.scenario.validation import check_format, validate
from cosim.simulation.runs import labelled
from cosim.study.schema import STUDY_FORMAT, Distribution, Study

_KEYS = (*Study.model_fields, "set")
_BY_SCENARIO_KEY = ("vary.", "set.", "search.reach.", "controllers.")  # the rest of a dotted key is one name


def load_study(source: str | os.PathLike[str] | Study, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study.

    `source` is a file, a shipped name, or a study to start from. `overrides` maps dotted keys to values: the
    study's own, such as `"samples"` or `"vary.sensors.noise"`, or else its scenario's, such as `"duration"`.
    Paths in them are relative to the working folder.
    """
    if isinstance(source, Study):
        origin, data = source.name, source.model_dump(exclude_none=True) | {"scenario": source.scenario}
    else:
        path = locate(os.fspath(source), shipped.catalogue(shipped.STUDIES, ".toml"), "study")
        origin, data = path.name, _read(path)
    for key, value in (overrides or {}).items():
        _override(data, key, value)
    try:
        data["scenario"] = scenario = _scenario(data.get("scenario"), data.pop("set", {}))
        data["controllers"] = _controllers(data.get("controllers"), scenario)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    study = validate(Study, data, lambda _: origin)
    for key in (overrides or {}).keys() & study.vary.keys() - {"seed"}:
        warn(f"{key} is varied, so the value that is set for it is only where the margins start")
    return study


def _read(path: Path) -> Table:
    data = read_toml(path)
    check_format(data.get("format", STUDY_FORMAT), STUDY_FORMAT, path.name)
    if "scenario" not in data and data.keys() & (Scenario.model_fields.keys() | {"extends"}) - {*_KEYS}:
        raise InputError(f'{path.name}: is a scenario; a study names one, as in scenario = "{path.name}"')
    for key in data:
        if key not in _KEYS:
            hint = (
                "; a scenario's keys go under [set]" if key in Scenario.model_fields else suggest(key, _KEYS)
            )
            raise InputError(f"{path.name}: {key}: unknown key{hint}")
    try:
        return {"name": path.stem} | _resolved(data, path.parent)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _override(data: Table, key: str, given: Any) -> None:
    head = key.partition(".")[0]
    if head not in _KEYS:
        if head.partition("[")[0] not in Scenario.model_fields:
            hint = suggest(head, [*_KEYS, *Scenario.model_fields])
            raise InputError(f"{key}: is a key of neither a study nor a scenario{hint}")
        key = f"set.{key}"
    prefix = next((prefix for prefix in _BY_SCENARIO_KEY if key.startswith(prefix)), None)
    parts = [*prefix.split(".")[:-1], key.removeprefix(prefix).strip('"')] if prefix else key.split(".")
    value: Any = given if isinstance(given, Scenario) else nest({"value": given}, {})["value"]
    for part in reversed(parts):
        value = {part: value}
    layer = _resolved(value, Path())
    for part in parts[:-1]:
        data, layer = data.setdefault(part, {}), layer[part]
        if not isinstance(data, dict):
            raise InputError(f"{key}: {part} is no table; set it as a whole")
    data.update(layer)


def _resolved(layer: Table, folder: Path) -> Table:
    """The layer with absolute paths, a label for each controller, and one dotted name for each varied key."""

    def found(key: str, value: Any) -> Any:
        if key.startswith(("plant.parameters.", "controller.options.")):
            return value
        return map_paths(value, lambda name: str(absolute(name, folder)), tuple(key.split(".")))

    def variation(key: str, given: Any) -> Any:
        if isinstance(given, dict):
            return given | ({"choice": found(key, given["choice"])} if "choice" in given else {})
        if not isinstance(given, list):
            raise InputError(
                f"vary.{key}: must be a list of values, or a distribution such as {{ uniform = [1, 2] }}; a "
                "fixed value goes under [set]"
            )
        return found(key, given)

    layer = dict(layer)
    match layer.get("scenario"):
        case str(name) if name and name not in shipped_scenarios():
            layer["scenario"] = str(locate(name, shipped_scenarios(), "scenario", folder))
    match layer.get("controllers"):
        case str(spec):
            layer["controllers"] = {spec: found("controllers", spec)}
        case list(specs) if specs and all(isinstance(spec, str) for spec in specs):
            layer["controllers"] = {label: found("controllers", label) for label in labelled(specs)}
        case dict(specs):
            layer["controllers"] = {label: found("controllers", spec) for label, spec in specs.items()}
    if isinstance(layer.get("files"), list):
        layer["files"] = found("file", layer["files"])
    if isinstance(layer.get("set"), dict):
        layer["set"] = {key: found(key, value) for key, value in layer["set"].items()}
    if isinstance(layer.get("vary"), dict):
        layer["vary"] = {key: variation(key, given) for key, given in _dotted(layer["vary"]).items()}
    return layer


def _dotted(vary: Table, prefix: str = "") -> Table:
    """TOML reads a dotted key without quotes as tables in tables. A misspelt distribution is no such key."""
    flat: Table = {}
    for name, given in vary.items():
        names = given if isinstance(given, dict) and "." not in name else ()
        if names and not any(
            get_close_matches(inner, Distribution.model_fields, cutoff=0.8) for inner in names
        ):
            flat |= _dotted(given, f"{prefix}{name}.")
        else:
            flat[prefix + name] = given
    return flat


def _scenario(source: object, settings: object) -> Scenario:
    if not isinstance(source, str | Scenario) or not source:
        raise InputError('scenario: must be a shipped name or a path, as in scenario = "paper"')
    if not isinstance(settings, dict):
        raise InputError("set: must be a table of scenario keys")
    return load(source, settings)


def _controllers(given: object, scenario: Scenario) -> object:
    if given is None and not scenario.controllers:
        return {label_of(scenario): scenario.controller.type}
    if given is None:
        return labelled(scenario.controllers)
    if not isinstance(given, dict) or not given:
        raise InputError('controllers: must list at least one, as in ["pi", "lempc:m=8"]')
    return given
