"""The components of one model, and their values. Each is made on first use, so they may come in any order."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import casadi

from cosim.common import limits
from cosim.common.errors import InputError, warn
from cosim.export.modelica.language import arrays, expressions, modifiers, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.classes import Classes, Instance, Member
from cosim.export.modelica.language.expressions import Context, Names, evaluate
from cosim.export.modelica.language.modifiers import Modifier
from cosim.export.modelica.language.places import SourceError, located

# Besides Modelica's own prefixes: "evaluate" is that annotation, "detached" marks what is in a package and
# not in the model, and "computed" what is in the call of a function or of a record's constructor. A parameter
# with "fixed = false" is "free".
_PASSED_DOWN = frozenset(
    {"parameter", "constant", "input", "output", "flow", "protected", "final", "evaluate"}
    | {"detached", "computed"}
)
_NOT_SETTABLE = frozenset({"constant", "protected", "final", "evaluate", "detached"})


@dataclass(frozen=True)
class Setting:
    """A scalar parameter that can be set in the FMU."""

    symbol: casadi.SX
    default: float


def is_fixed_in_time(variable: Instance) -> bool:
    return bool(variable.prefixes & {"parameter", "constant"})


def components(instance: Instance) -> dict[str, Member]:
    """The members that are components, in the order of the text."""
    return {name: instance.members[name] for name in instance.scopes[-1].components}


class Instances:
    """`fixed` names the parameters that are not to become settings."""

    def __init__(self, top: syntax.Class, fixed: frozenset[str], names: Names) -> None:
        self.classes = Classes(top, lambda node, scope: evaluate(node, Context(names, scope)))
        self.settings: dict[str, Setting] = {}
        self.variables: dict[str, casadi.SX] = {}  # those that change in time
        self.structural: set[str] = set()  # the settings that turned out to decide the model's structure
        self._fixed, self._names = fixed, names
        self._components: dict[Member, Value] = {}
        self._values: dict[Instance, Value] = {}
        self._pending: set[Member | Instance] = set()
        self._count = 0
        self._deadline = time.monotonic() + limits.MODEL_FLATTEN_SECONDS

    def component(self, member: Member) -> Value:
        """An instance, or an array of them; None for a conditional component that is left out."""
        if member not in self._components:
            with self._making(member, member.name), located(member.declaration.place):
                self._components[member] = self._make(member)
        return self._components[member]

    def value(self, instance: Instance) -> Value:
        """An expression or a string. A record stands for itself."""
        if not instance.primitive:
            return instance
        if instance not in self._values:
            with self._making(instance, instance.name):
                self._values[instance] = self._value(instance)
        return self._values[instance]

    def has_value(self, variable: Instance) -> bool:
        return variable in self._values or bool(modifiers.binding(variable.modifiers, variable.name))

    def given(self, modifier: Modifier, name: str) -> Value:
        """The scalar that a modifier gives to the variable `name`."""
        with located(modifier.place, f'"{name}"'):
            value = modifiers.shared_out(modifier, self.field)
            if isinstance(value, list | Instance):
                raise InputError("it is a scalar, and is given an array or a record")
        return value

    def field(self, record: Value, name: str) -> Value:
        if isinstance(record, list):
            return [self.field(each, name) for each in record]
        found = None
        if isinstance(record, Instance) and name in components(record):
            found = self.component(record.members[name])
        if found is None:
            raise InputError(f'a record with the field "{name}" is needed here')
        return arrays.apply(self.value, found)

    def constant(self, value: Value, role: str) -> float:
        """The number that a scalar stands for. The settings in it are noted as `structural`."""
        if not isinstance(value, casadi.SX):
            raise InputError(f"{role} must be one number")
        if not value.is_constant():
            if variable := self.variable_in(value):
                raise InputError(f'{role} that depends on the variable "{variable}" is not supported')
            for symbol in casadi.symvar(value):
                self.structural.add(symbol.name())
                value = casadi.substitute(value, symbol, casadi.SX(self.settings[symbol.name()].default))
        return float(casadi.evalf(value))

    def variable_in(self, value: casadi.SX) -> str | None:
        """The name of something in an expression that changes in time."""
        names = (each.name() for each in casadi.symvar(value))
        return next((name.lstrip(".") for name in names if name not in self.settings), None)

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise InputError(
                f"the model is too large: it took over {limits.MODEL_FLATTEN_SECONDS} s to expand"
            )

    @contextmanager
    def _making(self, thing: Member | Instance, name: str) -> Iterator[None]:
        if thing in self._pending:
            raise InputError(f'"{name}" is defined by itself')
        self._pending.add(thing)
        try:
            yield
        finally:
            self._pending.remove(thing)

    def _make(self, member: Member) -> Value:
        declaration, scope = member.declaration, member.scope
        assert isinstance(declaration, syntax.Component)
        context = Context(self._names, scope)
        if declaration.condition and not self.constant(
            evaluate(declaration.condition, context), "a condition"
        ):
            return None
        for prefix in sorted(declaration.prefixes & unsupported.PREFIXES):
            raise unsupported.refusal(declaration.place, prefix)
        if "outer" in declaration.prefixes:
            return self._inner(member)
        of = self.classes.type_of(member)
        if "partial" in of.definition.prefixes or of.definition.kind in ("package", "function"):
            raise InputError(f'"{member.name}": {of.name} is partial, a package or a function; name a model')
        if member.name.count(".") > limits.MODEL_NESTING:
            raise InputError(f"{of.name} contains itself")
        prefixes = (scope.instance.prefixes | declaration.prefixes | member.prefixes) & _PASSED_DOWN
        given = member.modifiers + self.classes.bind(declaration.modifications, scope)
        sizes = self._sizes(declaration.sizes, given, context, member.name)
        return self._elements(of, member, (), sizes, given, prefixes)

    def _inner(self, outer: Member) -> Value:
        """The component that an `outer` one stands for (5.4)."""
        name, owner = outer.declaration.name, outer.scope.instance
        if (
            "inner" in outer.declaration.prefixes
            or self.classes.type_of(outer).definition.kind == "connector"
        ):
            raise InputError('"inner outer", and "outer" on a connector, are not supported')
        while owner.parent:
            owner = owner.parent
            if name in components(owner) and "inner" in owner.members[name].declaration.prefixes:
                return self.component(owner.members[name])
        raise InputError(f'"{outer.name}" is outer; declare an inner "{name}" in a model around it')

    def _sizes(
        self, sizes: syntax.Subscripts, given: list[Modifier], context: Context, name: str
    ) -> list[int]:
        found = []
        for axis, size in enumerate(sizes):
            if size:
                found.append(expressions.integer(evaluate(size, context), "an array size", context))
                continue
            binding = modifiers.binding(given, name)
            shape = arrays.shape(modifiers.shared_out(binding, self.field)) if binding else ()
            if len(shape) <= axis and 0 not in shape:
                raise InputError(f'"{name}" has the size ":", and no array as its value')
            found.append(shape[axis] if axis < len(shape) else 0)
        return found

    def _elements(
        self,
        of: Member,
        member: Member,
        outer: tuple[int, ...],
        sizes: Sequence[int],
        given: list[Modifier],
        prefixes: frozenset[str],
    ) -> Value:
        """`outer` has the subscripts so far, where the type of an array's elements is an array too."""
        name, parent = member.name, member.scope.instance
        clause = of.definition.elements[0] if of.definition.short and of.definition.elements else None

        def element(at: tuple[int, ...]) -> Value:
            self.check_time()
            own = modifiers.for_element(given, at, sizes) if at else given
            if isinstance(clause, syntax.Extends) and clause.sizes:
                own = own + of.modifiers + self.classes.bind(clause.modifications, of.origin)
                inner = self._sizes(clause.sizes, own, Context(self._names, of.origin), name)
                base = self.classes.find_class(clause.type_name, of.origin)
                return self._elements(base, member, outer + at, inner, own, prefixes | clause.prefixes)
            instance = self.classes.instantiate(
                of, arrays.element_name(name, outer + at), own, prefixes, parent
            )
            self._count += bool(instance.primitive) and "computed" not in prefixes
            if self._count > limits.MODEL_VARIABLES:
                raise InputError(f"it has too many variables: the limit is {limits.MODEL_VARIABLES}")
            if "parameter" in instance.prefixes and self._is_free(instance):
                instance.prefixes = instance.prefixes - {"parameter"} | {"free"}
            return instance

        arrays.check_size(sizes)
        return arrays.build(sizes, element)

    def _is_free(self, parameter: Instance) -> bool:
        """Whether the initial equations are to give it its value. It is then a state that stands still."""
        fixed = modifiers.attribute(parameter.modifiers, "fixed", parameter.name)
        return bool(
            fixed
            and not self.has_value(parameter)
            and not self.constant(self.given(fixed, parameter.name), '"fixed"')
        )

    def _value(self, variable: Instance) -> Value:
        name, binding = variable.name, modifiers.binding(variable.modifiers, variable.name)
        if not is_fixed_in_time(variable) and not variable.prefixes & {"detached", "computed"}:
            return self.variables.setdefault(name, casadi.SX.sym(name))
        if "computed" in variable.prefixes:
            if binding is None:
                raise InputError(f'"{name}" is given no value')
            return self.given(binding, name)
        if not is_fixed_in_time(variable):
            raise InputError(f'"{name}" is reached through a class, so it must be a constant')
        binding = binding or self._start_for_value(variable)
        value = self.given(binding, name)
        with located(binding.place, f'"{name}"'):
            return self._parameter(variable, value, binding.source.final)

    def _start_for_value(self, parameter: Instance) -> Modifier:
        name = parameter.name
        start = modifiers.attribute(parameter.modifiers, "start", name)
        if start is None or start.from_type:
            raise SourceError("", f'the parameter "{name}" has no value; give it one, as in "{name} = 1"')
        warn(f'the parameter "{name}" has no value, so its start is used')
        return start

    def _parameter(self, parameter: Instance, value: Value, is_final: bool) -> Value:
        """A parameter bound to other parameters follows them; one bound to a number becomes a setting."""
        type_name = parameter.primitive and parameter.primitive.name
        if isinstance(value, str) != (type_name == "String"):
            raise InputError(f"its value is not of the type {type_name}")
        if isinstance(value, str):
            return value
        if type_name != "Real":
            return casadi.SX(arrays.whole(self.constant(value, "a parameter"), f"a value of {type_name}"))
        if variable := self.variable_in(value):
            raise InputError(f'a parameter cannot depend on the variable "{variable}"')
        if not value.is_constant() or is_final or parameter.prefixes & _NOT_SETTABLE:
            return value
        if parameter.name in self._fixed:
            return value
        self.settings[parameter.name] = Setting(casadi.SX.sym(parameter.name), float(value))
        return self.settings[parameter.name].symbol
