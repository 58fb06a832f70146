"""What each name in a flattened model stands for: a number, a symbol, or an expression of parameters."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import casadi

from cosim.common.errors import InputError
from cosim.export.modelica import arrays, parameters
from cosim.export.modelica.arrays import Value
from cosim.export.modelica.expressions import Node, Scope, evaluate


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def is_fixed_in_time(declaration: Node) -> bool:
    return next(iter(declaration["variability"]), None) in ("Parameter", "Constant")


@dataclass(frozen=True)
class Setting:
    """A scalar parameter that can be set in the FMU."""

    symbol: casadi.SX
    default: float


class Symbols:
    """The names of one model. Values are made on first use, so declarations may come in any order."""

    def __init__(self, flat: Node, conditions: frozenset[str]) -> None:
        self.time = casadi.SX.sym("time")
        self.settings: dict[str, Setting] = {}  # by element name
        self.derivatives: dict[str, casadi.SX] = {}  # by the state's element name
        self._flat = flat
        self._fixed = parameters.fixed_at_export(flat, conditions)
        self._originals = parameters.passed_down(flat)
        self._values: dict[str, Value] = {}
        self._pending: set[str] = set()
        self._variables: set[str] = set()

    def value(self, name: str) -> Value:
        if name not in self._values:
            if name in self._pending:
                raise InputError(f'"{name}" is defined by itself')
            self._pending.add(name)
            self._values[name] = self._make(name)
        return self._values[name]

    def derivative(self, variable: casadi.SX) -> casadi.SX:
        if not variable.is_symbolic() or variable.name() not in self._variables:
            raise InputError('"der" of anything but a variable is not supported')
        name = variable.name()
        return self.derivatives.setdefault(name, casadi.SX.sym(f"der({name})"))

    def attribute(self, name: str, key: str) -> Value:
        """A declaration's binding, start, min, max or nominal, with a value for every element."""
        declaration = self._flat["variables"][name]
        with located(f'"{name}"'):
            value = evaluate(declaration[key], Scope(self))
            sizes, given = declaration["dims"], arrays.shape(value)
            # An attribute given with `each` has only the trailing dimensions.
            leading = len(sizes) - len(given)
            if 0 in sizes:
                return arrays.build(sizes, lambda _: None)
            if leading < 0 or tuple(sizes[leading:]) != given:
                raise InputError(f"its {key} has the size {list(given)}, not {sizes}")
        return arrays.build(sizes[:leading], lambda _: value)

    def element_names(self, name: str) -> Value:
        return arrays.build(self._flat["variables"][name]["dims"], lambda at: arrays.element_name(name, at))

    def _make(self, name: str) -> Value:
        declaration = self._flat["variables"].get(name)
        if declaration is None:
            return self._undeclared(name)
        names = self.element_names(name)
        if not is_fixed_in_time(declaration):
            self._variables.update(arrays.scalars(names))
            return arrays.apply(casadi.SX.sym, names)
        if name in self._originals and arrays.shape(self.value(self._originals[name])) == arrays.shape(names):
            return self.value(self._originals[name])
        if declaration["binding"] is None:
            raise InputError(f'the parameter "{name}" has no value; give it one, as in "{name} = 1"')
        value = self.attribute(name, "binding")
        return arrays.apply(self._offer, names, value) if self._can_be_set(name, declaration) else value

    def _can_be_set(self, name: str, declaration: Node) -> bool:
        return (
            "Parameter" in declaration["variability"]
            and self._flat["variable_type_names"][name] == "Real"
            and not declaration["is_protected"]
            and not self._flat["variable_final_flags"].get(name)
            and name not in self._fixed
        )

    def _offer(self, name: str, value: casadi.SX) -> casadi.SX:
        """A parameter bound to other parameters follows them; one bound to a number becomes a setting."""
        if not value.is_constant():
            return value
        self.settings[name] = Setting(casadi.SX.sym(name), float(value))
        return self.settings[name].symbol

    def _undeclared(self, name: str) -> Value:
        if name == "time":
            return self.time
        if name in self._flat["enum_literal_ordinals"]:
            return casadi.SX(self._flat["enum_literal_ordinals"][name])
        if "[" in name and not any(each.startswith(f"{name}.") for each in self._flat["variables"]):
            raise InputError(f'there is no "{name}"; check that its subscripts are in range')
        raise InputError(f'the reference to "{name}" is not supported; name single variables, in a for-loop')
