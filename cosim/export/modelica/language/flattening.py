"""Flatten a model into scalar variables, and equations between CasADi expressions (5.6)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import casadi

from cosim.common.errors import InputError, collect_warnings, warn
from cosim.export.modelica.language import arrays, modifiers, syntax
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.classes import Instance
from cosim.export.modelica.language.connections import Connections
from cosim.export.modelica.language.equations import Assertion, Equations
from cosim.export.modelica.language.expressions import Context
from cosim.export.modelica.language.instances import Setting, components, is_fixed_in_time
from cosim.export.modelica.language.names import Names
from cosim.export.modelica.language.places import located


@dataclass(frozen=True)
class Scalar:
    name: str
    role: str  # parameter, input, output, local (declared in the model itself) or inner
    value: casadi.SX
    attributes: Mapping[str, casadi.SX]  # those of start, min, max and nominal that are given
    fixed: bool
    has_own_start: bool  # and not only that of its type
    is_protected: bool
    unit: str | None
    description: str | None


@dataclass(frozen=True)
class FlatModel:
    name: str
    description: str | None
    time: casadi.SX
    scalars: Sequence[Scalar]
    settings: Mapping[str, Setting]
    derivatives: Mapping[str, casadi.SX]  # by the name of the state
    residuals: Sequence[casadi.SX]
    initial_residuals: Sequence[casadi.SX]
    assertions: Sequence[Assertion]
    loose_ports: Sequence[str]


@dataclass(frozen=True)
class _Variable:
    instance: Instance
    declaration: syntax.Component
    is_exposed: bool  # public in the model itself, in one of its connectors, or in a record that is an input


def flatten(top: syntax.Class, path: Sequence[str]) -> FlatModel:
    """The flat form of the class at `path` in the unnamed package `top`.

    Which parameters decide sizes, components or connections shows only on the way. If any do, the work is
    done again with those fixed, so that the FMU offers none that would act in part.
    """
    fixed: frozenset[str] = frozenset()
    while True:
        names = Names(top, fixed)
        with collect_warnings() as warnings:
            model = _Flattener(names).flatten(path)
        if not names.instances.structural:
            for warning in warnings:
                warn(warning)
            return model
        fixed |= names.instances.structural


class _Flattener:
    def __init__(self, names: Names) -> None:
        self._names, self._instances = names, names.instances
        self._connections = Connections(names)
        self._equations, self._initial = Equations(names, self._connections), Equations(names)

    def flatten(self, path: Sequence[str]) -> FlatModel:
        classes = self._names.classes
        of = classes.find_class(syntax.Reference("", ("", *path), ()), classes.top)
        model = classes.instantiate(of, "", [], frozenset())
        variables = list(self._visit(model, is_exposed=True))
        bindings = [residual for each in variables for residual in self._binding(each.instance)]
        loose = self._connections.loose(each.instance for each in variables)
        residuals = [*bindings, *self._equations.residuals, *self._connections.residuals()]
        residuals += [self._instances.value(each) for each in loose]
        scalars = [scalar for each in variables for scalar in self._scalar(each)]
        if any(self._instances.variable_in(each.holds) for each in self._initial.assertions):
            raise InputError('an "assert" on a variable among the initial equations is not supported')
        used = {symbol.name() for symbol in casadi.symvar(casadi.vertcat(casadi.SX(0, 1), *residuals))}
        return FlatModel(
            name=".".join(path),
            description=of.definition.description or None,
            time=self._names.time,
            scalars=scalars,
            settings=self._instances.settings,
            derivatives={name: rate for name, rate in self._names.derivatives.items() if rate.name() in used},
            residuals=residuals,
            initial_residuals=self._initial.residuals,
            assertions=self._equations.assertions + self._initial.assertions,
            loose_ports=sorted({each.name.rpartition(".")[0] for each in loose}),
        )

    def _visit(self, owner: Instance, is_exposed: bool) -> Iterator[_Variable]:
        """Give the variables in an instance, and gather its equations."""
        for member in components(owner).values():
            assert isinstance(member.declaration, syntax.Component)
            if "outer" in member.declaration.prefixes:
                self._instances.component(member)
                continue
            for part in filter(None, arrays.scalars(self._instances.component(member))):
                is_public = is_exposed and "protected" not in part.prefixes
                if part.primitive:
                    yield _Variable(part, member.declaration, is_public)
                else:
                    is_signal = part.definition.kind == "connector" or "input" in part.prefixes
                    yield from self._visit(part, is_public and is_signal)
        for scope in owner.scopes:
            self._equations.add(scope.definition.equations, Context(self._names, scope))
            self._initial.add(scope.definition.initial_equations, Context(self._names, scope))

    def _binding(self, variable: Instance) -> Iterator[casadi.SX]:
        binding = modifiers.binding(variable.modifiers, variable.name)
        if "free" in variable.prefixes:
            yield self._names.derivative(self._instances.value(variable))
        if binding and not is_fixed_in_time(variable):
            value = self._instances.given(binding, variable.name)
            with located(binding.place, f'"{variable.name}"'):
                if isinstance(value, str):
                    raise InputError("a String that is not a parameter is not supported")
            yield self._instances.value(variable) - value

    def _scalar(self, variable: _Variable) -> Iterator[Scalar]:
        """Nothing for a String, or for a parameter that has no value and is not used."""
        instance, name = variable.instance, variable.instance.name
        assert instance.primitive
        with located(variable.declaration.place, f'"{name}"'):
            role = _role(variable)
            keys = ("fixed", "unit", "min", "max", "nominal", *(() if role == "parameter" else ("start",)))
            found = {key: modifiers.attribute(instance.modifiers, key, name) for key in keys}
            given: dict[str, Value] = {
                key: self._instances.given(each, name) for key, each in found.items() if each
            }
            fixed = self._instances.constant(given.pop("fixed"), '"fixed"') if "fixed" in given else None
            if role == "parameter" and not self._instances.has_value(instance):
                return
            if instance.primitive.name == "String":
                return
            unit = given.pop("unit", "")
            if not isinstance(unit, str) or any(isinstance(each, str) for each in given.values()):
                raise InputError("its unit must be a string, and its start, min, max and nominal numbers")
            start, value = found.get("start"), self._instances.value(instance)
        yield Scalar(
            name,
            role,
            value,
            given,
            fixed=bool(fixed),
            has_own_start=bool(start and not start.from_type),
            is_protected="protected" in instance.prefixes,
            unit=unit or None,
            description=variable.declaration.description or None,
        )


def _role(variable: _Variable) -> str:
    instance = variable.instance
    type_name = instance.primitive and instance.primitive.name
    if is_fixed_in_time(instance):
        return "parameter"
    if type_name == "String":
        raise InputError("a String that is not a parameter is not supported")
    if variable.is_exposed and type_name != "Real" and instance.prefixes & {"input", "output"}:
        raise InputError(f"an input or output of type {type_name} is not supported")
    if not variable.is_exposed or type_name != "Real":
        return "inner"
    if "input" in instance.prefixes and not modifiers.binding(instance.modifiers, instance.name):
        return "input"
    return "output" if "output" in instance.prefixes else "local"
