"""Finding an FMU's zones, commands and meters: by their names, and then by moving the likely inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cosim.common import limits, units
from cosim.inspection import meters, temperatures
from cosim.inspection import words as w
from cosim.inspection.boptest import BoptestCase
from cosim.inspection.guessing import (
    ANY_HEAT,
    ANY_SETPOINT,
    DIRECT,
    SETPOINTS,
    WEATHER,
    enable_flags,
    input_roles,
    of_causality,
    own_signal,
    quantity,
)
from cosim.inspection.meters import Metering
from cosim.inspection.moves import Move, Mover
from cosim.inspection.probe import Probe
from cosim.inspection.words import says
from cosim.inspection.zones import Layout, lay_out, named_links, probed_links
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Variable

_MOST_MOVES = 24
# Zone set-points are tried first: a building that has them has its own controls behind them.
_FAMILIES = ((*SETPOINTS, ANY_SETPOINT), (*DIRECT, ANY_HEAT))
_GAINS = ("gain", "extra_gain")


@dataclass(frozen=True)
class Survey:
    roles: Mapping[Variable, str]  # by the inputs' names and units
    layout: Layout
    zones: list[Variable]  # the layout's, or the likeliest if it has none
    other_zones: list[Variable]
    weather: list[Move]
    meters: dict[str, Metering]
    delivered_heat: list[Variable]
    probe: Probe | None = None  # None too if no run of it ended
    outcome: str | None = None
    effects: Mapping[Variable, str] = field(default_factory=dict)  # what moved inputs did
    only_from_new_year: bool = False


def survey(
    fmu: Description, case: BoptestCase | None, starts: tuple[float, float] | None, *, trusted: bool
) -> Survey:
    """With no `starts`, which are those of the probe in winter and summer, the FMU is not run."""
    roles = input_roles(fmu)
    flags = enable_flags(fmu, roles)
    moves = {each: Move(each, role, (flags[each],) if each in flags else ()) for each, role in roles.items()}
    mover = Mover(fmu, starts, trusted=trusted) if starts else None
    probe = mover.probe if mover and mover.probe.runs else None
    layout, group = _probed(fmu, case, moves, mover) if mover and probe else (Layout(), [])
    if not layout.commands:
        layout, group = _named(fmu, case, list(moves.values()), probe)
    zones = layout.zones or group[: limits.ZONES]
    metered = case.meters() if case else meters.choose(meters.candidates(fmu, probe), probe)
    others = [each for each in [*group, *(case.unscored if case else ())] if each not in zones]
    return Survey(
        roles=roles,
        layout=layout,
        zones=zones,
        other_zones=[
            each for each in others if case or says(each, w.ZONE) or not all(says(z, w.ZONE) for z in zones)
        ],
        weather=sorted((move for move in moves.values() if move.role in WEATHER), key=_rank_as_weather),
        meters=metered,
        delivered_heat=_delivered_heat(fmu, layout, probe),
        probe=probe,
        outcome=_outcome(mover.probe, list(moves.values())) if mover else None,
        effects=_effects(list(moves.values()), zones, metered, probe) if probe else {},
        only_from_new_year=bool(mover and mover.starts != starts),
    )


def _groups(fmu: Description, case: BoptestCase | None, probe: Probe | None) -> list[list[Variable]]:
    return [list(case.zones)] if case else temperatures.candidates(fmu, probe)


def _probed(
    fmu: Description, case: BoptestCase | None, moves: dict[Variable, Move], mover: Mover
) -> tuple[Layout, list[Variable]]:
    """Each move that is made takes its place in `moves`."""
    probe = mover.probe
    made: list[Move] = []
    likely = [zone for group in _groups(fmu, case, probe) for zone in group]

    def make(roles: Sequence[str]) -> list[Move]:
        wanted = sorted(
            (move for move in moves.values() if move.role in roles), key=lambda move: roles.index(move.role)
        )
        for move in wanted[: _MOST_MOVES - len(made)]:
            moves[move.variable] = mover.move(move.variable, move.role, likely)
            made.append(move)
        return [moves[move.variable] for move in wanted]

    def laid_out(tried: list[Move], group: list[Variable]) -> Layout:
        used = (
            [each for metering in case.meters().values() for each in metering.meters]
            if case
            else meters.candidates(fmu, probe)
        )
        links = probed_links(tried, group, probe, [each.variable for each in used])
        # Those that the probe had no time for, or failed on, go by their names.
        links += [link for link in named_links(tried, group) if link.move.moved is None]
        return lay_out(links, group)

    for family in _FAMILIES:
        tried = make(family)
        for group in _groups(fmu, case, probe):
            if laid_out(tried, group).commands:
                make(WEATHER)
                return laid_out(tried + make(_GAINS), group), group
    return Layout(), []


def _named(
    fmu: Description, case: BoptestCase | None, moves: list[Move], probe: Probe | None
) -> tuple[Layout, list[Variable]]:
    groups = _groups(fmu, case, None) or _groups(fmu, case, probe)
    group = groups[0] if groups else []
    links = [
        replace(
            link,
            doubts=(*link.doubts, f"in the probe no zone answered {link.move.variable.name} as it should"),
        )
        if link.move.moved is not None
        else link
        for link in named_links([move for move in moves if move.role not in WEATHER], group)
    ]
    return lay_out(links, group), group


def _rank_as_weather(move: Move) -> tuple[bool, bool]:
    return not own_signal(move.variable), not says(move.variable, r"dry(bulb?)?|ghi|glo(bal)?")


def _delivered_heat(fmu: Description, layout: Layout, probe: Probe | None) -> list[Variable]:
    """For each zone the one heat that rose with its heating set-point, and fell with its cooling one."""
    sides = [links for role, links in layout.commands.items() if role in SETPOINTS]
    outputs = of_causality(fmu, "output")
    own = [each for each in outputs if own_signal(each) == "delivered_heat"]
    if not sides or len(own) == len(layout.zones):
        return own if sides else []
    heats = [each for each in outputs if quantity(each) == units.POWER and says(each, w.THERMAL)]
    heats = [each for each in heats if not says(each, rf"{w.FUEL}|elec\w*|{w.SUN}|{w.GAIN}|loss(es)?")]
    found = []
    for links in zip(*sides, strict=True) if probe and heats else ():
        assert probe
        given = {
            each: min(float(np.sign(link.warming) * link.move.change(probe, each).sum()) for link in links)
            for each in heats
        }
        found += [best] if given[best := max(given, key=given.__getitem__)] > 0 else []
    return found if len(set(found)) == len(layout.zones) else []


def _effects(
    moves: Sequence[Move], zones: Sequence[Variable], metered: Mapping[str, Metering], probe: Probe
) -> dict[Variable, str]:
    found = {}
    for move in moves:
        moved = [zone for zone in zones if move.warming(probe, zone)]
        for meter in (each.variable for metering in metered.values() for each in metering.meters):
            size = np.abs(probe.history(meter)).max() if probe.watches(meter) else 0.0
            moved += [meter] * bool(np.abs(move.change(probe, meter)).max() > 0.01 * size)
        if moved:
            found[move.variable] = f"in the probe it moved {', '.join(each.name for each in moved[:3])}"
    return found


def _outcome(probe: Probe, moves: Sequence[Move]) -> str:
    count = sum(move.moved is not None for move in moves)
    failed = (
        f"the FMU failed in {len(probe.failures)} run(s): it {probe.failures[0]}" if probe.failures else ""
    )
    done = f"{len(probe.runs)} short run(s), {count} input(s) moved" if probe.runs else ""
    return "; ".join(filter(None, (done, failed)))
