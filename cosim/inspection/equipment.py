"""The signals of the inputs, and the tables of the equipment behind them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import numpy as np

from cosim.common import units
from cosim.inspection import words as w
from cosim.inspection.findings import Finding, listed, rounded
from cosim.inspection.guessing import SETPOINTS, is_temperature, own_signal, quantity
from cosim.inspection.meters import ELECTRICITY, FUEL, Metering
from cosim.inspection.moves import Move, hinted_unit, usual_factor
from cosim.inspection.probe import Probe, ends
from cosim.inspection.temperatures import probed_unit, unit_by_values
from cosim.inspection.words import depth, has, says
from cosim.inspection.zones import Link
from cosim.plant.fmu.reading.variables import Variable
from cosim.plant.fmu.wiring.channels import ROLES, command_role
from cosim.scenario.validation import UNKNOWN

_FLOWS = (units.MASS_FLOW, units.VOLUME_FLOW)
_COMMAND_UNITS = {"flow": "kg/s", "heating": "kW", "cooling": "kW"} | dict.fromkeys(SETPOINTS, "degC")
_USUAL_FLOW = 1.6  # kg/s a zone


def unit_of(move: Move, role: str, probe: Probe | None) -> tuple[str | None, str]:
    """An input's unit if anything shows it, and what does."""
    variable = move.variable
    if variable.known_unit:
        return variable.unit, ""
    fitting = (ROLES.get(role) or command_role(role, _COMMAND_UNITS[role])).quantities
    twins = [each for each in move.twins(probe) if quantity(each) in fitting] if probe else []
    if twins := sorted(twins, key=lambda each: quantity(each) == units.FRACTION):
        return twins[0].unit, f"in the probe {twins[0].name}, in {twins[0].unit}, took its values"
    if units.TEMPERATURE in fitting:
        if unit := hinted_unit(variable):
            return unit, "by its start value or its range"
    elif units.FRACTION in fitting:
        if variable.minimum in (0, -1) and variable.maximum == 1:
            return "1", "its range ends at 1"
        if probe and role == "flow" and (flows := move.multiples(probe, _FLOWS)):
            return "1", f"in the probe {usual_factor(flows)[0].name} was in proportion to it"
    return None, ""


def signal(role: str, links: Sequence[Link], probe: Probe | None) -> Iterator[Finding]:
    """The table under `plant.signals` of an input that each zone has."""
    table = f"plant.signals.{role}"
    doubts = list(dict.fromkeys(doubt for link in links for doubt in link.doubts))
    seen = [
        f"{link.move.variable.name} moved {link.zone.name} by {link.warming:+.2g} K"
        for link in links
        if link.warming
    ]
    basis = doubts + [f"in the probe {', '.join(seen[:4])}{', and so on' * (len(seen) > 4)}"] * bool(seen)
    names = [link.move.variable.name for link in links]
    yield Finding(table, "names", names, "; ".join(basis) or "they have the default names", bool(doubts))
    if flags := list(dict.fromkeys(flag.name for link in links for flag in link.move.flags)):
        lacking = [link.move.variable for link in links if not link.move.flags]
        basis_of_flags = (
            f"{listed(lacking)} has none" if lacking else "on in the probe" if seen else "by name"
        )
        yield Finding(table, "enable", flags, basis_of_flags, bool(lacking))
    yield from unit_finding(role, [link.move for link in links], probe, [link.zone for link in links])
    if role == "flow" and (dampers := [link for link in links if _is_signal(link, probe)]):
        flows = [link.move.multiples(probe, _FLOWS[:1]) if probe else {} for link in dampers]
        if all(flows) and len(dampers) == len(links):
            shown = [usual_factor(each) for each in flows]
            fulls = [
                rounded(factor * _full(link.move.variable))
                for link, (_, factor) in zip(links, shown, strict=True)
            ]
            basis_of_flow = f"kg/s when fully open, by {listed(each for each, _ in shown)} in the probe"
            yield Finding(table, "full_flow", _one_or_each(fulls), basis_of_flow, doubtful=True)
        else:
            yield Finding(table, "full_flow", UNKNOWN, "kg/s when fully open, as a number")


def unit_finding(
    role: str, moves: Sequence[Move], probe: Probe | None, zones: Sequence[Variable] = ()
) -> Iterator[Finding]:
    undeclared = [move for move in moves if not move.variable.known_unit]
    if not undeclared:
        return
    shown = [unit_of(move, role, probe) for move in undeclared]
    if probe and role in SETPOINTS and not shown[0][0]:
        shown = [_unit_followed(move, zone, probe) for move, zone in zip(moves, zones, strict=True)]
    unit, basis = shown[0]
    if unit is None or len({each for each, _ in shown}) > 1:
        examples = (ROLES.get(role) or command_role(role, _COMMAND_UNITS[role])).examples
        unit, basis = UNKNOWN, f"the FMU declares none: {examples}{', or 1 for a damper' * (role == 'flow')}"
    yield Finding(f"plant.signals.{role}", "unit", unit, basis)


def heat_table(
    side: str, links: Sequence[Link], probe: Probe | None, meters: Mapping[str, Metering], sign: int = 1
) -> Iterator[Finding]:
    """`[heating]` or `[cooling]`. With a `sign` of -1 it is the negative range of a signed input."""
    rises = {fuel: sum(_rise(link.move, each, probe) for link in links) for fuel, each in meters.items()}
    if links[0].role not in SETPOINTS:
        found = [_capacity(link, probe, meters, sign) for link in links]
        doubtful = any(doubt for *_, doubt in found)
        capacities = [capacity for capacity, *_ in found]
        basis = next((basis for capacity, basis, _ in found if capacity == UNKNOWN), found[0][1])
        if UNKNOWN not in capacities and all(link.move.gentle and _is_signal(link, probe) for link in links):
            yield Finding(f"plant.signals.{side}", "full_power", _one_or_each(capacities), basis, doubtful)
            shares = [link.move.levels[0] / _full(link.move.variable) for link in links]
            capacities = [
                rounded(cast(float, full) * share) for full, share in zip(capacities, shares, strict=True)
            ]
            basis, doubtful = "kW: the most that the probe could give. With more, the FMU failed", True
        yield Finding(side, "capacity", _one_or_each(capacities), basis, doubtful)
        heats = [_heat(link, probe) for link in links]
        metered = all(meter.unit for each in meters.values() for meter in each.meters)
        if sign > 0 and metered and all(heats) and (used := sum(rises.values())) > 0:
            heat = sum(each[1] * link.move.levels[0] for link, each in zip(links, heats, strict=True) if each)
            basis = "in the probe; cosim fit measures it better"
            yield Finding(side, "efficiency", rounded(heat / used), basis, doubtful)
    if FUEL in meters:
        shown = sign > 0 and any(rises.values())
        burns = rises[FUEL] > max(rises.get(ELECTRICITY, 0.0), 0.0) if shown else side == "heating"
        if burns:
            kind = (
                "district" if any(says(each.variable, "district") for each in meters[FUEL].meters) else "gas"
            )
            basis = "in the probe the fuel meter rose with it" if shown else "there is a fuel meter"
            cools = side == "cooling"
            basis += ", which may only be reheat: most chillers are electric" * cools
            yield Finding(
                side, "fuel", kind, basis, cools or not shown, optional=cools and ELECTRICITY in meters
            )


def air_table(links: Sequence[Link], probe: Probe | None, full_flow: object) -> Iterator[Finding]:
    limits = [_declared_limit(link, probe) for link in links]
    if isinstance(full_flow, float | list):
        limits = full_flow if isinstance(full_flow, list) else [full_flow] * len(links)
    if all(known := [limit or 0.0 for limit in limits]):
        basis = "with every input at the end of its range"
        yield Finding(
            "air", "total_flow", round(sum(known), 9), f"kg/s, {basis}", doubtful=full_flow is not None
        )
        if len(links) > 1:
            yield Finding("air", "zone_flow", _one_or_each(known), "kg/s")
    else:
        basis = "kg/s to all zones. The FMU declares no limit: put in the fan's"
        yield Finding("air", "total_flow", _USUAL_FLOW * len(links), basis, doubtful=True)
    supply = _supply_temperature(links[0].move, probe) if probe else None
    basis = (
        f"°C, by {supply[0].name} in the probe" if supply else "°C, as the building is designed: a stand-in"
    )
    yield Finding("air", "supply_temperature", round(supply[1], 1) if supply else 15, basis, doubtful=True)


def _one_or_each(values: Sequence[object]) -> object:
    return values[0] if len(set(values)) == 1 else list(values)


def _unit(link: Link, probe: Probe | None) -> units.Unit | None:
    variable = link.move.variable
    return variable.known_unit or units.parse_unit(unit_of(link.move, link.role, probe)[0] or "")


def _is_signal(link: Link, probe: Probe | None) -> bool:
    unit, variable = _unit(link, probe), link.move.variable
    return (
        unit.quantity == units.FRACTION if unit else says(variable, w.DAMPER) and not says(variable, w.FLOW)
    )


def _full(variable: Variable) -> float:
    """A signal's value when it is fully on."""
    return 1 / variable.known_unit.scale if variable.known_unit else 1.0


def _declared_limit(link: Link, probe: Probe | None, sign: int = 1) -> float | None:
    """In kW or kg/s. A vast one is the type's, and not the equipment's."""
    unit, variable = _unit(link, probe), link.move.variable
    if unit is None or unit.quantity == units.FRACTION:
        return None
    limit = (variable.maximum if sign > 0 else -variable.minimum) * unit.scale
    limit *= 1.2 if unit.quantity == units.VOLUME_FLOW else 1.0
    return limit if 0 < limit < (1e5 if unit.quantity == units.POWER else 1e4) else None


def _rise(move: Move, metering: Metering, probe: Probe | None) -> float:
    """The mean kW that a move added to some meters while it was at its first level."""
    if probe is None:
        return 0.0
    rates = [each.rate(move.change(probe, each.variable), probe.step) for each in metering.meters]
    return float(sum(rate[: len(rate) // 3].mean() for rate in rates))


def _heat(link: Link, probe: Probe | None) -> tuple[Variable, float] | None:
    """The kW of heat for 1 of the input, and the variable that shows them."""
    move, unit = link.move, _unit(link, probe)
    if unit and unit.quantity == units.POWER:
        return move.variable, unit.scale
    flows = {}
    for each in probe.watched if probe and move.moved is not None else ():
        assert probe
        if (
            each.known_unit
            and quantity(each) == units.POWER
            and has(each.name, w.THERMAL)
            and depth(each) < 2
        ):
            change = np.abs(move.change(probe, each))
            flows[each] = float(change[: len(change) // 3].mean()) * each.known_unit.scale / move.levels[0]
    return max(flows.items(), key=lambda entry: entry[1]) if any(flows.values()) else None


def _capacity(
    link: Link, probe: Probe | None, meters: Mapping[str, Metering], sign: int
) -> tuple[object, str, bool]:
    variable, unit = link.move.variable, _unit(link, probe)
    if limit := _declared_limit(link, probe, sign):
        return limit, "kW, by the input's range", False
    if unit and unit.quantity == units.FRACTION and meters:  # then it is only the scale of the commands
        scale = "The meter gives the energy, so this only scales the commands"
        if heat := _heat(link, probe):
            return (
                rounded(heat[1] * _full(variable)),
                f"kW at full signal, by {heat[0].name} in the probe. {scale}",
                True,
            )
    hint = ""
    if unit and unit.quantity == units.POWER and link.warming:
        tried = link.move.levels[0] * unit.scale
        hint = f". In the probe {tried:.3g} kW moved the zone by {link.warming:+.2g} K"
    return UNKNOWN, f"the most kW that a zone can get, which the FMU does not declare{hint}", False


def _unit_followed(move: Move, zone: Variable, probe: Probe) -> tuple[str | None, str]:
    """A set-point is in the zone's unit if the zone came near it."""
    if move.moved is None or not probe.watches(zone):
        return None, ""
    unit = zone.unit if zone.known_unit else probed_unit(zone, probe)[0]
    near = np.abs(ends(probe.of(zone, move.moved))[:2] - move.levels[:2]).min() < 3
    same = near and unit_by_values(move.levels[:1]) == unit
    return (unit, f"in the probe {zone.name} followed it") if same else (None, "")


def _supply_temperature(move: Move, probe: Probe) -> tuple[Variable, float] | None:
    for each in probe.watched if move.moved is not None else ():
        named = (
            has(each.name, "sup(ply)?") and not says(each, f"{w.WATER}|{w.LIMIT}") and not own_signal(each)
        )
        if named and each.known_unit and is_temperature(each) and move.moved is not None:
            value = (
                float(ends(probe.of(each, move.moved))[0]) * each.known_unit.scale + each.known_unit.offset
            )
            if 9 < value < 20:
                return each, value
    return None
