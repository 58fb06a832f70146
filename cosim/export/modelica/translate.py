"""From a flattened model to an explicit ODE."""

import math
from collections.abc import Iterator, Mapping, Sequence

import casadi

from cosim.common.errors import InputError, warn
from cosim.export.modelica import sorting, starting
from cosim.export.modelica.language.flattening import FlatModel, Scalar
from cosim.export.modelica.ode import Limit, Ode, State, Variable


def translate(flat: FlatModel) -> Ode:
    name, scalars = flat.name, flat.scalars
    if flat.loose_ports:
        warn(f"nothing is connected to {sorting.listing(flat.loose_ports)}, so nothing flows there")
    values = _solve(flat)

    stored = [each for each in scalars if each.name in flat.derivatives]
    starts = starting.start_values(
        {each.name: each.value for each in stored},
        {each.name: each.attributes["start"] for each in stored if "start" in each.attributes},
        {each.name for each in stored if each.fixed},
        [sorting.substituted(each, values) for each in _initial_residuals(flat)],
        {*flat.settings, flat.time.name()},
    )
    _warn_of_idle_starts(scalars, values, {each.name: starts[each.name] for each in stored if not each.fixed})
    states = tuple(_state(each, starts[each.name], values, flat) for each in stored)
    inputs = tuple(_input(each, flat) for each in scalars if each.role == "input")
    results = tuple(
        _variable(each, "output" if each.role == "output" else "local", values[each.name], None)
        for each in scalars
        if each.role in ("output", "local") or (each.name in flat.derivatives and not each.is_protected)
    )
    if not any(result.causality == "output" for result in results):
        warn(f'{name} has no output; declare what the FMU should give with "output", as in "output Real T"')
    parameters = _acting_parameters(flat, states, results)
    offered = frozenset(parameter.name for parameter in parameters)
    limits = (*_limits(values, flat, offered), *_assertions(values, flat, offered))
    return Ode(name, flat.description, flat.time, parameters, inputs, results, states, limits)


def _initial_residuals(flat: FlatModel) -> list[casadi.SX]:
    """A fixed start of a variable that is not a state is one more initial equation."""
    return [
        *flat.initial_residuals,
        *(
            each.value - each.attributes.get("start", 0)
            for each in flat.scalars
            if each.fixed and each.role not in ("parameter", "input") and each.name not in flat.derivatives
        ),
    ]


def _solve(flat: FlatModel) -> dict[str, casadi.SX]:
    """The explicit value of every scalar and every derivative, by name."""
    unknowns = {}
    for scalar in flat.scalars:
        rate = flat.derivatives.get(scalar.name)
        if rate is not None and scalar.role == "input":
            raise InputError(
                f'"{scalar.name}": "der" of an input is not supported; pass it through a first-order lag'
            )
        if rate is not None:
            unknowns[rate.name()] = rate
        elif scalar.role not in ("parameter", "input"):
            unknowns[scalar.name] = scalar.value
    return {scalar.name: scalar.value for scalar in flat.scalars} | sorting.solve(flat.residuals, unknowns)


def _warn_of_idle_starts(
    scalars: Sequence[Scalar], values: Mapping[str, casadi.SX], starts: Mapping[str, casadi.SX]
) -> None:
    """Other tools let a state that is not fixed take the start of a variable that equals it."""
    for scalar in scalars:
        value, start = values[scalar.name], scalar.attributes.get("start")
        state = value.name() if value.is_symbolic() else scalar.name
        if start is None or state == scalar.name or state not in starts:
            continue
        if not casadi.is_equal(start, starts[state]) and scalar.has_own_start:
            warn(f'the start of "{scalar.name}" has no effect; give it to the state "{state}"')


def _state(scalar: Scalar, start: casadi.SX, values: Mapping[str, casadi.SX], flat: FlatModel) -> State:
    rate = values[flat.derivatives[scalar.name].name()]
    nominal = _at_defaults(scalar.attributes.get("nominal", casadi.SX(1)), flat)
    return State(
        scalar.name,
        scalar.value,
        start,
        rate,
        abs(_constant(nominal, f'the nominal of "{scalar.name}"')) or 1.0,
    )


def _input(scalar: Scalar, flat: FlatModel) -> Variable:
    if "start" in scalar.attributes:
        start = _constant(_at_defaults(scalar.attributes["start"], flat), f'the start of "{scalar.name}"')
    else:
        start = min(max(0.0, _number(scalar, "min") or 0.0), _or(_number(scalar, "max"), math.inf))
    return _variable(scalar, "input", scalar.value, start)


def _constant(value: casadi.SX, role: str) -> float:
    if not value.is_constant():
        raise InputError(f"{role} depends on a variable; give it in terms of parameters")
    return float(value)


def _number(scalar: Scalar, key: str) -> float | None:
    value = scalar.attributes.get(key)
    return float(value) if value is not None and value.is_constant() and value.is_regular() else None


def _or(number: float | None, otherwise: float) -> float:
    return otherwise if number is None else number


def _variable(scalar: Scalar, causality: str, value: casadi.SX, start: float | None) -> Variable:
    minimum, maximum = _number(scalar, "min"), _number(scalar, "max")
    if start is not None:
        _check_range(scalar.name, start, _or(minimum, -math.inf), _or(maximum, math.inf))
    return Variable(scalar.name, causality, value, scalar.unit, scalar.description, start, minimum, maximum)


def _check_range(name: str, value: float, minimum: float, maximum: float) -> None:
    if not (math.isfinite(value) and minimum <= value <= maximum):
        raise InputError(f'"{name}" is {value:g}, which is not a finite number in [{minimum:g}, {maximum:g}]')


def _acting_parameters(
    flat: FlatModel, states: Sequence[State], results: Sequence[Variable]
) -> tuple[Variable, ...]:
    """Only a parameter that reaches a state or a result is offered, so that none is set in vain."""
    effects = (
        [each.rate for each in states] + [each.start for each in states] + [each.value for each in results]
    )
    acting = set(sorting.symbol_names(sorting.column(effects))) & flat.settings.keys()
    return tuple(
        _variable(scalar, "parameter", scalar.value, flat.settings[scalar.name].default)
        for scalar in flat.scalars
        if scalar.name in acting
    )


def _at_defaults(expression: casadi.SX, flat: FlatModel, keep: frozenset[str] = frozenset()) -> casadi.SX:
    """The expression with every parameter but those in `keep` at its default."""
    names = (name for name in sorting.symbol_names(expression) if name in flat.settings)
    defaults = {name: casadi.SX(flat.settings[name].default) for name in names if name not in keep}
    return sorting.substituted(expression, defaults)


def _limits(values: Mapping[str, casadi.SX], flat: FlatModel, keep: frozenset[str]) -> tuple[Limit, ...]:
    """The checks for the FMU to make. A value with many names is checked under the one that users set."""
    limits: dict[tuple[int, str], Limit] = {}
    for scalar in sorted(flat.scalars, key=lambda each: (each.name not in keep, each.role != "input")):
        if not scalar.attributes.keys() & {"min", "max"}:
            continue
        bounds = [scalar.attributes.get("min", -math.inf), scalar.attributes.get("max", math.inf)]
        check = sorting.column([values[scalar.name], *bounds])
        if not set(sorting.symbol_names(check[1:])) <= flat.settings.keys():
            raise InputError(f'"{scalar.name}": a min or max that depends on a variable is not supported')
        if scalar.role == "parameter":
            _check_range(scalar.name, *map(float, _at_defaults(check, flat).nonzeros()))
        value, minimum, maximum = _at_defaults(check, flat, keep).nonzeros()
        limit = Limit(scalar.name, value, minimum, maximum, scalar.role not in ("parameter", "input"))
        limits.setdefault((values[scalar.name].element_hash(), f"{minimum} {maximum}"), limit)
    return tuple(limits.values())


def _assertions(values: Mapping[str, casadi.SX], flat: FlatModel, keep: frozenset[str]) -> Iterator[Limit]:
    for assertion in flat.assertions:
        holds = sorting.substituted(assertion.holds, values)
        at_defaults = _at_defaults(holds, flat)
        if at_defaults.is_constant() and not float(at_defaults):
            raise InputError(assertion.message)
        holds = _at_defaults(holds, flat, keep)
        yield Limit(assertion.message, holds, casadi.SX(1), casadi.SX(1), integrated=False, asserted=True)
