"""Which variables meter electricity and fuel, so that each kWh counts once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cosim.common import units
from cosim.common.arrays import Array
from cosim.inspection import words as w
from cosim.inspection.findings import Finding, listed
from cosim.inspection.guessing import distinct, is_temperature, of_causality, own_signal, quantity
from cosim.inspection.probe import Probe
from cosim.inspection.words import depth, has, says
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Variable
from cosim.plant.fmu.wiring.meters import parts_of
from cosim.scenario.validation import UNKNOWN

ELECTRICITY, FUEL = "electricity", "fuel"

_EXACT = 1e-4  # of a meter's largest reading; a solver integrates a total and its parts apart


@dataclass(frozen=True)
class Meter:
    """A power or an energy that may be consumption."""

    variable: Variable
    is_energy: bool
    unit: str | None  # declared, or shown by the probe
    fuel: str | None  # None if nothing tells
    unit_basis: str = ""
    cumulative: bool | None = None  # None if it is a power, or the probe did not show it

    @property
    def scale(self) -> float:
        unit = self.variable.known_unit or units.parse_unit(self.unit or "")
        return unit.scale if unit else 1.0

    def rate(self, values: Array, step: float) -> Array:
        """kW, if its unit is known, at all but the first of some samples along the last axis."""
        per_step = np.diff(values) if self.is_energy and self.cumulative is not False else values[..., 1:]
        return np.nan_to_num(per_step) * self.scale / (step if self.is_energy else 1.0)


@dataclass
class Metering:
    """The meters of one fuel that are summed."""

    meters: list[Meter]
    reasons: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def candidates(fmu: Description, probe: Probe | None) -> list[Meter]:
    """Outputs that are powers or energies, and no heat; or if there are none, such inner variables."""
    outputs = [each for each in of_causality(fmu, "output") if each.type in REALS]
    own = [each for each in outputs if own_signal(each) in ("power", "energy", FUEL)]
    found = [meter for each in own or outputs if (meter := as_meter(each, probe)) and _is_consumed(each)]
    if found or not probe:
        return found
    inner = [each for each in probe.watched if quantity(each) == units.POWER and _is_consumed(each)]
    inner = [
        each for each in inner if has(each.description, rf"elec\w*|{w.FUEL}") and np.ptp(probe.history(each))
    ]
    least = min(map(depth, inner), default=0)
    return [meter for each in distinct(inner) if depth(each) == least and (meter := as_meter(each, probe))]


def as_meter(variable: Variable, probe: Probe | None) -> Meter | None:
    """None unless it is a power or an energy: by its unit, by that of one that it equals, or by name."""
    history = probe.history(variable) if probe and probe.watches(variable) else None
    kind, unit, basis = quantity(variable), variable.unit if variable.known_unit else None, ""
    if not kind and probe and history is not None and (twins := probe.twins(history, probe.runs)):
        twin = next((each for each in twins if quantity(each) != units.FRACTION), None)
        if twin:
            kind, unit, basis = (
                quantity(twin),
                twin.unit,
                f"in the probe it equals {twin.name}, in {twin.unit}",
            )
    named = not is_temperature(variable) and says(variable, f"{w.POWER}|{w.ENERGY}|{w.FUEL}")
    if kind not in (units.POWER, units.ENERGY) and (kind or not named):
        return None
    grows = None if history is None else _grows(history)
    is_energy = kind == units.ENERGY if kind else bool(grows) or _named_as_energy(variable)
    fuel = FUEL if says(variable, w.FUEL) else ELECTRICITY if says(variable, w.ELECTRIC) else None
    fuel = ELECTRICITY if own_signal(variable) in ("power", "energy") else fuel
    meter = Meter(variable, is_energy, unit, fuel, basis, grows if is_energy else None)
    return _with_unit_of_parts(meter, probe) if probe and not unit and not is_energy else meter


def choose(meters: Sequence[Meter], probe: Probe | None) -> dict[str, Metering]:
    """For each fuel that has any, its meters: all energies or all powers, and no total beside its parts."""
    by_kind = [
        _without_repeats([each for each in meters if each.is_energy == kind], probe) for kind in (True, False)
    ]
    chosen = {}
    for fuel in (ELECTRICITY, FUEL):
        energies, powers = (
            replace(
                kind,
                meters=[each for each in kind.meters if (each.fuel or ELECTRICITY) == fuel],
                doubts=[*kind.doubts],
            )
            for kind in by_kind
        )
        if energies.meters or powers.meters:
            chosen[fuel] = metering = _energies_or_powers(energies, powers, probe)
            _doubt(metering, probe)
    return chosen


def findings(fuel: str, metering: Metering, fmu: Description) -> Iterator[Finding]:
    meters = metering.meters
    is_energy = meters[0].is_energy
    table = f"plant.signals.{FUEL if fuel == FUEL else 'energy' if is_energy else 'power'}"
    basis = "; ".join(metering.doubts + metering.reasons) or "by name and unit"
    yield Finding(table, "names", [each.variable.name for each in meters], basis, bool(metering.doubts))
    if undeclared := [each for each in meters if not each.variable.known_unit]:
        shown = {each.unit for each in undeclared}
        choices = "J, kJ, Wh or kWh" if is_energy else "W or kW"
        unit = shown.pop() if len(shown) == 1 else None
        basis = undeclared[0].unit_basis
        yield Finding(
            table, "unit", unit or UNKNOWN, basis if unit else f"the FMU declares none: {choices}. {basis}"
        )
    if is_energy:
        shown_kinds = {each.cumulative for each in meters} - {None}
        if len(shown_kinds) == 1:
            total = shown_kinds.pop()
            yield Finding(table, "cumulative", total, "it only grew" if total else "it fell with the input")
        else:
            sure = all(own_signal(each.variable) for each in meters)
            basis = "true for a running total, false for each step's energy"
            yield Finding(table, "cumulative", UNKNOWN if shown_kinds else not fmu.from_lbnl, basis, not sure)


def _is_consumed(variable: Variable) -> bool:
    if own_signal(variable) or has(variable.name, w.FUEL):
        return own_signal(variable) != "delivered_heat"
    thermal = says(variable, w.THERMAL) or "heat flow" in variable.description.lower()
    stated = has(variable.description, rf"elec\w*|{w.FUEL}")
    return (stated or not thermal) and not says(variable, w.NO_CONSUMPTION)


def _named_as_energy(variable: Variable) -> bool:
    return has(variable.name, w.ENERGY) or (says(variable, w.ENERGY) and not says(variable, w.POWER))


def _grows(history: Array) -> bool | None:
    """Whether it is a running total: false if it ever falls, true if it at least doubles, and else None."""
    if (np.diff(history) < -1e-4 * np.abs(history).max()).any():
        return False
    return True if (history[:, -1] > 2 * history[:, 0]).any() and history.min() >= 0 else None


def _with_unit_of_parts(meter: Meter, probe: Probe) -> Meter:
    """A power with no unit may be the sum of inner ones that have one."""
    total = probe.history(meter.variable).ravel()
    inner = [
        each for each in probe.watched if each.unit == "W" and _is_consumed(each) and has(each.name, w.POWER)
    ]
    series = {each: probe.history(each).ravel() for each in inner}
    inner = list({values.tobytes(): each for each, values in reversed(series.items())}.values())
    others = np.nan_to_num([series[each] for each in inner]).reshape(len(inner), len(total))
    for unit, watts in (("W", 1.0), ("kW", 1000.0)):
        if np.ptp(total) > 0 and (parts := parts_of(total * watts, others)):
            names = listed(inner[part] for part in parts)
            return replace(meter, unit=unit, unit_basis=f"in the probe it is the sum of {names}, in W")
    return replace(meter, unit_basis=f"In the probe it reached {np.abs(total).max():.4g}")


def _series(meter: Meter, probe: Probe) -> Array:
    return meter.rate(probe.history(meter.variable), probe.step).ravel()


def _sums(ranked: list[Meter], series: dict[Meter, Array]) -> Iterator[tuple[Meter, list[Meter]]]:
    """Each total with its parts. Of two that are equal, the one that is ranked first is the total."""
    for total in (each for each in series if np.ptp(series[each]) > 0):
        rows = np.array([series[each] * (each is not total) for each in ranked])
        while at := parts_of(series[total], rows, _EXACT):
            rows[at] = 0.0  # one that is equal to it would hide its true parts
            if len(at) > 1 or at[0] > ranked.index(total):
                yield total, [ranked[each] for each in at]


def _without_repeats(meters: list[Meter], probe: Probe | None) -> Metering:
    ranked = sorted(
        meters, key=lambda each: (not own_signal(each.variable), not _is_total(each), not each.fuel)
    )
    series = {each: _series(each, probe) for each in ranked} if probe else {}
    found, dropped, fuels = Metering([]), set(), {}
    for total, parts in _sums(ranked, series):
        note = f"in the probe {total.variable.name} = {' + '.join(each.variable.name for each in parts)}"
        if len({each.fuel == FUEL for each in parts}) > 1:  # each fuel has its own price
            dropped.add(total)
        else:
            dropped.update(parts)
            fuels[total] = parts[0].fuel if all(each.fuel for each in parts) else None
        if len(parts) == 1 and not _is_total(total) and not own_signal(total.variable):
            found.doubts.append(f"{note}, so only one counts, but they could be equipment that runs alike")
        else:
            found.reasons.append(note)
    found.meters = [each for each in meters if each not in dropped]
    _prefer_named_totals(found, series)
    found.meters = [replace(each, fuel=each.fuel or fuels.get(each)) for each in found.meters]
    return found


def _prefer_named_totals(found: Metering, series: dict[Meter, Array]) -> None:
    """A total may hold parts that were idle in the probe, or that the FMU does not show."""
    for is_fuel in (False, True):
        alike = [each for each in found.meters if (each.fuel == FUEL) == is_fuel]
        totals = [each for each in alike if _is_total(each) and (not series or series[each].any())]
        if len(alike) < 2 or not totals or (not series and len(totals) == len(alike)):
            continue
        total = max(totals, key=lambda each: series[each].sum()) if series else totals[0]
        rest = [each for each in alike if each is not total]
        if series and len(totals) == len(alike) and any(series[each].any() for each in rest):
            continue  # "total" then means a running total
        if not series or (sum(series[each] for each in rest) <= series[total] * (1 + _EXACT) + 1e-9).all():
            found.meters = [each for each in found.meters if each not in rest]
            found.doubts.append(
                f"{total.variable.name} is taken to include {listed(each.variable for each in rest)}"
            )


def _is_total(meter: Meter) -> bool:
    """`ETotFan` is a running total of a part, and no more."""
    part = rf"fans?|pum(ps?)?|{w.HEATING}|{w.COOLING}|{w.GAIN}"
    return says(meter.variable, w.TOTAL) and not has(meter.variable.name, part)


def _energies_or_powers(energies: Metering, powers: Metering, probe: Probe | None) -> Metering:
    """An energy is exact at any step, so it comes first, unless the powers are seen to cover more."""
    if not (energies.meters and powers.meters):
        return energies if energies.meters else powers
    if probe and all(each.unit for each in energies.meters + powers.meters):
        by_energy, by_power = (
            sum(_series(each, probe).sum() for each in kind.meters) for kind in (energies, powers)
        )
        if by_power > 1.25 * by_energy:
            powers.doubts.append(
                f"{listed(each.variable for each in energies.meters)} metered less in the probe"
            )
            return powers
    elif all(each.unit for each in powers.meters) and not all(each.unit for each in energies.meters):
        return powers
    return energies


def _doubt(metering: Metering, probe: Probe | None) -> None:
    meters, doubts = metering.meters, metering.doubts
    if all(own_signal(each.variable) for each in meters):
        metering.doubts, metering.reasons = [], ["it has the default name"]
        return
    if unnamed := [each.variable for each in meters if not each.fuel]:
        doubts.append(f"nothing says that {listed(unnamed)} is electricity, and not fuel or heat")
    if inner := [each.variable for each in meters if each.variable.causality != "output"]:
        doubts.append(f"no output is a meter, but the description of {listed(inner)} decided")
    if not probe:
        doubts.append("no probe has checked " + ("that none includes another" if len(meters) > 1 else "it"))
    elif len(meters) > 1:
        series = [_series(each, probe) for each in meters]
        largest = int(np.argmax([each.sum() for each in series]))
        if (2 * series[largest] >= sum(series)).all() and series[largest].any():
            doubts.append(f"they are summed, though {meters[largest].variable.name} may include the others")
        else:
            metering.reasons.append("they are summed: in the probe none held the others")
    elif not np.ptp(_series(meters[0], probe)):
        doubts.append("it did not move in the probe")
