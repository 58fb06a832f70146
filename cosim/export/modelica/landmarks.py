"""How far the integrator may step without passing over something that its samples would not show.

Error control sees a model at six points in a step. A short load between them is invisible, and so is a
periodic one that has the same value at each. But a load can only be short or periodic by way of an operation
that bends sharply, or that repeats. Each such operation has a landmark, a quantity g that is 0 where it
bends, and a step may not be much longer than |g / (dg/dt)|: the time that g would take to get there.
"""

import math

import casadi

from cosim.export.modelica import sorting
from cosim.export.modelica.ode import Ode

_COMPARING = frozenset({casadi.OP_LT, casadi.OP_LE, casadi.OP_FMIN, casadi.OP_FMAX})
_ROUNDING = frozenset({casadi.OP_FLOOR, casadi.OP_CEIL})
_PERIODIC = frozenset({casadi.OP_SIN, casadi.OP_COS, casadi.OP_TAN})
# These can be flat on both sides of a narrow feature.
_FLATTENING = frozenset({casadi.OP_SIGN, casadi.OP_EXP, casadi.OP_TANH, casadi.OP_ATAN, casadi.OP_INV})
_FLATTENING_IN_SECOND = frozenset({casadi.OP_DIV, casadi.OP_ATAN2, casadi.OP_POW})
# These turn round where an operand is 0. In a heat balance that hides nothing, so they count only in a
# function of time alone, or inside one of the others.
_TURNING = frozenset(
    {casadi.OP_FABS, casadi.OP_SQ, casadi.OP_MUL, casadi.OP_POW, casadi.OP_CONSTPOW, casadi.OP_COSH}
)

_PHASE = math.pi / 4  # of a periodic function, in one step
_NEAR = 1e-9  # how near to a landmark counts as on it, relative to the size of its terms
_LEAVING = 4  # how much longer a step may be that leads away from a landmark


def switches(ode: Ode) -> list[casadi.SX]:
    """The comparisons and roundings that can make a derivative jump inside a step."""
    moving = sorting.column([ode.time, *(state.symbol for state in ode.states)])
    jumps = sorting.jumps(sorting.column([state.rate for state in ode.states]))
    return [jump for jump in jumps if casadi.depends_on(jump, moving)]


def longest_step(ode: Ode) -> casadi.SX:
    """In seconds, from the present time and states. It is infinite for a model with no landmark."""
    landmarks, phases = _landmarks(ode)
    moving = sorting.column([ode.time, *(state.symbol for state in ode.states)])
    rates = sorting.column([casadi.SX(1), *(state.rate for state in ode.states)])

    def slopes(values: list[casadi.SX]) -> list[casadi.SX]:
        return (
            casadi.densify(casadi.jtimes(sorting.column(values), moving, rates)).nonzeros() if values else []
        )

    longest = casadi.SX(math.inf)  # fmin passes over the NaN of a branch that is not taken.
    for (gap, size), slope in zip(landmarks, slopes([gap for gap, _ in landmarks]), strict=True):
        reach = (casadi.fabs(gap) + _NEAR * (1 + size)) / casadi.fabs(slope)
        longest = casadi.fmin(longest, casadi.if_else(gap * slope < 0, 1, _LEAVING) * reach)
    for slope in slopes(phases):
        longest = casadi.fmin(longest, _PHASE / casadi.fabs(slope))
    return longest


def _landmarks(ode: Ode) -> tuple[list[tuple[casadi.SX, casadi.SX]], list[casadi.SX]]:
    """Each landmark with the size of its terms, and the argument of each periodic function."""
    nodes = sorting.nodes(sorting.column([state.rate for state in ode.states]))
    on_time = {ode.time.element_hash()}
    on_states = {state.symbol.element_hash() for state in ode.states}
    for node in nodes:
        for found in (on_time, on_states):
            if any(operand.element_hash() in found for operand in sorting.operands(node)):
                found.add(node.element_hash())
    moving = on_time | on_states

    landmarks, phases = [], []
    inside: set[int] = set()  # what a sharp bend is applied to
    for node in reversed(nodes):
        kind, key, operands = node.op(), node.element_hash(), sorting.operands(node)
        if key not in moving:
            continue
        watched = [each for each in operands if each.element_hash() in moving]
        centres: list[casadi.SX] = []
        if kind in _COMPARING:
            landmarks.append((operands[0] - operands[1], casadi.fabs(operands[0]) + casadi.fabs(operands[1])))
        elif kind in _ROUNDING:
            landmarks.append((operands[0] - casadi.floor(operands[0] + 0.5), casadi.fabs(operands[0])))
        elif kind in _PERIODIC:
            phases += watched
        elif kind in _FLATTENING or (kind in _FLATTENING_IN_SECOND and operands[1].element_hash() in moving):
            centres = watched if kind == casadi.OP_POW else operands[-1:]
        else:
            is_scaling = kind == casadi.OP_MUL and len(watched) == 1
            if kind in _TURNING and not is_scaling and (key in inside or key not in on_states):
                centres = watched
            watched = watched if key in inside else []
        landmarks += [(each, _size(each)) for each in centres]
        inside.update(each.element_hash() for each in watched)
    return landmarks, phases


def _size(value: casadi.SX) -> casadi.SX:
    """What the rounding error of a value is relative to."""
    terms = sorting.operands(value) if value.op() in (casadi.OP_ADD, casadi.OP_SUB) else [value]
    return sum(map(casadi.fabs, terms), casadi.SX(0))
