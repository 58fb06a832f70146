"""Where each state starts: at its start value, or where the initial equations put it."""

from collections.abc import Mapping, Sequence, Set

import casadi

from cosim.common.errors import InputError, warn
from cosim.export.modelica import sorting
from cosim.export.modelica.language.places import located


def start_values(
    states: Mapping[str, casadi.SX],
    given: Mapping[str, casadi.SX],
    fixed: Set[str],
    residuals: Sequence[casadi.SX],
    parameters: Set[str],
) -> dict[str, casadi.SX]:
    """Each state's first value, in terms of `parameters`, of which the start time is one.

    The `residuals` of the initial equations decide the states in them that are not `fixed`. The others take
    their `given` start.
    """
    mentioned = set(sorting.symbol_names(sorting.column(residuals)))
    free = {name: symbol for name, symbol in states.items() if name in mentioned and name not in fixed}
    if len(free) != len(residuals):
        raise InputError(
            f"it has {len(residuals)} initial equations for {len(free)} states that are in them and not fixed"
            f"{f' ({sorting.listing(list(free))})' if free else ''}; give each state either one initial "
            'equation or "fixed = true"'
        )
    starts = {name: given.get(name, casadi.SX(0)) for name in states if name not in free}
    if bare := [name for name in starts if name not in given]:
        warn(f"with no start value, {sorting.listing(bare)} will start at 0")
    if residuals:
        with located("", "in the initial equations"):
            starts |= sorting.solve([sorting.substituted(each, starts) for each in residuals], free)
    for name, start in starts.items():
        if others := [each for each in sorting.symbol_names(start) if each not in parameters]:
            raise InputError(
                f'"{name}": a start that depends on the variable "{others[0]}" is not supported; '
                "give it in terms of parameters"
            )
    return starts
