"""The parts that cosim assembles controllers from. They are not promised to other programs."""

# ruff: noqa: F401
from collections.abc import Callable
from functools import partial

from .baselines.conventional import Conventional, Native
from .baselines.rule import Rule
from .model.actuator import Actuator
from .model.air import Air
from .model.estimator import Estimator, NoiseLevels
from .model.heat import Heat
from .model.model import Model, Task
from .model.network import GROUND, Emitter, Mass, Network, capacities, heat_balance, load_table
from .model.setpoints import GAP, apart, heat_from_meters, response
from .model.steady_state import UnreachableTarget, steady_power
from .mpc.controller import Mpc
from .mpc.hand_back import mpc_for
from .mpc.own_terms import OwnTerms, TermError, own_terms
from .mpc.planner import Planner
from .mpc.requests import setpoints_for
from .mpc.shield import Shield
from .mpc.terminal import Weights
from .protocol.inputs import FlowLimits, InputSpace
from .protocol.messages import Controller, Decision, DesignError, Forecast, NativeRun, Observation
from .settings import Settings
from .solvers.buffered import Buffered
from .solvers.methods import SolverOptions

BUILT_IN: dict[str, Callable[[Task, Settings], Controller]] = {
    "lempc": partial(mpc_for, kind="lempc"),
    "tracking": partial(mpc_for, kind="tracking"),
    "empc": partial(mpc_for, kind="empc"),
    "pi": partial(Conventional, kind="pi"),
    "thermostat": partial(Conventional, kind="thermostat"),
    "rule": Rule,
    "native": Native,
}
