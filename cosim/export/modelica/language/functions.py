"""Run a function's algorithm on expressions, so that a call becomes one expression (11.2)."""

from collections.abc import Mapping, Sequence

import casadi

from cosim.common.errors import InputError
from cosim.export.modelica.language import arrays, expressions, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.expressions import Context, evaluate
from cosim.export.modelica.language.places import located

Variables = Mapping[str, Value]  # None where there is no value yet


def run(statements: Sequence[syntax.Statement], variables: Variables, context: Context) -> Variables:
    """The function's variables after the statements."""
    for statement in statements:
        with located(statement.place):
            variables = _run(statement, variables, context)
    return variables


def _run(statement: syntax.Statement, variables: Variables, context: Context) -> Variables:
    now = Context(context.names, context.scope, {**variables, **context.local})
    match statement:
        case syntax.Equality(_, syntax.Reference(_, (name,), (subscripts,)), right) if name in variables:
            where = expressions.selectors(variables[name], subscripts, now)
            return {**variables, name: arrays.replaced(variables[name], where, evaluate(right, now))}
        case syntax.Equality():
            raise InputError("only an output or a protected variable that is not a record can be assigned")
        case syntax.Loop(_, iterators, body):
            for indices in list(expressions.passes(iterators, now)):
                context.names.check_time()
                variables = run(body, variables, context.at(indices))
            return variables
        case syntax.Branching(_, test, chosen, otherwise):
            holds = expressions.condition(test, now)
            if holds.is_constant():
                return run(chosen if float(holds) else otherwise, variables, context)
            first, second = run(chosen, variables, context), run(otherwise, variables, context)
            return {name: arrays.apply(_either, holds, first[name], second[name]) for name in variables}
        case syntax.Unsupported(place, construct):
            raise unsupported.refusal(place, construct)
    name = str(statement.function) if isinstance(statement, syntax.Call) else "connect"
    raise InputError(f'"{name}" as a statement in a function is not supported')


def _either(holds: casadi.SX, first: Value, second: Value) -> Value:
    if first is second:
        return first
    if first is None or second is None:
        return None
    if not (isinstance(first, casadi.SX) and isinstance(second, casadi.SX)):
        raise InputError("a string or a record that depends on a condition is not supported")
    return casadi.if_else(holds, first, second)
