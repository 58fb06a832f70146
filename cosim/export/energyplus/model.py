"""From the user's IDF and weather to the files that the FMU hands to EnergyPlus."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, suggest, warn
from cosim.export.energyplus.external_interface import without_external_interface
from cosim.export.energyplus.ideal_loads import ideal_zones
from cosim.export.energyplus.idf import Entry, entry, format_idf, place, select
from cosim.export.energyplus.installation import Installation, find_installation
from cosim.export.energyplus.own_hvac import heats_electrically, is_metered, thermostat_zones
from cosim.export.energyplus.source import read_building
from cosim.export.energyplus.templates import expand_templates
from cosim.export.energyplus.transition import convert
from cosim.export.energyplus.weather import Weather, read_weather
from cosim.export.energyplus.zones import Zone, check_count, gain_objects, read_zones
from cosim.scenario.readers.text import read_text

IDEAL_ACTUATORS = ("air", "heating", "cooling")
SETPOINTS = ("setpoints",)

_DAYLIGHT_SAVING = "RunPeriodControl:DaylightSavingTime"
_REFUSED = {
    "ExternalInterface*": "The FMU is the model's interface: remove these objects, and name actuators and "
    "outputs when you export",
    "PythonPlugin:*": "The FMU runs no plug-ins: remove them, or use the EnergyManagementSystem",
    "Parametric:*": "Run EnergyPlus's ParametricPreprocessor, and export an IDF that it writes",
    "GroundHeatTransfer:*": "Run the ground preprocessor, and put its results in place of these objects",
}
# The objects that name a file, and the field that does.
_FILE_FIELDS = {
    "SCHEDULE:FILE": 2,
    "SCHEDULE:FILE:SHADING": 0,
    "CONSTRUCTION:WINDOWDATAFILE": 1,
    "TABLE:INDEPENDENTVARIABLE": 7,
    "TABLE:LOOKUP": 7,
    "CHILLER:ELECTRIC:ASHRAE205": 1,
    "COIL:DX:ASHRAE205:PERFORMANCE": 1,
}


@dataclass(frozen=True)
class Model:
    """A building that lacks only its run period and start temperature."""

    source: Path
    weather_source: Path
    files: dict[str, bytes]  # model.idf, weather.epw, and the files that the IDF names
    zones: list[Zone]  # those to control, in the FMU's order
    weather: Weather
    period_options: list[str]  # the RunPeriod's fields from "Use Weather File Holidays" on
    actuators: tuple[str, ...]  # SETPOINTS, or some of IDEAL_ACTUATORS
    metered: bool  # it has HVAC that EnergyPlus meters
    daylight_saving: tuple[str, ...]  # its first and last day as EnergyPlus words them, or nothing
    installation: Installation
    electric_heat: bool  # most of its coils and heaters are electric

    @property
    def own_hvac(self) -> bool:
        return self.actuators == SETPOINTS


def prepare_model(
    idf: Path,
    weather_file: Path,
    actuators: Collection[str] = ("air",),
    zones: Sequence[str] | None = None,
    energyplus: str | Path | None = None,
    *,
    may_replace: bool = True,
) -> Model:
    """Unless `may_replace`, ideal loads are refused to a building that has other HVAC in their place."""
    actuators = _checked(actuators)
    if zones is not None and (isinstance(zones, str) or not zones):
        raise InputError("zones: give a list with the name of at least one zone")
    installation, own = find_installation(energyplus), actuators == SETPOINTS
    entries = _read(idf, installation)
    if own:
        entries = expand_templates(entries, installation, idf)
        every = read_zones(entries, idf)
        chosen, metered = thermostat_zones(entries, every, zones, idf), is_metered(every, idf)
    else:
        (entries, chosen), metered = ideal_zones(entries, zones, may_replace, installation, idf), False
        entries = _without_daylight_saving(entries, idf)
    check_count(chosen, idf)
    weather = read_weather(weather_file, special_days=own)
    period = next(iter(select(entries, "RunPeriod")), entry("RunPeriod"))
    options = [period[at] for at in range(8, 13)]
    options = [*options, "", period[14]] if own else ["No", "No", *options[2:]]
    saving = weather.daylight_saving if options[1].upper() != "NO" else ()
    saving = next(((each[0], each[1]) for each in select(entries, _DAYLIGHT_SAVING)), saving)
    entries, files = _gather_files([*_replace_run_control(entries), *gain_objects(chosen)], idf)
    files |= {"model.idf": format_idf(entries).encode(), "weather.epw": weather.text.encode()}
    return Model(
        idf,
        weather_file,
        files,
        chosen,
        weather,
        options,
        actuators,
        metered,
        saving,
        installation,
        heats_electrically(entries),
    )


def _checked(actuators: Collection[str]) -> tuple[str, ...]:
    known = (*IDEAL_ACTUATORS, *SETPOINTS)
    for name in actuators:
        if name not in known:
            raise InputError(f'actuators: there is no actuator "{name}"{suggest(name, known)}')
    ordered = tuple(name for name in known if name in actuators)
    if not ordered or (len(ordered) > 1 and SETPOINTS[0] in ordered):
        raise InputError('actuators: give any of "air", "heating" and "cooling", or "setpoints" alone')
    return ordered


def _read(path: Path, installation: Installation) -> list[Entry]:
    """The user's objects in the version that will run them, without those that ask for reports."""
    entries = [each for each in read_building(path) if not each.is_a("Output:*", "OutputControl:*")]
    entries = without_external_interface(entries, path)
    for kind, advice in _REFUSED.items():
        if found := select(entries, kind):
            raise InputError(f"{place(path, found[0])}: {found[0].kind} cannot be exported. {advice}")
    return convert(entries, installation.version, path)


def _without_daylight_saving(entries: list[Entry], path: Path) -> list[Entry]:
    for saving in select(entries, _DAYLIGHT_SAVING):
        warn(f"{place(path, saving)}: daylight saving is ignored; schedules follow standard time")
    return [each for each in entries if not each.is_a(_DAYLIGHT_SAVING)]


def _replace_run_control(entries: list[Entry]) -> list[Entry]:
    """Keep the sizing, and simulate only the FMU's own period."""
    control = next(iter(select(entries, "SimulationControl")), entry("SimulationControl"))
    return [
        *(each for each in entries if not each.is_a("RunPeriod", "SimulationControl")),
        control.with_field(3, "No").with_field(4, "Yes"),
        entry("Output:VariableDictionary", "Regular"),
    ]


def _gather_files(entries: list[Entry], path: Path) -> tuple[list[Entry], dict[str, bytes]]:
    """Read the files that the IDF names, and point it at copies with plain names."""
    result, files = [], {}
    names: dict[Path, str] = {}
    for each in entries:
        index = _FILE_FIELDS.get(each.kind.upper())
        if index is not None and each[index]:
            source = path.parent / each[index].replace("\\", "/")
            if source not in names:
                names[source] = f"file{len(names) + 1}{re.sub(r'[^.a-z0-9]', '', source.suffix.lower())}"
                files[names[source]] = _read_named_file(source, f"{place(path, each)}: {each.kind}")
            each = each.with_field(index, names[source])
        result.append(each)
    return result, files


def _read_named_file(source: Path, where: str) -> bytes:
    try:
        if not source.is_file():
            raise InputError(f"{where} names {source}, which is not there. Paths start from the IDF's folder")
        if source.suffix.lower() in (".csv", ".txt", ".tsv"):
            return read_text(source, limits.TABLE_BYTES).encode()
        if source.stat().st_size > limits.TABLE_BYTES:
            raise InputError(f"{where} names {source}, which is over {limits.TABLE_BYTES // limits.MIB} MiB")
        return source.read_bytes()
    except OSError as error:
        raise InputError(f"{where} names {source}, which cannot be read: {error.strerror}") from error
