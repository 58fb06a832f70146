"""The tuning of the built-in controllers. Each takes what concerns it."""

import math
from dataclasses import dataclass

from .model.estimator import NoiseLevels
from .model.network import Values
from .mpc.own_terms import OwnTerms
from .mpc.terminal import Weights
from .solvers.methods import SolverOptions


@dataclass(frozen=True, kw_only=True)
class Settings:
    margin: float  # K kept from a band's edges

    robust: bool
    horizon: int  # N
    m: int
    beta: float
    tau: float
    initial_bound: float | None  # in place of V_max
    freedom: float  # K of error at which the Lyapunov bounds stop shrinking; 0 for the least that works
    weights: Weights
    state_limits: tuple[float, float]  # degC, the set X
    noise: NoiseLevels
    comfort_weight: float  # kWh per K h outside a band
    preview: int  # steps that the reference is planned for
    replan: int  # steps between two plans of the reference
    solver: SolverOptions
    move_weight: Values = ()  # for each input, kW per squared change in a step; or for none
    own: OwnTerms | None = None

    lead: int  # steps over which a coming tightening of the band is ramped in
    proportional_gain: float | None  # of input per K; None to tune it
    integral_time: float | None  # s; None to tune it
    deadband: float  # K
    decay_time: float | None = None  # s in which PI's aim comes from the first reading to its target
    decay_offset: float = math.inf  # K from its target at which that aim starts, at the most
