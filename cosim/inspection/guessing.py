"""Which of an FMU's variables are likely to be the loop's signals, judged by their units and words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cosim.common import units
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Slot, Variable
from cosim.plant.fmu.wiring.channels import ROLES as _OTHER_ROLES
from cosim.plant.fmu.wiring.channels import command_role, default_names


@dataclass(frozen=True)
class _Clues:
    """Patterns that a whole word of a name or description must match."""

    quantity: str  # tells the quantity, where no unit does
    likely: str
    unlikely: str  # rules the variable out
    needs_likely: bool = False


ROLES = {"flow": command_role("flow", "kg/s")} | {
    name: role for name, role in _OTHER_ROLES.items() if name not in ("fuel", "delivered_heat")
}
_TEMPERATURE = r"t|temp\w*|\w+temp(erature)?|t(zon|roo|air|out|amb)\w*|[zo]at|drybulb"
_OUTDOORS = r"t?out(door|side)s?|t?amb(ient)?|ext(erior|ernal)?|oat?|wea(ther)?|site|environment"
_ZONE = r"t?zon(e|es)?|t?roo(m|ms)?|indoor|space|zat"
_SETPOINT = r"set|setpoint|sp|stpt|min|max|nominal"
_WATER = r"wat(er)?|chw|hw|valve?"
_NOT_ELECTRIC = r"q|thermal|gains?|solar|sun|loads?|loss(es)?|gas|sensible|latent|pv"
_ELECTRIC = r"el|ele|elec\w*|hvac"
_CLUES = {
    "temperature": _Clues(
        _TEMPERATURE,
        _ZONE,
        rf"{_OUTDOORS}|{_SETPOINT}|{_WATER}|sup(ply)?|ret(urn)?|mix(ed)?|dis(charge)?|wall|sur(f|face)?|mass|"
        r"slab|rad(iant|iative)?|operative|wet|dew|ground|sky|coil",
    ),
    "flow": _Clues(
        r"\w*flow(rate)?|[mv]|[mv]dot|dam(per)?|vav",
        r"air\w*|sup(ply)?|dam(per)?|vav",
        rf"{_OUTDOORS}|{_WATER}|q|heat|inf(iltration)?|exh(aust)?|ret(urn)?|min|max",
    ),
    "outdoor": _Clues(
        _TEMPERATURE, rf"{_OUTDOORS}|t?out|dry(bulb)?", rf"{_SETPOINT}|{_WATER}|wet|dew|sky|ground", True
    ),
    "gain": _Clues(
        r"q|gains?|loads?",
        r"q|gains?|int(ernal)?|loads?",
        r"sol(ar)?|sun|lat(ent)?|heater|heating|cool(ing)?|hvac|coil|extra",
        True,
    ),
    "solar": _Clues(
        r"sol(ar)?|sun|ghi|glo(bal)?|irr(adiance)?",
        r"ghi|glo(bal)?",
        r"dir(ect)?|dif(fuse)?|dni|dhi|ir|angle",
    ),
    "energy": _Clues(r"e|energy|meter", _ELECTRIC, _NOT_ELECTRIC),
    "power": _Clues(r"p|pow(er)?", _ELECTRIC, rf"{_NOT_ELECTRIC}|pres(sure)?"),
}
_DAMPER = r"dam(per)?|vav"


def guess_signals(fmu: Description) -> dict[str, list[Variable]]:
    """The likely variables of each signal, with zones in one order. None serves two signals."""
    guesses: dict[str, list[Variable]] = {}
    taken: set[Slot] = set()
    for name in ROLES:
        found = [fmu.variables[each] for each in default_names(fmu, ROLES[name])]
        guesses[name] = found
        taken.update(variable.slot for variable in found)
    for name in _CLUES:
        guesses[name] = guesses[name] or _best(fmu, name, taken)
        taken.update(variable.slot for variable in guesses[name])
    # A temperature that no flow answers to is a plenum's, or an attic's.
    if len(guesses["temperature"]) > len(guesses["flow"]):
        guesses["temperature"] = _paired(guesses["flow"], guesses["temperature"])
    for name in ("flow", "gain"):
        guesses[name] = _paired(guesses["temperature"], guesses[name])
    for name in ("outdoor", "solar"):
        guesses[name] = guesses[name][:1]
    if len(guesses["gain"]) != len(guesses["temperature"]):
        guesses["gain"] = []
    if guesses["energy"]:
        guesses["power"] = []
    return guesses


def declared_unit(variable: Variable) -> units.Unit | None:
    """The variable's unit, if the FMU declares one that is known."""
    return variable.known_unit


def is_damper(variable: Variable) -> bool:
    """Whether a flow input is a position, by its unit, or else by its words."""
    if unit := declared_unit(variable):
        return unit.quantity == units.FRACTION
    words = _words(variable.name) | _words(variable.description)
    return _has(words, r"dam(per)?") and not _has(words, r"\w*flow(rate)?")


def _best(fmu: Description, name: str, taken: set[Slot]) -> list[Variable]:
    """The candidates with the highest score. Temperatures may be local variables, if no output will do."""
    for causality in (ROLES[name].causality, *["local"] * (name == "temperature")):
        scored: dict[Slot, tuple[int, Variable]] = {}
        for variable in fmu.variables.values():
            usable = variable.type in REALS and not variable.negated and variable.slot not in taken
            if usable and variable.causality == causality and (score := _score(variable, name)) is not None:
                scored.setdefault(variable.slot, (score, variable))
        top = max((score for score, _ in scored.values()), default=None)
        if top is not None and (causality != "local" or top > 1):
            return [variable for score, variable in scored.values() if score == top]
    return []


def _score(variable: Variable, name: str) -> int | None:
    """How likely the variable is to be this signal; None if it is not."""
    clues, named = _CLUES[name], _words(variable.name)
    words = named | _words(variable.description)
    likely = _has(words, clues.likely)
    if _has(words, clues.unlikely) or (clues.needs_likely and not likely):
        return None
    unit = declared_unit(variable)
    if unit is None:
        fits = _has(words, clues.quantity)
    elif unit.quantity == units.FRACTION:
        fits = name == "flow" and _has(words, _DAMPER)
    else:
        fits = unit.quantity in ROLES[name].quantities
    if not fits:
        return None
    if name in ("power", "energy"):  # these are summed, so a total must not stand beside its parts
        return 2 * _has(words, r"tot(al)?|facility") + likely
    outdoors = name == "temperature" and not likely and _has(named, "t?out")
    return None if outdoors else 2 * likely + (unit is not None)


def _paired(zones: Sequence[Variable], candidates: list[Variable]) -> list[Variable]:
    """For each zone the candidate that shares its own words, such as "west"; or else all, as they are."""
    names = [_words(zone.name) for zone in zones]
    shared = set.intersection(*names) if names else set()
    theirs = [_words(candidate.name) for candidate in candidates]
    chosen = []
    for words in names:
        matches = [len((words - shared) & other) for other in theirs]
        best = max(matches, default=0)
        if best == 0 or matches.count(best) > 1:
            return candidates
        chosen.append(candidates[matches.index(best)])
    return chosen if chosen and len(set(chosen)) == len(chosen) else candidates


def _words(text: str) -> set[str]:
    """`reaTRoo2_y` has rea, t, roo, 2 and y."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text)}


def _has(words: set[str], pattern: str) -> bool:
    return any(map(re.compile(pattern).fullmatch, words))
