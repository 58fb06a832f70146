"""From a flattened model to an explicit ODE."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import casadi

from cosim.common.errors import InputError, warn
from cosim.export.modelica import arrays, checks, operators, sorting, starting
from cosim.export.modelica.expressions import Node, Scope, evaluate
from cosim.export.modelica.ode import Limit, Ode, State, Variable
from cosim.export.modelica.source import Flattened
from cosim.export.modelica.symbols import Symbols, is_fixed_in_time, located

_ATTRIBUTES = ("start", "min", "max", "nominal")


@dataclass(frozen=True)
class _Scalar:
    """One element of a declaration."""

    name: str
    declaration: Node
    role: str  # parameter, input, output, local (declared in the model itself) or inner
    value: casadi.SX
    attributes: Mapping[str, casadi.SX]  # those that are given
    fixed: bool

    def number(self, key: str) -> float | None:
        value = self.attributes.get(key)
        return float(value) if value is not None and value.is_constant() and value.is_regular() else None


def translate(flattened: Flattened) -> Ode:
    name, flat = flattened.name, flattened.model
    checks.refuse_unsupported(flat)
    checks.warn_of_loose_ends(flat)
    symbols = Symbols(flat, flattened.conditions)
    scalars = list(_scalars(flat, symbols))
    residuals = list(_residuals(flat, symbols))
    values = _solve(scalars, residuals, symbols)

    stored = [each for each in scalars if each.name in symbols.derivatives]
    starts = starting.start_values(
        {each.name: each.value for each in stored},
        {each.name: each.attributes["start"] for each in stored if "start" in each.attributes},
        {each.name for each in stored if each.fixed},
        [sorting.substituted(each, values) for each in _evaluated(flat["initial_equations"], symbols)],
        symbols.settings.keys(),
    )
    _warn_of_idle_starts(scalars, values, {each.name: starts[each.name] for each in stored if not each.fixed})
    states = tuple(_state(each, starts[each.name], values, symbols) for each in stored)
    inputs = tuple(_input(each, symbols) for each in scalars if each.role == "input")
    results = tuple(
        _variable(each, "output" if each.role == "output" else "local", values[each.name], None)
        for each in scalars
        if each.role in ("output", "local")
        or (each.name in symbols.derivatives and not each.declaration["is_protected"])
    )
    if not any(result.causality == "output" for result in results):
        warn(f'{name} has no output; declare what the FMU should give with "output", as in "output Real T"')
    parameters = _acting_parameters(scalars, symbols, states, results)
    limits = _limits(scalars, values, symbols, parameters)
    return Ode(name, flat["model_description"], symbols.time, parameters, inputs, results, states, limits)


def _scalars(flat: Node, symbols: Symbols) -> Iterator[_Scalar]:
    for name, declaration in flat["variables"].items():
        if flat["variable_type_names"][name] == "String":
            continue  # No equation can use one.
        role = _role(flat, declaration)
        keys = [key for key in _ATTRIBUTES if _is_given(declaration, key, role)]
        attributes = {key: arrays.scalars(symbols.attribute(name, key)) for key in keys}
        names, values = arrays.scalars(symbols.element_names(name)), arrays.scalars(symbols.value(name))
        fixed = declaration["fixed"] or [False]  # one for all elements, or one each
        for index, (element, value) in enumerate(zip(names, values, strict=True)):
            given = {key: attributes[key][index] for key in keys}
            yield _Scalar(element, declaration, role, value, given, fixed[index % len(fixed)])


def _is_given(declaration: Node, key: str, role: str) -> bool:
    node = declaration[key]
    if node is None or (key == "start" and role == "parameter"):
        return False
    # rumoca fills in a start of 0, placed at the declaration itself.
    return "Literal" not in node or node["Literal"]["span"] != declaration["source_span"]


def _role(flat: Node, declaration: Node) -> str:
    if is_fixed_in_time(declaration):
        return "parameter"
    if not checks.is_exposed(flat, declaration) or flat["variable_type_names"][declaration["name"]] != "Real":
        return "inner"
    if "Input" in declaration["causality"] and declaration["binding"] is None:
        return "input"
    return "output" if "Output" in declaration["causality"] else "local"


def _residuals(flat: Node, symbols: Symbols) -> Iterator[casadi.SX]:
    for name, declaration in flat["variables"].items():
        if declaration["binding"] is not None and not is_fixed_in_time(declaration):
            binding = symbols.attribute(name, "binding")
            yield from arrays.scalars(operators.binary("Sub", symbols.value(name), binding))

    yield from _evaluated(flat["equations"], symbols)


def _evaluated(equations: Sequence[Node], symbols: Symbols) -> Iterator[casadi.SX]:
    for equation in equations:
        with located(_origin(equation)):
            yield from arrays.scalars(evaluate(equation["residual"], Scope(symbols)))


def _origin(equation: Node) -> str:
    component = equation["origin"].get("ComponentEquation", {}).get("component")
    return f'in an equation of "{component}"' if component else "in an equation"


def _solve(scalars: Sequence[_Scalar], residuals: list[casadi.SX], symbols: Symbols) -> dict[str, casadi.SX]:
    """The explicit value of every scalar and every derivative, by name."""
    unknowns = {}
    for scalar in scalars:
        rate = symbols.derivatives.get(scalar.name)
        if rate is not None:
            unknowns[rate.name()] = rate
        elif scalar.role not in ("parameter", "input"):
            unknowns[scalar.name] = scalar.value
            if scalar.fixed:
                raise InputError(
                    f'"{scalar.name}": "fixed = true" on a variable that is not a state is not supported; '
                    'set the start of the variable that appears in "der"'
                )
    return {scalar.name: scalar.value for scalar in scalars} | sorting.solve(residuals, unknowns)


def _warn_of_idle_starts(
    scalars: Sequence[_Scalar], values: Mapping[str, casadi.SX], starts: Mapping[str, casadi.SX]
) -> None:
    """Other tools let a state that is not fixed take the start of a variable that equals it."""
    for scalar in scalars:
        value, start = values[scalar.name], scalar.attributes.get("start")
        state = value.name() if value.is_symbolic() else scalar.name
        if start is None or state == scalar.name or state not in starts:
            continue
        if not casadi.is_equal(start, starts[state]) and not starting.is_from_type(scalar.declaration):
            warn(f'the start of "{scalar.name}" has no effect; give it to the state "{state}"')


def _state(scalar: _Scalar, start: casadi.SX, values: Mapping[str, casadi.SX], symbols: Symbols) -> State:
    rate = values[symbols.derivatives[scalar.name].name()]
    nominal = _at_defaults(scalar.attributes.get("nominal", casadi.SX(1)), symbols)
    return State(scalar.name, scalar.value, start, rate, abs(arrays.constant(nominal, "a nominal")) or 1.0)


def _input(scalar: _Scalar, symbols: Symbols) -> Variable:
    if "start" in scalar.attributes:
        start = arrays.constant(_at_defaults(scalar.attributes["start"], symbols), "an input's start")
    else:
        start = min(max(0.0, scalar.number("min") or 0.0), _or(scalar.number("max"), math.inf))
    return _variable(scalar, "input", scalar.value, start)


def _or(number: float | None, otherwise: float) -> float:
    return otherwise if number is None else number


def _variable(scalar: _Scalar, causality: str, value: casadi.SX, start: float | None) -> Variable:
    minimum, maximum = scalar.number("min"), scalar.number("max")
    if start is not None:
        _check_range(scalar.name, start, _or(minimum, -math.inf), _or(maximum, math.inf))
    unit, description = scalar.declaration["unit"] or None, scalar.declaration["description"] or None
    return Variable(scalar.name, causality, value, unit, description, start, minimum, maximum)


def _check_range(name: str, value: float, minimum: float, maximum: float) -> None:
    if not (math.isfinite(value) and minimum <= value <= maximum):
        raise InputError(f'"{name}" is {value:g}, which is not a finite number in [{minimum:g}, {maximum:g}]')


def _acting_parameters(
    scalars: Sequence[_Scalar], symbols: Symbols, states: Sequence[State], results: Sequence[Variable]
) -> tuple[Variable, ...]:
    """Only a parameter that reaches a state or a result is offered, so that none is set in vain."""
    effects = (
        [each.rate for each in states] + [each.start for each in states] + [each.value for each in results]
    )
    acting = set(sorting.symbol_names(sorting.column(effects))) & symbols.settings.keys()
    return tuple(
        _variable(scalar, "parameter", scalar.value, symbols.settings[scalar.name].default)
        for scalar in scalars
        if scalar.name in acting
    )


def _at_defaults(expression: casadi.SX, symbols: Symbols, keep: frozenset[str] = frozenset()) -> casadi.SX:
    """The expression with every parameter but those in `keep` at its default."""
    names = (name for name in sorting.symbol_names(expression) if name in symbols.settings)
    defaults = {name: casadi.SX(symbols.settings[name].default) for name in names if name not in keep}
    return sorting.substituted(expression, defaults)


def _limits(
    scalars: Sequence[_Scalar], values: Mapping[str, casadi.SX], symbols: Symbols, offered: Sequence[Variable]
) -> tuple[Limit, ...]:
    """The checks for the FMU to make. A value with many names is checked under the one that users set."""
    keep = frozenset(parameter.name for parameter in offered)
    limits: dict[tuple[int, str], Limit] = {}
    for scalar in sorted(scalars, key=lambda each: (each.name not in keep, each.role != "input")):
        if not scalar.attributes.keys() & {"min", "max"}:
            continue
        bounds = [scalar.attributes.get("min", -math.inf), scalar.attributes.get("max", math.inf)]
        check = sorting.column([values[scalar.name], *bounds])
        if not set(sorting.symbol_names(check[1:])) <= symbols.settings.keys():
            raise InputError(f'"{scalar.name}": a min or max that depends on a variable is not supported')
        if scalar.role == "parameter":
            _check_range(scalar.name, *map(float, _at_defaults(check, symbols).nonzeros()))
        value, minimum, maximum = _at_defaults(check, symbols, keep).nonzeros()
        limit = Limit(scalar.name, value, minimum, maximum, scalar.role not in ("parameter", "input"))
        limits.setdefault((values[scalar.name].element_hash(), f"{minimum} {maximum}"), limit)
    return tuple(limits.values())
