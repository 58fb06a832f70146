"""A model as an explicit ODE: what the translator makes, and the generator reads."""

from dataclasses import dataclass

import casadi


@dataclass(frozen=True)
class Variable:
    """A scalar that the FMU shows."""

    name: str
    causality: str  # parameter, input, output or local
    value: casadi.SX  # a symbol for a parameter or input; otherwise an expression
    unit: str | None
    description: str | None
    start: float | None  # for a parameter or input
    minimum: float | None
    maximum: float | None


@dataclass(frozen=True)
class State:
    name: str
    symbol: casadi.SX
    start: casadi.SX  # an expression of parameters
    rate: casadi.SX
    nominal: float


@dataclass(frozen=True)
class Limit:
    """The min and max attributes of a scalar, shown by the FMU or not."""

    name: str
    value: casadi.SX
    minimum: casadi.SX
    maximum: casadi.SX
    integrated: bool  # it carries integration error, so it may stray past a limit by that much
    asserted: bool = False  # it is the condition of an "assert", and its name is the message


@dataclass(frozen=True)
class Ode:
    """Every expression is one of time, the states, the inputs and the parameters."""

    name: str
    description: str | None
    time: casadi.SX
    parameters: tuple[Variable, ...]
    inputs: tuple[Variable, ...]
    results: tuple[Variable, ...]
    states: tuple[State, ...]
    limits: tuple[Limit, ...]
