"""Unroll equations into scalar residuals and assertions (8.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import casadi

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.export.modelica.language import arrays, expressions, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.classes import Instance
from cosim.export.modelica.language.connections import Connections
from cosim.export.modelica.language.expressions import Context, evaluate
from cosim.export.modelica.language.instances import components
from cosim.export.modelica.language.names import Names
from cosim.export.modelica.language.places import located


@dataclass(frozen=True)
class Assertion:
    message: str
    holds: casadi.SX


@dataclass
class Equations:
    """A growing list of equations. Without `connections`, a connect is refused."""

    names: Names
    connections: Connections | None = None
    residuals: list[casadi.SX] = field(default_factory=list)
    assertions: list[Assertion] = field(default_factory=list)

    def add(self, statements: Sequence[syntax.Statement], context: Context) -> None:
        owner = context.scope.instance.name
        for statement in statements:
            with located(statement.place, f'in an equation of "{owner}"' if owner else ""):
                self._add(statement, context)
                if len(self.residuals) > limits.MODEL_VARIABLES:
                    raise InputError(f"it has too many equations: the limit is {limits.MODEL_VARIABLES}")

    def _add(self, statement: syntax.Statement, context: Context) -> None:
        match statement:
            case syntax.Equality(_, left, right):
                self.residuals += self._differences(evaluate(left, context), evaluate(right, context))
            case syntax.Loop(_, iterators, body):
                for indices in expressions.passes(iterators, context):
                    self.add(body, context.at(indices))
            case syntax.Branching():
                self._branch(statement, context)
            case syntax.Connect() if self.connections:
                self.connections.add(statement, context)
            case syntax.Connect():
                raise InputError("a connect cannot be an initial equation, or depend on a variable")
            case syntax.Call() if statement.function.names == ("assert",):
                self._assert(statement, context)
            case syntax.Call():
                raise unsupported.refusal(statement.place, str(statement.function))
            case syntax.Unsupported(place, construct):
                raise unsupported.refusal(place, construct)

    def _differences(self, left: Value, right: Value) -> Iterator[casadi.SX]:
        if isinstance(left, list) or isinstance(right, list):
            arrays.check_alike(left, right)
            for pair in arrays.scalars(arrays.apply(lambda *pair: pair, left, right)):
                yield from self._differences(*pair)
        elif isinstance(left, Instance):
            for name in components(left):
                yield from self._differences(self.names.field(left, name), self.names.field(right, name))
        elif isinstance(left, casadi.SX) and isinstance(right, casadi.SX):
            yield left - right
        else:
            raise InputError("an equation of strings, or of a number and a record, is not supported")

    def _branch(self, branching: syntax.Branching, context: Context) -> None:
        """A condition on parameters is decided now. One on variables switches between pairs of equations."""
        holds = expressions.condition(branching.condition, context)
        if not self.names.instances.variable_in(holds):
            is_taken = self.names.constant(holds, "a condition")
            self.add(branching.chosen if is_taken else branching.otherwise, context)
            return
        chosen, otherwise = Equations(self.names), Equations(self.names)
        chosen.add(branching.chosen, context)
        otherwise.add(branching.otherwise, context)
        if len(chosen.residuals) != len(otherwise.residuals):
            raise InputError("the branches of an if-equation on a variable need the same number of equations")
        pairs = zip(chosen.residuals, otherwise.residuals, strict=True)
        self.residuals += [casadi.if_else(holds, *pair) for pair in pairs]
        for branch, is_idle in ((chosen, casadi.logic_not(holds)), (otherwise, holds)):
            self.assertions += [
                Assertion(each.message, casadi.logic_or(is_idle, each.holds)) for each in branch.assertions
            ]

    def _assert(self, call: syntax.Call, context: Context) -> None:
        given = dict(zip(("condition", "message", "level"), call.arguments, strict=False)) | dict(call.named)
        if not {"condition", "message"} <= given.keys():
            raise InputError('"assert" takes a condition and a message')
        if "level" in given and self.names.constant(evaluate(given["level"], context), "a level") == 1:
            return  # AssertionLevel.warning has no effect on the result.
        holds, owner = expressions.condition(given["condition"], context), context.scope.instance.name
        message = _wording(given["message"])
        if holds.is_constant() and not float(holds):
            raise InputError(message)
        if not holds.is_constant():
            self.assertions.append(Assertion(f"{owner}: {message}" if owner else message, holds))


def _wording(message: syntax.Expression) -> str:
    """The text of a message, with dots for the parts that are computed."""
    if isinstance(message, syntax.Chain):
        return "".join(map(_wording, (message.first, *(part for _, part in message.rest))))
    return str(message.value) if isinstance(message, syntax.Literal) else "..."
