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
from cosim.study.standard import standard_study
from cosim.study.trials import settings_of

_KEYS = (*Study.model_fields, "set")
_OF_A_STUDY, _OF_A_SCENARIO = (
    {*_KEYS} - {*Scenario.model_fields},
    {*Scenario.model_fields, "extends"} - {*_KEYS},
)
_BY_SCENARIO_KEY = ("vary.", "set.", "search.reach.", "controllers.")  # the rest of a dotted key is one name


def load_study(
    source: str | os.PathLike[str] | Study | Scenario, overrides: Mapping[str, Any] | None = None
) -> Study:
    """Read and check a study, or make the standard one for a scenario.

    Parameters
    ----------
    source : str, path, Study or Scenario
        A study file, a shipped name, or a study to start from. A scenario, in any of those forms, gets a
        standard set of faults that suits its plant and actuators, and default requirements.
    overrides : mapping, optional
        Dotted keys and their values, in each key's own unit: the study's, such as "samples" or
        "vary.sensors.noise", or else its scenario's, such as "duration". Paths are from the working folder.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        With the key that is wrong.

    Examples
    --------
    >>> study = cosim.load_study("house", {"duration": "2d", "samples": 10})
    >>> study.vary["sensors.bias"].uniform
    [-0.3, 0.3]
    """
    origin, data, standard = _tables(source)
    for key, value in (overrides or {}).items():
        _override(data, key, value)
    try:
        settings = data.pop("set", {})
        data["scenario"] = scenario = _scenario(data.get("scenario"), settings)
        data["controllers"] = _controllers(data.get("controllers"), scenario)
        if standard:
            data = _over_standard(data, settings, origin)
    except InputError as error:
        raise InputError(f"{origin}: {str(error).removeprefix(f'{origin}: ')}") from None
    study = validate(Study, data, lambda _: origin)
    for key in (overrides or {}).keys() & study.vary.keys() - {"seed"}:
        warn(f"{key} is varied, so the value that is set for it is only where the margins start")
    return study


def is_scenario(source: str) -> bool:
    """Whether this file or shipped name is a scenario, which gets the standard study."""
    return _tables(source)[2]


def _tables(source: str | os.PathLike[str] | Study | Scenario) -> tuple[str, Table, bool]:
    """The name for messages, the study's tables, and whether the source is only a scenario."""
    if isinstance(source, Study):
        return source.name, source.model_dump(exclude_none=True) | {"scenario": source.scenario}, False
    if isinstance(source, Scenario):
        return source.name, {"scenario": source}, True
    path = locate(
        os.fspath(source), shipped_scenarios() | shipped.catalogue(shipped.STUDIES, ".toml"), "study"
    )
    data = read_toml(path)
    if not data.keys() & _OF_A_STUDY and data.keys() & _OF_A_SCENARIO:
        return path.name, {"scenario": str(path)}, True
    return path.name, _checked(data, path), False


def _over_standard(data: Table, settings: Table, origin: str) -> Table:
    """The standard study of the scenario, with what the user has set laid over it."""
    scenario = data["scenario"]
    specs = validate(
        Study, {key: data[key] for key in ("scenario", "controllers")}, lambda _: origin
    ).controllers
    standard = standard_study(
        scenario, [load(scenario, settings_of(spec)) for spec in specs.values()], settings
    )
    tables = {
        name: standard[name] | data[name]
        for name in ("vary", "require", "search")
        if isinstance(data.get(name), dict)
    }
    changed = load(scenario, standard.pop("set"))
    return {"name": scenario.name} | standard | data | tables | {"scenario": changed}


def _checked(data: Table, path: Path) -> Table:
    check_format(data.get("format", STUDY_FORMAT), STUDY_FORMAT, path.name)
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
