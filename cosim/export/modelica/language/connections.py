"""The equations that `connect` stands for (9.2)."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Generic, TypeVar

import casadi

from cosim.common.errors import InputError
from cosim.export.modelica.language import arrays, syntax
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.classes import Instance
from cosim.export.modelica.language.expressions import Context
from cosim.export.modelica.language.instances import components, is_fixed_in_time
from cosim.export.modelica.language.names import Names

_T = TypeVar("_T", bound=Hashable)


class _Sets(Generic[_T]):
    """Disjoint sets, each in the order in which its members were first named."""

    def __init__(self) -> None:
        self.parents: dict[_T, _T] = {}

    def join(self, first: _T, second: _T) -> None:
        root = self._root(first)
        self.parents[self._root(second)] = root

    def __iter__(self) -> Iterator[list[_T]]:
        sets: dict[_T, list[_T]] = {}
        for member in self.parents:
            sets.setdefault(self._root(member), []).append(member)
        return iter(sets.values())

    def _root(self, member: _T) -> _T:
        while (parent := self.parents.setdefault(member, member)) != member:
            self.parents[member] = self.parents[parent]
            member = parent
        return member


class Connections:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._potentials: _Sets[Instance] = _Sets()
        self._flows: _Sets[tuple[Instance, bool]] = (
            _Sets()
        )  # True where it is connected from outside its owner

    def add(self, connect: syntax.Connect, context: Context) -> None:
        first, second = (self._names.locate(end, context) for end in connect.ends)
        if first is None or second is None:
            return
        for end, found in zip(connect.ends, (first, second), strict=True):
            if end.names[0] not in context.scope.names or not all(map(_may_connect, arrays.scalars(found))):
                raise InputError(f'"{end}" is not a connector')
        sides = [self._is_of_a_component(end, context) for end in connect.ends]
        for one, other in self._pairs(first, second):
            if "flow" in one.prefixes:
                self._flows.join((one, sides[0]), (other, sides[1]))
            elif not is_fixed_in_time(one):
                self._potentials.join(one, other)
            elif self._fixed_value(one) != self._fixed_value(other):
                raise InputError(f'"{one.name}" and "{other.name}" are connected, and their values differ')

    def loose(self, variables: Iterable[Instance]) -> list[Instance]:
        """The flows that nothing is connected to from outside, and that are therefore 0."""
        return [
            each for each in variables if "flow" in each.prefixes and (each, True) not in self._flows.parents
        ]

    def residuals(self) -> Iterator[casadi.SX]:
        value = self._names.instances.value
        for flows in self._flows:
            yield sum((value(flow) if enters else -value(flow) for flow, enters in flows), casadi.SX(0))
        for first, *others in self._potentials:
            yield from (value(first) - value(other) for other in others)

    def _fixed_value(self, parameter: Instance) -> float | str:
        value = self._names.instances.value(parameter)
        return value if isinstance(value, str) else self._names.constant(value, "a connector's parameter")

    def _is_of_a_component(self, end: syntax.Reference, context: Context) -> bool:
        kind = self._names.classes.type_of(context.scope.names[end.names[0]]).definition.kind
        return len(end.names) > 1 and kind != "connector"

    def _pairs(self, first: Value, second: Value) -> Iterator[tuple[Instance, Instance]]:
        """The scalar variables that face each other."""
        if first is None or second is None:
            return
        if isinstance(first, list) or isinstance(second, list):
            sizes = [list(arrays.shape(each)) for each in (first, second)]
            if sizes[0][:1] != sizes[1][:1]:
                raise InputError(f"connectors of the sizes {sizes[0]} and {sizes[1]} cannot be connected")
            for pair in zip(first, second, strict=True):
                yield from self._pairs(*pair)
        elif _kind(first) != _kind(second):
            raise InputError(f'"{first.name}" and "{second.name}" differ in kind, and cannot be connected')
        elif first.primitive:
            yield first, second
        else:
            for name in components(first):
                yield from self._pairs(
                    *(self._names.instances.component(each.members[name]) for each in (first, second))
                )


def _may_connect(end: Value) -> bool:
    return end is None or (
        isinstance(end, Instance) and (end.definition.kind == "connector" or bool(end.primitive))
    )


def _kind(end: Instance) -> object:
    if end.primitive:
        return end.primitive.name, "flow" in end.prefixes, is_fixed_in_time(end)
    return set(components(end))
