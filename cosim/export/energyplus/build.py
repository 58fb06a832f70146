"""Exporting an EnergyPlus model as an FMU that runs EnergyPlus."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from cosim.common.errors import InputError
from cosim.common.locks import claim_file
from cosim.export.energyplus.archive import fmu_files, write_archive
from cosim.export.energyplus.building import Building, BuildingZone
from cosim.export.energyplus.interface import Variable, fuel_variables, named_variables, standard_variables
from cosim.export.energyplus.model import IDEAL_ACTUATORS, SETPOINTS, Model, prepare_model
from cosim.export.energyplus.trial import Progress, Trial, complete, try_model
from cosim.scenario.paths import locate, shipped_weather

_ACTUATORS: dict[str | None, Collection[str]] = {None: ("air",), "ideal": IDEAL_ACTUATORS, "own": SETPOINTS}


def export_energyplus(
    idf: str | Path,
    weather: str | Path,
    out: str | Path,
    *,
    actuators: Mapping[str, str] | None = None,
    outputs: Mapping[str, str] | None = None,
    hvac: str | None = None,
    zones: Sequence[str] | None = None,
    energyplus: str | Path | None = None,
    progress: Progress | None = None,
) -> Path:
    """Write an FMI 2.0 co-simulation FMU of a building and its weather.

    Parameters
    ----------
    idf : str or Path
        An IDF or epJSON file. It is never changed.
    weather : str or Path
        An .epw or .epw.gz file, or a shipped name.
    out : str or Path
        The .fmu file to write.
    actuators : mapping, optional
        Further inputs, each a name and "component type,control type,key".
    outputs : mapping, optional
        Further outputs, each a name and "variable,key".
    hvac : {"own", "ideal"}, optional
        "own" keeps the building's HVAC, and the FMU takes set-points. With "ideal" it takes air flow,
        heating and cooling, and ideal loads replace the HVAC unless the model has them. By default it takes
        the air flow of the ideal-loads systems that the model has.
    zones : sequence of str, optional
        The names of the zones to control, in the FMU's order. By default all conditioned ones.
    energyplus : str or Path, optional
        The folder of an EnergyPlus installation, to run in place of the one that comes with the extra.
    progress : callable, optional
        Is called with a few words on each stage of the trial start, such as the sizing.

    Returns
    -------
    Path
        `out`.

    Examples
    --------
    >>> fmu = cosim.export_energyplus(cosim.shipped_file("office.idf"), "chicago", "office.fmu", hvac="own")
    """
    out = Path(out)
    if out.suffix.lower() != ".fmu":
        raise InputError(f'{out}: the name of the file to write must end in ".fmu"')
    if hvac not in _ACTUATORS:
        raise InputError(f'hvac: "{hvac}" must be "own" or "ideal"')
    weather_file = locate(str(weather), shipped_weather(), "weather")
    model = prepare_model(
        Path(idf), weather_file, _ACTUATORS[hvac], zones, energyplus, may_replace=bool(hvac)
    )
    named = named_variables(model, actuators or {}, outputs or {})
    with claim_file(out):
        write_archive(tried_files(model, named, progress), out)
    return out


def tried_files(
    model: Model, named: Sequence[Variable] = (), progress: Progress | None = None
) -> dict[str, bytes]:
    """The FMU's files by path, once EnergyPlus has shown that it runs the model."""
    variables = standard_variables(model)
    trial = try_model(model, variables, progress)
    variables += fuel_variables(trial.fuels)
    if named:
        variables += [complete(variable, trial, model.source) for variable in named]
        try_model(model, variables, progress)  # only asking for an output shows whether its key is right
    return fmu_files(model, variables, _building(model, trial))


def _building(model: Model, trial: Trial) -> Building:
    zones = []
    for zone, area in zip(model.zones, trial.floor_areas, strict=True):
        heated, cooled = (
            bool(zone.thermostat and zone.thermostat.has(side)) for side in ("heating", "cooling")
        )
        zones.append(BuildingZone(zone.name, heated, cooled, area, zone.copies))
    return Building(tuple(zones), trial.step, trial.fuels, model.daylight_saving, model.electric_heat)
