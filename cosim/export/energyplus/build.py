"""Exporting an IDF as an FMU that runs EnergyPlus."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from cosim.common.errors import InputError, import_extra
from cosim.export.energyplus.archive import fmu_files, write_archive
from cosim.export.energyplus.interface import Variable, named_variables, standard_variables
from cosim.export.energyplus.model import Model, prepare_model
from cosim.export.energyplus.trial import complete, try_model
from cosim.scenario.paths import locate, shipped_weather


def export_energyplus(
    idf: str | Path,
    weather: str | Path,
    out: str | Path,
    *,
    actuators: Mapping[str, str] | None = None,
    outputs: Mapping[str, str] | None = None,
) -> Path:
    """Write an FMI 2.0 co-simulation FMU of a building and its weather, and return `out`.

    `weather` is an .epw or .epw.gz file, or a shipped name.
    `actuators` adds inputs, each a name and "component type,control type,key".
    `outputs` adds outputs, each a name and "variable,key".
    """
    require_energyplus()
    out = Path(out)
    if out.suffix.lower() != ".fmu":
        raise InputError(f'{out}: the name of the file to write must end in ".fmu"')
    named = named_variables(actuators or {}, outputs or {})
    weather_file = locate(str(weather), shipped_weather(), "weather")
    write_archive(tried_files(prepare_model(Path(idf), weather_file), named), out)
    return out


def require_energyplus() -> None:
    for module in ("pyenergyplus", "pythonfmu"):
        import_extra(module, "energyplus")


def tried_files(model: Model, named: Sequence[Variable] = ()) -> dict[str, bytes]:
    """The FMU's files by path, once EnergyPlus has shown that it runs the model."""
    variables = standard_variables(model.zones)
    trial = try_model(model, variables)
    if named:
        variables += [complete(variable, trial, model.source) for variable in named]
        try_model(model, variables)  # only asking for an output shows whether its key is right
    return fmu_files(model, variables, trial.step)
