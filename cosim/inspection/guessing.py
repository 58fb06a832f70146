"""What an FMU's inputs are likely to be, judged by their units and words alone."""

import re
from collections.abc import Iterable

from cosim.common import units
from cosim.inspection import words as w
from cosim.inspection.words import has, says, words
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import REALS, Slot, Variable

SETPOINTS = ("heating_setpoint", "cooling_setpoint")
DIRECT = ("flow", "heating", "cooling")
WEATHER = ("outdoor", "solar")
# Inputs whose side only a probe can tell.
ANY_SETPOINT, ANY_HEAT = "set-point", "heat or signal"

_OWN_NAME = re.compile(
    r"(airflow|heating|cooling|heating_setpoint|cooling_setpoint|gain|extra_gain|temperature|delivered_heat)"
    r"\[\d+\]|(outdoor|solar|power|energy|fuel)"
)


def own_signal(variable: Variable) -> str | None:
    """The signal whose default name it bears."""
    match = _OWN_NAME.fullmatch(variable.name)
    return match and (match[1] or match[2]).replace("airflow", "flow")


def quantity(variable: Variable) -> str | None:
    unit = variable.known_unit
    return unit.quantity if unit else None


def distinct(variables: Iterable[Variable]) -> list[Variable]:
    """One name for each value in the binary: the first."""
    found: dict[Slot, Variable] = {}
    for variable in variables:
        if variable.numeric and not variable.negated:
            found.setdefault(variable.slot, variable)
    return list(found.values())


def of_causality(fmu: Description, causality: str) -> list[Variable]:
    return distinct(each for each in fmu.variables.values() if each.causality == causality)


def input_roles(fmu: Description) -> dict[Variable, str]:
    """The likely signal of each real input that could be one."""
    roles = {
        each: own_signal(each) or _role(each) for each in of_causality(fmu, "input") if each.type in REALS
    }
    known = (*SETPOINTS, *DIRECT, *WEATHER, "gain", "extra_gain", ANY_SETPOINT, ANY_HEAT)
    return {
        variable: role for variable, role in roles.items() if role in known and role and not is_flag(variable)
    }


def is_temperature(variable: Variable) -> bool:
    return quantity(variable) == units.TEMPERATURE or (
        not quantity(variable) and says(variable, w.TEMPERATURE)
    )


def is_flag(variable: Variable) -> bool:
    """A boolean, or a number that is named as a switch."""
    switch = quantity(variable) in (None, units.FRACTION) and has(variable.name, "activate|enabled?")
    return variable.type == "Boolean" or switch


def enable_flags(fmu: Description, inputs: Iterable[Variable]) -> dict[Variable, Variable]:
    """For each input that has one, the boolean that is named after it, as `X_activate` is after `X_u`."""
    booleans = [each for each in of_causality(fmu, "input") if is_flag(each)]
    by_name = {each.name: each for each in booleans}
    by_stem = {_stem(each.name): each for each in booleans if has(each.name, w.FLAG)}
    found = {}
    for variable in inputs:
        boptest = re.sub(r"_u$", "_activate", variable.name)
        own = re.sub(r"^\w+", "enable", variable.name) if own_signal(variable) else ""
        stem = _stem(variable.name)
        if flag := by_name.get(boptest) or by_name.get(own) or (by_stem.get(stem) if stem else None):
            found[variable] = flag
    return found


def shared_flags(fmu: Description) -> list[Variable]:
    """Booleans that are off, and whose name says only that they enable something."""
    booleans = (each for each in of_causality(fmu, "input") if is_flag(each) and not each.start)
    return [each for each in booleans if has(each.name, w.FLAG) and not _stem(each.name)]


def _stem(name: str) -> frozenset[str]:
    return frozenset(word for word in words(name) if not re.fullmatch(rf"{w.FLAG}|u|in|ext(ernal)?", word))


def _role(variable: Variable) -> str | None:
    kind = quantity(variable)
    if is_temperature(variable) and (kind or not says(variable, w.AIR) or has(variable.name, w.TEMPERATURE)):
        return _temperature_role(variable)
    if kind == units.IRRADIANCE or (not kind and says(variable, w.SUN)):
        # Descriptions get copied from one input to the next, so a name that says "global" decides.
        told = variable.name + ("" if has(variable.name, "ghi|glo(bal)?") else f" {variable.description}")
        return None if has(told, w.NOT_GLOBAL_SUN) else "solar"
    if kind in (units.MASS_FLOW, units.VOLUME_FLOW):
        return "flow" if _is_supply_air(variable) else None
    if kind == units.POWER or (not kind and says(variable, rf"q|gains?|{w.POWER}")):
        if says(variable, rf"{w.SUN}|lat(ent)?|pv"):
            return None
        return "gain" if says(variable, w.GAIN) and not has(variable.name, w.HEATING) else _side(variable)
    if kind not in (None, units.FRACTION) or says(variable, w.OTHER_CONDITION):
        return None
    if says(variable, w.AIR if kind else f"{w.AIR}|{w.FLOW}") and _is_supply_air(variable):
        return "flow"
    return _side(variable)


def _temperature_role(variable: Variable) -> str | None:
    if says(variable, w.NOT_A_ROOM):
        return None
    if not says(variable, w.SETPOINT) and (says(variable, w.OUTDOORS) or has(variable.name, "t?out")):
        return "outdoor"
    side = _side(variable, "min(imum)?|low(er)?", "max(imum)?|upp(er)?|high")
    if side != ANY_HEAT:
        return f"{side}_setpoint"
    return ANY_SETPOINT if says(variable, f"{w.SETPOINT}|{w.ZONE}") else None


def _is_supply_air(variable: Variable) -> bool:
    others = rf"{w.OUTDOORS}|{w.WATER}|{w.LIMIT}|valve?|q|heat|inf(iltration)?|exh(aust)?|ret(urn)?"
    return not says(variable, others)


def _side(variable: Variable, *more: str) -> str:
    """By its name if that tells, and else by its description."""
    patterns = [f"{own}|{extra}" for own, extra in zip((w.HEATING, w.COOLING), more or ("", ""), strict=True)]
    for text in (variable.name, variable.description):
        heats, cools = (has(text, pattern) for pattern in patterns)
        if heats != cools:
            return "heating" if heats else "cooling"
    return ANY_HEAT
