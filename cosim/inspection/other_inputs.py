"""`[plant.inputs]`: the inputs that serve no signal."""

from collections.abc import Iterator

from cosim.inspection.findings import Finding, listed
from cosim.inspection.guessing import enable_flags, of_causality
from cosim.inspection.moves import needs_a_value
from cosim.inspection.survey import Survey
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Variable
from cosim.scenario.validation import UNKNOWN

_INPUTS_SHOWN = 40


def other_inputs(fmu: Description, seen: Survey) -> Iterator[Finding]:
    moves = [link.move for links in seen.layout.signals.values() for link in links]
    moves += [
        next(each for each in seen.weather if each.role == role)
        for role in {move.role for move in seen.weather}
    ]
    used = {variable.slot for move in moves for variable in (move.variable, *move.flags)}
    others = [each for each in of_causality(fmu, "input") if each.slot not in used]
    flags = enable_flags(fmu, others)
    found = [_other_input(each, seen, each in flags and not flags[each].start) for each in others]
    found.sort(key=lambda each: (each.optional, not each.doubtful))
    required = sum(not each.optional for each in found)
    yield from found[: max(_INPUTS_SHOWN, required)]
    if hidden := len(found[max(_INPUTS_SHOWN, required) :]):
        yield Finding("plant.inputs", "", None, f"and {hidden:,} more")


def _other_input(variable: Variable, seen: Survey, overridable: bool) -> Finding:
    note = ", ".join(filter(None, (variable.unit, variable.description[:200])))
    start = variable.start or (False if variable.type == "Boolean" else 0)
    effect = None if overridable or not seen.layout.commands else seen.effects.get(variable)
    if not overridable and needs_a_value(variable):
        return Finding(
            "plant.inputs", variable.name, UNKNOWN, f"a temperature that starts at {start:g}. {note}"
        )
    links = (link for links in seen.layout.commands.values() for link in links)
    if helped := [link.move.variable for link in links if variable in link.move.helpers]:
        basis = f"in the probe {listed(helped)} reached its zone only with this on: give a value. {note}"
        return Finding("plant.inputs", variable.name, UNKNOWN, basis)
    if effect:
        return Finding(
            "plant.inputs", variable.name, start, f"it stays at this, though {effect}. {note}", True
        )
    return Finding("plant.inputs", variable.name, start, note, optional=True)
