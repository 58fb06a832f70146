"""The user's own stage cost and constraints, from Python functions of named quantities."""

import inspect
import itertools
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import casadi as ca
import numpy as np

from ..model.model import Model, Task
from .horizon import Columns

Term = Literal["cost", "constraints"]


class TermError(ValueError):
    """A function that cannot serve. If it raised an exception, that is the cause."""

    def __init__(self, term: Term, problem: str, names: list[str]) -> None:
        super().__init__(problem)
        self.term, self.names = term, names


@dataclass(frozen=True)
class OwnTerms:
    """`function` takes (the air at the step's end, inputs, power, its column, the next, the typical price).

    It gives the cost in kW at the typical price, and values that the constraints hold at or below zero.
    """

    function: ca.Function = field(compare=False)
    names: tuple[str, ...]  # of each value's constraint
    has_cost: bool
    formula: str  # by which two are told apart


def own_terms(
    task: Task, cost: Callable[..., Any] | None, constraints: Callable[..., Any] | None
) -> OwnTerms:
    """Each function is given the quantities that its parameters name. Raises `TermError`."""
    model, width = task.model, Columns.of(task.model).width
    sizes = (model.zones, len(model.inputs), 2, width, width, 1)
    symbols = [ca.SX.sym(f"a{at}", size) for at, size in enumerate(sizes)]
    offered = _quantities(model, *symbols)
    term: Term = "cost"
    try:
        rate = _scalar(_call(cost, offered)) if cost else offered["bill"]
        _check_finite(task, symbols, rate)
        term = "constraints"
        rows = _rows(_call(constraints, offered)) if constraints else []
        values = ca.vertcat(ca.SX(0, 1), *(value for _, value in rows))
        _check_finite(task, symbols, values)
    except _Unusable as error:
        raise TermError(term, str(error), list(offered)) from error.__cause__
    function = ca.Function("own", symbols, [ca.densify(rate / symbols[-1]), ca.densify(values)])
    return OwnTerms(function, tuple(name for name, _ in rows), cost is not None, function.serialize())


class _Unusable(Exception):
    pass


def _quantities(
    model: Model, air: ca.SX, inputs: ca.SX, power: ca.SX, column: ca.SX, following: ca.SX, typical: ca.SX
) -> dict[str, ca.SX]:
    at = Columns.of(model)
    load, prices = column[at.load], typical * column[at.price]
    return {
        "temperature": air,
        **dict(zip(model.inputs.units, ca.vertsplit(inputs, model.zones), strict=True)),
        "power": power[0],
        "fuel": power[1],
        "price": prices[0],
        "fuel_price": prices[1],
        "bill": ca.dot(prices, power),
        "lower": following[at.lower],
        "upper": following[at.upper],
        "outdoor": load[0],
        "solar": load[1],
        "hour": column[at.hour],
    }


def _call(function: Callable[..., Any], offered: Mapping[str, ca.SX]) -> Any:
    parameters = inspect.signature(function).parameters.values()
    named = {
        each.name: each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    }
    for name, each in named.items():
        if name not in offered and each.default is each.empty:
            raise _Unusable(f'asks for "{name}", which is no quantity')
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters)
    try:  # copies, as CasADi's `+=` and item assignment would change what the other function is given
        return function(
            **{name: ca.SX(value) for name, value in offered.items() if takes_all or name in named}
        )
    except (Exception, SystemExit) as error:
        raise _Unusable("raised") from error


def _scalar(value: Any) -> ca.SX:
    if isinstance(value, float) and np.isnan(value):
        raise _Unusable("gives NaN; Python's `math` functions do that, so use CasADi's, such as casadi.exp")
    if not isinstance(value, ca.SX):
        raise _Unusable(f"returns {reprlib.repr(value)}, not a CasADi expression of its quantities")
    if value.numel() != 1:
        raise _Unusable(f"returns {value.numel()} values, not one; casadi.sum1 adds up the zones")
    return value


def _rows(answer: Any) -> list[tuple[str, ca.SX]]:
    """Each entry of each comparison, as its name and a value that is at most zero while it holds."""
    if not isinstance(answer, Mapping):
        listed = answer if isinstance(answer, list | tuple) else [answer]
        answer = {f"constraint {at}": each for at, each in enumerate(listed, start=1)}
    rows = []
    for name, comparison in answer.items():
        entries = ca.densify(comparison).elements() if isinstance(comparison, ca.SX) else [None]
        for entry in entries:
            if entry is not None and entry.is_one():  # it always holds
                continue
            if entry is None or not (entry.is_op(ca.OP_LE) or entry.is_op(ca.OP_LT)):
                raise _Unusable(f'gives "{name}", which is no comparison of its quantities by <= or >=')
            rows.append((str(name), entry.dep(0) - entry.dep(1)))
    return rows


def _check_finite(task: Task, symbols: list[ca.SX], value: ca.SX) -> None:
    """Under the mean conditions: at the limits of the inputs, and in and about the band."""
    if free := [each for each in ca.symvar(value) if not ca.depends_on(ca.vertcat(*symbols), each)]:
        raise _Unusable(f'depends on the symbol "{free[0]}", which is no quantity')
    model, at, lower, upper = task.model, Columns.of(task.model), np.array(task.lower), np.array(task.upper)
    column, evaluate = np.zeros(at.width), ca.Function("value", symbols, [value])
    column[at.load], column[at.lower], column[at.upper] = task.load, lower, upper
    column[at.price], column[at.hour] = np.maximum(task.prices, 1e-3), 12.0
    for air, share in itertools.product(((lower + upper) / 2, lower - 1, upper + 1), (0.5, 0.0, 1.0)):
        inputs = model.inputs.lower + share * (model.inputs.upper - model.inputs.lower)
        power = model.power(air, inputs, task.load[0])[0]
        if not np.isfinite(evaluate(air, inputs, power, column, column, 1.0).full()).all():
            raise _Unusable(
                f"gives NaN or infinity at {air[0]:g} °C, with the inputs at {share:.0%} of their range"
            )
