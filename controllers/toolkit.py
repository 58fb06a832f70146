"""The parts that cosim assembles controllers from. They are not promised to other programs."""

# ruff: noqa: F401
from collections.abc import Callable
from functools import partial

from .baselines.pi import PiController
from .baselines.thermostat import Thermostat
from .model.actuator import Actuator
from .model.air import Air
from .model.estimator import Estimator, NoiseLevels
from .model.model import Model, Task
from .model.network import Mass, Network, load_vector
from .model.steady_state import UnreachableTarget, steady_power
from .mpc.controller import Mpc
from .mpc.planner import Planner
from .mpc.terminal import Weights
from .protocol.inputs import FlowLimits, InputSpace
from .protocol.messages import Controller, Decision, DesignError, Forecast, Observation
from .settings import Settings
from .solvers.buffered import Buffered
from .solvers.methods import SolverOptions

BUILT_IN: dict[str, Callable[[Task, Settings], Controller]] = {
    "lempc": partial(Mpc, kind="lempc"),
    "tracking": partial(Mpc, kind="tracking"),
    "empc": partial(Mpc, kind="empc"),
    "pi": PiController,
    "thermostat": Thermostat,
}
