"""Which zones there are, and which input serves each: by the probe, or else by their names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cosim.common import units
from cosim.inspection import words as w
from cosim.inspection.findings import listed
from cosim.inspection.guessing import ANY_HEAT, ANY_SETPOINT, DIRECT, SETPOINTS, own_signal, quantity
from cosim.inspection.moves import Move
from cosim.inspection.probe import Probe
from cosim.inspection.words import says, words
from cosim.plant.fmu.reading.variables import Variable

_CLEAR = 0.67  # an answer of more than this share of the strongest is too close to tell apart
_EITHER = {
    ANY_SETPOINT: ("they may be the cooling set-points",),
    ANY_HEAT: ("each may be a gain or a heater",),
}


@dataclass(frozen=True, eq=False)
class Link:
    """An input, and the zone that it serves."""

    move: Move
    role: str
    zone: Variable
    warming: float = 0.0  # K in the probe; 0 if the link rests on names alone
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    """Each signal has a link for each zone, in the zones' order."""

    zones: list[Variable] = field(default_factory=list)
    signals: dict[str, list[Link]] = field(default_factory=dict)
    spare: list[Link] = field(default_factory=list)  # inputs that act on a zone, and are not used
    doubts: list[str] = field(default_factory=list)  # about the zones

    @property
    def commands(self) -> dict[str, list[Link]]:
        return {name: links for name, links in self.signals.items() if name in (*DIRECT, *SETPOINTS)}


def probed_links(
    moves: Iterable[Move], zones: Sequence[Variable], probe: Probe, meters: Sequence[Variable]
) -> list[Link]:
    """For each move that a zone answered, the zone and the role that the answer shows."""
    links = []
    for move in moves:
        answers = {zone: move.warming(probe, zone) for zone in zones}
        strongest = max(map(abs, answers.values()), default=0.0)
        if not strongest:
            continue
        close = [zone for zone in zones if abs(answers[zone]) > _CLEAR * strongest]
        zone = max(close, key=lambda each: _likeness(move.variable, each, zones))
        rivals = [each for each in close if each is not zone]
        used = sum(float(move.change(probe, meter).sum()) for meter in meters) if meters else None
        role, doubt = _role_shown(move, answers[zone], used)
        doubts = [
            doubt,
            rivals and f"{move.variable.name} moves {listed(rivals)} about as much as {zone.name}",
        ]
        if role:
            links.append(Link(move, role, zone, answers[zone], tuple(filter(None, doubts))))  # type: ignore[arg-type]
    return links


def named_links(moves: Sequence[Move], zones: Sequence[Variable]) -> list[Link]:
    """For each role, each zone's input by the words that they share; or else in their order."""
    links = []
    moves = [move for move in moves if move.role != ANY_HEAT or _is_heat(move.variable)]
    for role in dict.fromkeys(move.role for move in moves):
        alike = [move for move in moves if move.role == role]
        pairs = _by_words(alike, zones) or (
            list(zip(alike, zones, strict=True)) if len(alike) == len(zones) else []
        )
        if len(zones) == 1:
            pairs = [(move, zones[0]) for move in alike]
        for move, zone in pairs:
            by_default = own_signal(move.variable) and own_signal(zone)
            doubts: tuple[str, ...] = () if by_default else ("only their names say so",)
            doubts += _EITHER.get(role, ())
            links.append(Link(move, role.replace(ANY_SETPOINT, SETPOINTS[0]), zone, doubts=doubts))
    return links


def lay_out(links: Sequence[Link], order: Sequence[Variable]) -> Layout:
    """The zones of the command that serves most, and every signal that has an input for each of them."""
    if any(link.role in (*DIRECT, *SETPOINTS) for link in links):
        links = [replace(link, role="gain") if link.role == ANY_HEAT else link for link in links]
    else:
        links = [replace(link, role="heating") if link.role == ANY_HEAT else link for link in links]
    served: dict[str, dict[Variable, list[Link]]] = {}
    for link in links:
        served.setdefault(link.role, {}).setdefault(link.zone, []).append(link)
    commands = [role for role in (*SETPOINTS, *DIRECT) if role in served]
    if not commands:
        return Layout(spare=list(links))
    widest = max(commands, key=lambda role: len(served[role]))
    zones = [zone for zone in order if zone in served[widest]]
    rivals = DIRECT if widest in SETPOINTS else SETPOINTS
    signals = {
        role: [_best(by_zone[zone]) for zone in zones]
        for role, by_zone in served.items()
        if role not in rivals and set(zones) <= set(by_zone)
    }
    used = {link.move.variable for chosen in signals.values() for link in chosen}
    return Layout(zones, signals, [link for link in links if link.move.variable not in used])


def zone_names(zones: Sequence[Variable]) -> list[str] | None:
    """What sets their names apart, such as West and East; None if that is only a number."""
    own = [words(zone.name) - _shared(zones) for zone in zones]
    names = [
        " ".join(sorted(each, key=zone.name.lower().find)).title()
        for zone, each in zip(zones, own, strict=True)
    ]
    telling = all(names) and len(set(names)) == len(names) and not all(name.isdecimal() for name in names)
    return [name[:200] for name in names] if telling else None


def _is_heat(variable: Variable) -> bool:
    return quantity(variable) == units.POWER or says(variable, "q")


def _role_shown(move: Move, warming: float, used: float | None) -> tuple[str | None, str | None]:
    """`used` is what the move added to the meters; None if there are none."""
    name, role = move.variable.name, move.role
    if role in SETPOINTS:
        if (warming > 0) != (role == SETPOINTS[0]):
            return None, None
        named = bool(own_signal(move.variable)) or says(move.variable, f"{w.HEATING}|{w.COOLING}|min|max")
        if used is None or used >= 0:
            return role, None if used or named else f"no meter tells whether {name} heats or cools"
        # It may have made the other side's equipment stop.
        fell = f"the meters fell when {name} called for {role.removesuffix('_setpoint')}"
        return role if named else SETPOINTS[role == SETPOINTS[0]], fell
    if warming < 0:
        if role in ("flow", "cooling"):
            return role, None
        if role == ANY_HEAT:
            return (
                "cooling",
                f"{name} cools, but its name does not say so: it may only draw heat for another use",
            )
        return "cooling", f"{name} is named as {role}, but it cools"
    if role in ("gain", "extra_gain"):
        return role, None
    if role == ANY_HEAT:
        return ("heating", None) if used and used > 0 else (role, _either(name, used))
    return "heating", None if role == "heating" else f"{name} is named as {role}, but it heats"


def _either(name: str, used: float | None) -> str:
    return f"{name} could be a gain or a heater: {'there is no meter' if used is None else 'no meter rose'}"


def _best(links: Sequence[Link]) -> Link:
    best = max(
        links,
        key=lambda link: (
            bool(own_signal(link.move.variable)),
            not link.doubts,
            link.move.role == link.role,
            abs(link.warming),
        ),
    )
    others = [link.move.variable for link in links if link is not best]
    if not others or own_signal(best.move.variable):
        return best
    return replace(best, doubts=(*best.doubts, f"{listed(others)} could serve {best.zone.name} too"))


def _likeness(variable: Variable, zone: Variable, zones: Sequence[Variable]) -> tuple[int, ...]:
    own = words(zone.name) - _shared(zones)
    return says(zone, w.ZONE), len(own & words(variable.name)), -len(own)


def _shared(zones: Sequence[Variable]) -> frozenset[str]:
    return frozenset.intersection(*(words(zone.name) for zone in zones)) if zones else frozenset()


def _by_words(moves: Sequence[Move], zones: Sequence[Variable]) -> list[tuple[Move, Variable]]:
    shared, pairs = _shared(zones), []
    for move in moves:
        own = {zone: words(zone.name) - shared for zone in zones}
        matches: Mapping[Variable, tuple[int, int]] = {
            zone: (len(its & words(move.variable.name)), -len(its)) for zone, its in own.items()
        }
        best = max(matches.values(), default=(0, 0))
        if best[0] and list(matches.values()).count(best) == 1:
            pairs.append((move, max(matches, key=matches.__getitem__)))
    return pairs
