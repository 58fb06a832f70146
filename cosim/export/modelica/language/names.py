"""What the names and calls in an expression stand for."""

from collections.abc import Mapping, Sequence

import casadi

from cosim.common.errors import InputError, suggest
from cosim.export.modelica.language import arrays, functions, operators, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.classes import PREDEFINED, Instance, Member
from cosim.export.modelica.language.expressions import Context, evaluate, subscripted
from cosim.export.modelica.language.instances import Instances, components
from cosim.export.modelica.language.modifiers import Modifier
from cosim.export.modelica.language.places import located
from cosim.export.modelica.language.syntax import Reference


class Names:
    """The names of one model. `fixed` has the parameters that are not to become settings."""

    def __init__(self, top: syntax.Class, fixed: frozenset[str]) -> None:
        self.time = casadi.SX.sym(".time")  # A model may have a variable "time" of its own.
        self.derivatives: dict[str, casadi.SX] = {}  # by the variable's name
        self.instances = Instances(top, fixed, self)
        self.classes = self.instances.classes

    def field(self, record: Value, name: str) -> Value:
        return self.instances.field(record, name)

    def constant(self, value: Value, role: str) -> float:
        return self.instances.constant(value, role)

    def check_time(self) -> None:
        self.instances.check_time()

    def value(self, reference: Reference, context: Context) -> Value:
        if reference.names == ("time",) and "time" not in context.scope.names:
            return self.time

        def value_of(found: Instance | casadi.SX | None) -> Value:
            if found is None:
                raise InputError(f'"{reference}" is in a conditional component that is left out')
            return self.instances.value(found) if isinstance(found, Instance) else found

        return arrays.apply(value_of, self.locate(reference, context))

    def locate(self, reference: Reference, context: Context) -> Value:
        """The instance that a name leads to, or an array of them; None where one is left out."""
        first = self.classes.first(reference, context.scope)
        if first is None:
            raise self.classes.missing(reference, context.scope.names)
        return self._follow(first, reference, 0 if reference.names[0] else 1, context)

    def call(self, call: syntax.Call, context: Context) -> Value:
        name, first = str(call.function).lstrip("."), self.classes.first(call.function, context.scope)
        is_built_in = "." not in name and (
            not first
            or not isinstance(first.declaration, syntax.Class)
            or first.definition.kind == PREDEFINED
        )
        if name.startswith("Connections.") or (is_built_in and name in unsupported.ADVICE):
            raise unsupported.refusal(call.place, name)
        if is_built_in and name == "size" and call.arguments and isinstance(call.arguments[0], Reference):
            return self._size(call.arguments[0], call.arguments[1:], context)
        function = None if is_built_in else self.classes.find_class(call.function, context.scope)
        arguments = [evaluate(each, context) for each in call.arguments]
        named = {key: evaluate(each, context) for key, each in call.named}
        if function:
            with located(call.place, f'in the call of "{name}"'):
                return self._apply(function, arguments, named)
        if name == "der" and len(arguments) == 1 and not named:
            return arrays.apply(self.derivative, arguments[0])
        return operators.call(name, arguments, named, self.constant)

    def _size(self, array: Reference, rest: Sequence[syntax.Expression], context: Context) -> Value:
        """The elements are not evaluated: one of them may be defined by the size."""
        if array.names[0] in context.local and len(array.names) == 1:
            found = subscripted(context.local[array.names[0]], array.subscripts[0], context)
        else:
            found = (
                evaluate(array, context) if array.names[0] in context.local else self.locate(array, context)
            )
        return operators.call("size", [found, *(evaluate(each, context) for each in rest)], {}, self.constant)

    def _follow(self, member: Member, reference: Reference, step: int, context: Context) -> Value:
        rest = reference.names[step + 1 :]
        if isinstance(member.declaration, syntax.Class):
            if not rest:
                raise InputError(f'"{reference}" is a class; as a value or a size, that is not supported')
            found = self.classes.package(member)
            literals = found.primitive.literals if found.primitive else ()
            if len(rest) == 1 and rest[0] in literals:
                return casadi.SX(literals.index(rest[0]) + 1)
        elif (found := self.instances.component(member)) is None:
            return None
        else:
            with located(reference.place, f'"{member.name}"'):
                found = subscripted(found, reference.subscripts[step], context)

        def inside(owner: Instance) -> Value:
            return self._follow(self.classes.member(owner, rest[0], reference), reference, step + 1, context)

        return arrays.apply(inside, found) if rest else found

    def derivative(self, variable: Value) -> casadi.SX:
        if isinstance(variable, casadi.SX) and not self.instances.variable_in(variable):
            return casadi.SX(0)
        name = variable.name() if isinstance(variable, casadi.SX) and variable.is_symbolic() else ""
        if name not in self.instances.variables:
            raise InputError('"der" of anything but a variable is not supported')
        return self.derivatives.setdefault(name, casadi.SX.sym(f"der({name})"))

    def _apply(self, function: Member, arguments: Sequence[Value], named: Mapping[str, Value]) -> Value:
        """Call a function, or a record's constructor (12.4 and 12.6)."""
        self.check_time()
        kind = function.definition.kind
        if kind not in ("function", "record"):
            raise InputError(f"{function.name} is not a function or a record")
        declared = components(self.classes.package(function))
        inputs = [name for name, member in declared.items() if _is_input(member, kind)]
        given = dict(zip(inputs, arguments, strict=False))
        for name in named:
            if name not in inputs or name in given:
                raise InputError(f'"{name}" is not an input, or is given twice{suggest(name, inputs)}')
        if len(arguments) > len(inputs):
            raise InputError(f"it takes {len(inputs)} arguments")
        given |= named
        spread = [
            name for name, value in given.items() if len(arrays.shape(value)) > self._rank(declared[name])
        ]
        if spread and kind == "function":  # A function of scalars takes arrays, element by element (12.4.6).
            rows = arrays.rows([given[name] for name in spread])
            return [self._apply(function, (), given | dict(zip(spread, row, strict=True))) for row in rows]
        bound = [_argument(name, value) for name, value in given.items()]
        instance = self.classes.instantiate(function, function.name, bound, frozenset({"computed"}))
        return instance if kind == "record" else self._run(instance)

    def _rank(self, member: Member) -> int:
        """The number of dimensions of a component, with those of its type."""
        assert isinstance(member.declaration, syntax.Component)
        of = self.classes.type_of(member).definition
        clauses = (each for each in of.elements if isinstance(each, syntax.Extends))
        return len(member.declaration.sizes) + sum(len(each.sizes) for each in clauses)

    def _run(self, function: Instance) -> Value:
        def initial(variable: Instance) -> Value:
            is_set = self.instances.has_value(variable) or not variable.primitive
            return self.instances.value(variable) if is_set else None

        members = components(function)
        variables: functions.Variables = {
            name: arrays.apply(initial, self.instances.component(member))
            for name, member in members.items()
            if "input" not in member.declaration.prefixes
        }
        for scope in function.scopes:
            own = {name: value for name, value in variables.items() if name in scope.names}
            variables = {**variables, **functions.run(scope.definition.algorithm, own, Context(self, scope))}
        outputs = [name for name, member in members.items() if "output" in member.declaration.prefixes]
        if not outputs or any(each is None for each in arrays.scalars(variables[outputs[0]])):
            raise InputError("it does not give its output a value in every case")
        return variables[outputs[0]]


def _is_input(member: Member, kind: str) -> bool:
    declaration = member.declaration
    assert isinstance(declaration, syntax.Component)
    if kind == "function":
        return "input" in declaration.prefixes
    has_value = any(
        not each.path for each in (*declaration.modifications, *(one.source for one in member.modifiers))
    )
    is_final = any(each.source.final and not each.path for each in member.modifiers)
    is_closed = is_final or (has_value and declaration.prefixes & {"constant", "final"})
    return not is_closed and "protected" not in declaration.prefixes


def _argument(name: str, value: Value) -> Modifier:
    return Modifier(syntax.Modification("", (name,), (False,), syntax.Literal(name)), lambda: value)
