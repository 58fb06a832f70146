"""A scenario for an FMU, with the likely signals filled in and all that is unknown left as "?"."""

from collections.abc import Iterator, Mapping, Sequence

import tomli_w

from cosim.inspection.guessing import ROLES, declared_unit, guess_signals, is_damper
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.packed_weather import packed_location, packs_chicago
from cosim.plant.fmu.reading.variables import Variable
from cosim.plant.fmu.running.logs import printable
from cosim.plant.fmu.wiring.channels import default_names
from cosim.plant.fmu.wiring.timing import usable_step, written_step
from cosim.scenario.actuators.air import PowerSettings

_UNKNOWN = "?"
_DAY = 86400.0
_USUAL_STEP = 600.0  # s
_INPUTS_SHOWN = 40
# Keys of `[power]`, each with the name of its parameter in this package's Modelica plants.
_POWER = {
    "fan": "fan",
    "cooling_efficiency": "eta_cooling",
    "reheat": "reheat",
    "heating_efficiency": "eta_heating",
    "heating_temperature": "Th",
}


def scenario_template(fmu: Description, source: str, grain: float | None, weather: str | None = None) -> str:
    """The text of a scenario whose `plant.fmu` is `source`. Its step is a multiple of `grain` seconds."""
    guesses = guess_signals(fmu)
    zones = len(guesses["temperature"]) or len(guesses["flow"]) or 1
    step = usable_step(_USUAL_STEP, grain) if grain else _USUAL_STEP
    duration = "1d" if _DAY % step == 0 else written_step(max(1, round(_DAY / step)) * step)
    lines = [
        f'# The signals are guesses: check each, and the order of the zones. Replace every "{_UNKNOWN}".',
        'start = "07-15"',
        f'duration = "{duration}"',
        f'step = "{written_step(step)}"',
        f"zones = {zones}",
        "",
        "[plant]",
        f"fmu = {_text(source)}",
        *(line for name in ROLES for line in _signal(fmu, name, guesses[name], zones)),
        *_other_inputs(fmu, guesses),
        "",
        "[air]  # as the building is designed; an FMU keeps its own supply temperature",
        f"total_flow = {1.6 * zones:g}  # kg/s",
        "supply_temperature = 15  # degC",
        *_power(fmu, metered=bool(guesses["power"] or guesses["energy"])),
        "",
        "[comfort]",
        "setpoint = 24  # degC",
        "",
        "[conditions]",
        f"weather = {_text(weather)}" if weather else _weather(fmu, takes_outdoor=bool(guesses["outdoor"])),
        *(["gain = 0  # kW in each zone, in place of the FMU's start values"] if guesses["gain"] else []),
        "",
        "[controller]",
        'type = "pi"  # to check the wiring; then give controller.model from `cosim fit`, and use "lempc"',
    ]
    return "\n".join(lines) + "\n"


def _weather(fmu: Description, *, takes_outdoor: bool) -> str:
    location = packed_location(fmu)
    if location is None:
        note = (
            "or your EPW or CSV file" if takes_outdoor else "it must be the weather that the building runs on"
        )
        return f'weather = "chicago"  # {note}'
    if packs_chicago(fmu):
        return 'weather = "chicago"  # the FMU holds the same weather'
    note = f"the EPW file that the FMU was exported with, which begins: {printable(location)}"
    return f'weather = "{_UNKNOWN}"  # {note}'


def _power(fmu: Description, *, metered: bool) -> Iterator[str]:
    usual = PowerSettings()
    own = {key: fmu.variables[name].start for key, name in _POWER.items() if name in fmu.variables}
    if not metered:
        yield from (
            "",
            "[power]  # No meter was found in the FMU, so all energy and cost come from this model.",
            "# These are the paper's fan and chiller: put in your building's.",
            f"fan = {usual.fan:g}  # kW per (kg/s)^3 of total flow",
            f"cooling_efficiency = {usual.cooling_efficiency:g}  # the chiller's coefficient of performance",
        )
    elif len(own) == len(_POWER) and all(isinstance(value, float) for value in own.values()):
        yield from ("", "[power]  # what the controller minimises, set to agree with the FMU's meter")
        for key, value in own.items():
            if key == "reheat" or value != getattr(usual, key):
                yield f"{key} = {value:.12g}"


def _signal(fmu: Description, name: str, variables: Sequence[Variable], zones: int) -> Iterator[str]:
    role, names = ROLES[name], [variable.name for variable in variables]
    known = all(map(declared_unit, variables))
    dampers = name == "flow" and bool(variables) and all(map(is_damper, variables))
    found_unaided = names == default_names(fmu, role) and known and not dampers
    if found_unaided if variables else not role.required:
        return
    yield from ("", f"[plant.signals.{name}]")
    if not variables:
        yield f"names = {_list([_UNKNOWN] * zones)}  # no likely {role.causality} was found; one a zone"
        yield f"# Add a `unit` if the FMU declares none: {role.examples}"
        return
    note = ""
    if role.zonal and len(names) != zones:
        note = f"  # {len(names)} candidate(s) for {zones} zone(s)"
    elif not role.zonal and len(names) > 1:
        note = "  # these are summed"
    yield f"names = {_list(names)}{note}"
    if known:
        declared = dict.fromkeys(printable(str(variable.unit)) for variable in variables)
        yield f"# The FMU declares {', '.join(declared)}."
    else:
        choices = "1 (for 0 to 1) or %" if dampers else role.examples
        yield f'unit = "{_UNKNOWN}"  # the FMU declares no known unit: {choices}'
    if dampers:
        yield f'full_flow = "{_UNKNOWN}"  # kg/s through an open damper, as a number'
    if name == "energy":
        yield f"cumulative = {str(not fmu.from_lbnl).lower()}  # true: a running total; false: of each step"


def _other_inputs(fmu: Description, guesses: Mapping[str, Sequence[Variable]]) -> Iterator[str]:
    used = {variable.slot for variables in guesses.values() for variable in variables}
    inputs = (each for each in fmu.variables.values() if each.causality == "input" and each.numeric)
    others = [each for each in inputs if each.slot not in used and not each.negated]
    if others:
        yield from ("", "[plant.inputs]  # these keep their start values unless you feed them")
    for variable in others[:_INPUTS_SHOWN]:
        start = variable.start or (False if variable.type == "Boolean" else 0)
        note = printable(", ".join(filter(None, (variable.unit, variable.description))))
        yield f"# {_text(variable.name)} = {str(start).lower()}" + (f"  # {note}" if note else "")
    if len(others) > _INPUTS_SHOWN:
        yield f"# and {len(others) - _INPUTS_SHOWN:,} more"


def _text(text: str) -> str:
    return tomli_w.dumps({"x": text}).removeprefix("x = ").rstrip("\n")


def _list(names: Sequence[str]) -> str:
    return f"[{', '.join(map(_text, names))}]"
