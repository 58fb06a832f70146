"""Solve a model's equations for its unknowns, block by block."""

from collections.abc import Mapping, Sequence

import casadi
import numpy as np

from cosim.common.errors import InputError
from cosim.common.wording import first_few

_JUMPS = frozenset(
    (casadi.OP_LT, casadi.OP_LE, casadi.OP_EQ, casadi.OP_NE, casadi.OP_FLOOR, casadi.OP_CEIL, casadi.OP_SIGN)
)
_NAMES_SHOWN = 6


def column(scalars: Sequence[casadi.SX]) -> casadi.SX:
    return casadi.densify(casadi.vertcat(casadi.SX(0, 1), *scalars))


def symbol_names(expression: casadi.SX) -> list[str]:
    return [symbol.name() for symbol in casadi.symvar(expression)]


def operands(node: casadi.SX) -> list[casadi.SX]:
    return [node.dep(index) for index in range(node.n_dep())]


def nodes(expression: casadi.SX) -> list[casadi.SX]:
    """Every part of an expression once, each after its operands."""
    found, seen = [], set()
    pending = [(node, False) for node in expression.nonzeros()]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            found.append(node)
        elif node.element_hash() not in seen:
            seen.add(node.element_hash())
            pending += [(node, True), *((each, False) for each in operands(node))]
    return found


def jumps(expression: casadi.SX) -> list[casadi.SX]:
    """The comparisons and roundings in an expression: where one of them changes, the expression may jump."""
    return [node for node in nodes(expression) if node.op() in _JUMPS]


def solve(residuals: Sequence[casadi.SX], unknowns: Mapping[str, casadi.SX]) -> dict[str, casadi.SX]:
    """Express each unknown, by name, in the other symbols, such that every residual is zero."""
    if len(residuals) != len(unknowns):
        advice = "; is an input of a component left unconnected?" if len(residuals) < len(unknowns) else ""
        raise InputError(f"it has {len(residuals)} equations for {len(unknowns)} unknowns{advice}")
    solved: dict[str, casadi.SX] = {}
    for rows, names in _blocks(residuals, list(unknowns)):
        block = column([residuals[row] for row in rows])
        values = _solve_linear(block, column([unknowns[name] for name in names]), names)
        solved.update(zip(names, casadi.densify(substituted(values, solved)).nonzeros(), strict=True))
    return solved


def substituted(expression: casadi.SX, values: Mapping[str, casadi.SX]) -> casadi.SX:
    """The expression with each symbol that has a value, by name, replaced by that."""
    symbols = [symbol for symbol in casadi.symvar(expression) if symbol.name() in values]
    return casadi.substitute(expression, column(symbols), column([values[each.name()] for each in symbols]))


def _blocks(residuals: Sequence[casadi.SX], names: Sequence[str]) -> list[tuple[list[int], list[str]]]:
    """The smallest sets of equations that must be solved together, each needing only those before it."""
    position = {name: index for index, name in enumerate(names)}
    entries = [
        (row, position[name])
        for row, residual in enumerate(residuals)
        for name in symbol_names(residual)
        if name in position
    ]
    incidence = casadi.Sparsity.triplet(
        len(names), len(names), [row for row, _ in entries], [index for _, index in entries]
    )
    count, rows, columns, row_starts, column_starts, _, _ = incidence.btf()
    blocks = [
        (
            rows[row_starts[block] : row_starts[block + 1]],
            [names[index] for index in columns[column_starts[block] : column_starts[block + 1]]],
        )
        for block in range(count)
    ]
    for equations, unknowns in blocks:
        if len(equations) < len(unknowns):
            raise InputError(
                f"the equations do not determine {listing(unknowns)}. An equation is missing, or states are "
                "tied to each other or to an input (index reduction is not supported): put a resistance "
                "between two capacities, or merge them"
            )
    return blocks


def _solve_linear(block: casadi.SX, unknowns: casadi.SX, names: Sequence[str]) -> casadi.SX:
    slope = casadi.jacobian(block, unknowns)
    if casadi.depends_on(column([*slope.nonzeros(), *jumps(block)]), unknowns):
        raise InputError(
            f"a nonlinear implicit equation for {listing(names)} is not supported; "
            "solve it for the unknown, or break the loop with a state"
        )
    offset = casadi.substitute(block, unknowns, casadi.SX.zeros(len(names)))
    if _is_singular(slope):
        raise InputError(f"the equations do not determine {listing(names)}")
    return -offset / slope if len(names) == 1 else casadi.solve(slope, -offset)


def _is_singular(slope: casadi.SX) -> bool:
    """Whether a matrix is singular whatever its symbols stand for, as that of a network with no ground is."""
    if not slope.is_constant() and (slope.is_scalar() or jumps(slope)):
        return False
    symbols = column(casadi.symvar(slope))
    trial = np.random.default_rng(0).uniform(1, 2, symbols.numel())
    matrix = casadi.Function("slope", [symbols], [slope])(trial).full()
    for axis in (0, 1):  # so that units do not matter
        sizes = abs(matrix).max(axis=axis, keepdims=True)
        if not np.isfinite(sizes).all():
            return False
        matrix = matrix / np.where(sizes > 0, sizes, 1)
    return bool(np.linalg.matrix_rank(matrix) < len(matrix))


def listing(names: Sequence[str]) -> str:
    return first_few([f'"{name}"' for name in names], _NAMES_SHOWN)
