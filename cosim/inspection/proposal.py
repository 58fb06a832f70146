"""From an FMU to every key of a scenario: what it declares, checked and completed by the probe."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cosim.common.errors import InputError
from cosim.inspection import equipment, meters
from cosim.inspection.boptest import BoptestCase
from cosim.inspection.findings import Finding, listed
from cosim.inspection.guessing import (
    DIRECT,
    SETPOINTS,
    WEATHER,
    is_flag,
    of_causality,
    own_signal,
)
from cosim.inspection.meters import FUEL
from cosim.inspection.other_inputs import other_inputs
from cosim.inspection.site import Site
from cosim.inspection.survey import Survey, survey
from cosim.inspection.temperatures import probed_unit
from cosim.inspection.zones import Link, zone_names
from cosim.plant.fmu.reading.description import OWN_ENERGYPLUS, OWN_MODELICA, Description
from cosim.plant.fmu.wiring.timing import usable_step, written_step
from cosim.scenario.actuators.air import PowerSettings
from cosim.scenario.validation import UNKNOWN

_DAY = 86400.0
_USUAL_STEP = 600.0  # s
_SAMPLE, _BOPTEST_SAMPLE = 60.0, 30.0  # s
# Keys of `[power]`, each with the name of its parameter in this package's Modelica plants.
_POWER = {
    "fan": "fan",
    "cooling_efficiency": "eta_cooling",
    "reheat": "reheat",
    "heating_efficiency": "eta_heating",
    "heating_temperature": "Th",
}


@dataclass(frozen=True)
class Request:
    """`source` and `weather` are as the scenario names them. Its step is a multiple of `grain` seconds."""

    source: str
    grain: float | None = None
    probe: bool = False
    trusted: bool = False
    weather: str | None = None
    weather_file: Path | None = None
    period: str | None = None
    price: str | None = None


@dataclass(frozen=True)
class Proposal:
    findings: list[Finding]
    own_controls: bool
    probe: str | None  # how it went; None if there was none


def propose(fmu: Description, request: Request) -> Proposal:
    case = BoptestCase.of(fmu)
    if not case and (flag := "--period" if request.period else "--price" if request.price else None):
        raise InputError(
            f"{flag}: it is for a BOPTEST case, but {fmu.path.name} holds no resources/kpis.json"
        )
    times = list(case.times(request.period)) if case else []
    if case:
        list(case.conditions([], request.source, request.price))  # a wrong price is refused before the probe
    site = Site.of(fmu, request.weather, request.weather_file)
    seen = survey(fmu, case, site.probe_starts if request.probe else None, trusted=request.trusted)
    commands, zones = seen.layout.commands, seen.zones
    step = case.config.get("step", _USUAL_STEP) if case else _USUAL_STEP
    step = usable_step(step, request.grain) if request.grain else step
    found = [
        *(times or _start(fmu, site, seen)),
        Finding(
            "",
            "step",
            written_step(step),
            f"a multiple of the FMU's {request.grain:g} s" if request.grain else "",
        ),
        *_zones(seen, case),
        Finding("plant", "fmu", request.source),
        *_sample(seen, step, request.grain, _BOPTEST_SAMPLE if case else _SAMPLE),
        *_temperature(seen, case),
        *_equipment(fmu, seen, case),
        *_conditions(seen),
        *(each for fuel, metering in seen.meters.items() for each in meters.findings(fuel, metering, fmu)),
        *_delivered_heat(seen),
        *other_inputs(fmu, seen),
        *([] if case else _comfort(commands)),
        *site.findings(seen.probe, takes_outdoor=any(move.role == "outdoor" for move in seen.weather)),
        *(case.conditions(zones, request.source, request.price) if case else _tariffs(seen)),
    ]
    own = bool(commands) and all(link.move.flags for links in commands.values() for link in links)
    found = [_in_whole_steps(each, step) for each in found]
    return Proposal(found, own and bool(seen.meters), seen.outcome)


def _in_whole_steps(finding: Finding, step: float) -> Finding:
    if (finding.table, finding.key) != ("", "duration") or _DAY % step == 0:
        return finding
    days = int(str(finding.value).removesuffix("d"))
    return replace(finding, value=written_step(max(1, round(days * _DAY / step)) * step))


def _start(fmu: Description, site: Site, seen: Survey) -> Iterator[Finding]:
    heats = (
        any(name.startswith("heating") for name in seen.layout.commands)
        and "flow" not in seen.layout.commands
    )
    basis = f"in the {'cold' if heats else 'warm'} season"
    if seen.only_from_new_year:
        yield Finding(
            "", "start", "01-01", "the FMU failed when it was started later in the year", doubtful=True
        )
    else:
        yield Finding("", "start", f"{site.seasons[not heats]:%m-%d}", basis)
    yield Finding("", "duration", "1d")
    starts_settled = fmu.from_lbnl or fmu.exporter in (OWN_MODELICA, OWN_ENERGYPLUS)
    if site.has_days_before and not (starts_settled or seen.only_from_new_year):
        yield Finding(
            "", "warmup", "1d", "not scored. It lets the FMU's start values fade; a heavy building needs more"
        )


def _zones(seen: Survey, case: BoptestCase | None) -> Iterator[Finding]:
    names = [case.zones[zone][1:-1][:200] for zone in seen.zones] if case else zone_names(seen.zones)
    usable = names and all(names) and len(set(names)) == len(names)
    yield Finding("", "zones", names if usable else len(seen.zones) or 1)


def _sample(seen: Survey, step: float, grain: float | None, wanted: float) -> Iterator[Finding]:
    sample = usable_step(wanted, grain) if grain else wanted
    powers = any(not meter.is_energy for each in seen.meters.values() for meter in each.meters)
    if powers and sample < step and step % sample == 0:
        yield Finding("plant", "sample", written_step(sample), "a meter is a power, so it is read this often")


def _temperature(seen: Survey, case: BoptestCase | None) -> Iterator[Finding]:
    table, zones = "plant.signals.temperature", seen.zones
    if not zones:
        yield Finding(
            table, "names", [UNKNOWN], "no output or inner variable is likely to be a zone's; one a zone"
        )
        return
    answered = all(link.warming for links in seen.layout.commands.values() for link in links)
    if case:
        basis, sure = "kpis.json names them", True
    elif all(map(own_signal, zones)):
        basis, sure = "they have the default names", True
    else:
        sure = bool(seen.layout.commands) and answered
        basis = "each answered its input in the probe" if sure else "only their names and units say so"
    doubts = [f"{listed(seen.other_zones)} may be further zones, or the right ones"] * bool(seen.other_zones)
    doubts += ["no output is a zone's temperature, so they are inner variables"] * any(
        zone.causality != "output" for zone in zones
    )
    yield Finding(
        table, "names", [zone.name for zone in zones], "; ".join([*doubts, basis]), bool(doubts) or not sure
    )
    if shown := [probed_unit(zone, seen.probe) for zone in zones if not zone.known_unit]:
        unit = shown[0][0] if len({each for each, _ in shown}) == 1 else None
        basis = shown[0][1] if unit else f"the FMU declares none: K, degC or degF. {shown[0][1]}"
        yield Finding(table, "unit", unit or UNKNOWN, basis)


def _equipment(fmu: Description, seen: Survey, case: BoptestCase | None) -> Iterator[Finding]:
    commands, probe = seen.layout.commands, seen.probe
    if not commands:
        inputs = [each for each in of_causality(fmu, "input") if not is_flag(each)]
        inputs.sort(key=lambda each: each not in seen.roles)
        basis = (
            f"no input was {'seen' if probe else 'named so as'} to heat or cool a zone. "
            f"Candidates: {listed(inputs, 12)}. Give air, heating, cooling or setpoints, and name its "
            "inputs, one a zone, under [plant.signals]"
        )
        yield Finding("", "actuators", [UNKNOWN], basis if inputs else "the FMU has no input to control")
        return
    heating = commands.get("heating", [])
    signed = "cooling" not in commands and bool(heating) and all(map(_is_signed, heating))
    names = [name.replace("flow", "air") for name in DIRECT if name in commands] + ["cooling"] * signed
    turned = [link.move.variable for links in commands.values() for link in links if _is_turned(link)]
    basis = f"{listed(turned)} did not act as its name says" if turned else ""
    yield Finding("", "actuators", names or ["setpoints"], basis, bool(turned))
    for role in (each for each in (*SETPOINTS, *DIRECT) if each in commands):
        links = commands[role]
        signal = list(equipment.signal(role, links, probe))
        yield from signal
        if role == "flow":
            full = next((each.value for each in signal if each.key == "full_flow"), None)
            yield from _own_air(fmu, equipment.air_table(links, probe, full))
            yield from _power(fmu, metered=bool(seen.meters))
            continue
        table = list(equipment.heat_table(role.removesuffix("_setpoint"), links, probe, seen.meters))
        yield from (
            replace(each, value=case.fuel_kind) if case and each.key == "fuel" else each for each in table
        )
        if signed and role == "heating":
            yield from (
                replace(each, table="plant.signals.cooling", basis="its range is negative too")
                for each in signal
            )
            yield from equipment.heat_table("cooling", links, probe, seen.meters, -1)
        if not seen.meters and role in DIRECT:
            yield Finding(
                role, "efficiency", 1, "the FMU has no meter, so the energy rests on this", doubtful=True
            )


def _is_turned(link: Link) -> bool:
    return link.move.role in DIRECT and link.move.role != link.role


def _is_signed(link: Link) -> bool:
    return -1e8 < link.move.variable.minimum < 0


def _own_air(fmu: Description, found: Iterator[Finding]) -> Iterator[Finding]:
    """This package's plants have their supply temperature as a parameter."""
    own = fmu.variables.get("Ts")
    for each in found:
        if each.key == "supply_temperature" and own and own.unit == "degC" and own.causality == "parameter":
            yield replace(each, value=own.start, basis="°C, by its parameter Ts", doubtful=False)
        else:
            yield each


def _power(fmu: Description, *, metered: bool) -> Iterator[Finding]:
    usual = PowerSettings()
    own = {key: fmu.variables[name].start for key, name in _POWER.items() if name in fmu.variables}
    if not metered:
        stand_in = "No meter was found, so all energy comes from this: the paper's, until you put in yours"
        yield Finding("power", "fan", usual.fan, f"kW per (kg/s)³ of total flow. {stand_in}", doubtful=True)
        yield Finding(
            "power", "cooling_efficiency", usual.cooling_efficiency, "the chiller's, likewise", doubtful=True
        )
    elif len(own) == len(_POWER) and all(isinstance(value, float) for value in own.values()):
        for key, value in own.items():
            if key == "reheat" or value != getattr(usual, key):
                yield Finding("power", key, value, "to agree with the FMU's meter")


def _conditions(seen: Survey) -> Iterator[Finding]:
    """The signals of the weather and the gains."""
    for role in WEATHER:
        if moves := [move for move in seen.weather if move.role == role]:
            move, table = moves[0], f"plant.signals.{role}"
            warming = (
                max((move.warming(seen.probe, zone) for zone in seen.zones), default=0) if seen.probe else 0
            )
            basis = (
                f"in the probe it moved a zone by {warming:+.2g} K"
                if warming > 0
                else "only its name says so"
            )
            if own := bool(own_signal(move.variable)):
                basis = "it has the default name"
            others = f"; {listed(each.variable for each in moves[1:])} could be it too" * (len(moves) > 1)
            yield Finding(
                table, "names", [move.variable.name], basis + others, bool(others) or not (own or warming > 0)
            )
            if move.flags:
                yield Finding(table, "enable", [flag.name for flag in move.flags])
            yield from equipment.unit_finding(role, [move], seen.probe)
    for role in ("gain", "extra_gain"):
        if links := seen.layout.signals.get(role):
            yield from equipment.signal(role, links, seen.probe)


def _delivered_heat(seen: Survey) -> Iterator[Finding]:
    table = "plant.signals.delivered_heat"
    if heats := seen.delivered_heat:
        own = all(map(own_signal, heats))
        basis = "they have the default names" if own else "in the probe each followed its zone's set-points"
        yield Finding(table, "names", [each.name for each in heats], basis, not own)
    elif set(seen.layout.commands) & set(SETPOINTS) and not seen.meters:
        basis = "set-points need a meter, or the heat that each zone gets, and neither was found"
        yield Finding(table, "names", [UNKNOWN] * len(seen.zones), basis)


def _comfort(commands: Mapping[str, Sequence[Link]]) -> Iterator[Finding]:
    basis = "°C: a usual value, as the FMU tells none"
    if set(commands) <= {"flow"}:
        yield Finding("comfort", "setpoint", 24, basis, doubtful=True)
    else:
        yield Finding("comfort", "lower", 20, basis, doubtful=True)
        yield Finding("comfort", "upper", 25, "°C")


def _tariffs(seen: Survey) -> Iterator[Finding]:
    if "gain" in seen.layout.signals:
        yield Finding(
            "conditions", "gain", 0, "kW in each zone, in place of the FMU's start values", doubtful=True
        )
    yield Finding("conditions", "price", 1, "of a kWh. At 1, the cost is the energy")
    if FUEL in seen.meters:
        yield Finding("conditions", "fuel_price", 1, "of a kWh of fuel")
