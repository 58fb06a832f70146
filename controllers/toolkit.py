"""The parts that cosim assembles controllers from. They are not promised to other programs."""

from .catalogue import BUILT_IN
from .compiled import Compiled
from .design import UnreachableTarget
from .estimator import Estimator, NoiseLevels
from .flow_limits import FlowLimits
from .model import Mass, RCModel, load_vector
from .planner import Planner
from .power import PowerModel
from .problem import Solving
from .protocol import Controller, Decision, DesignError, Forecast, Observation
from .settings import Settings
from .steady_state import economic_steady_state, why_unreachable
from .task import System, Task
from .terminal import Weights

__all__ = [
    "BUILT_IN",
    "Compiled",
    "Controller",
    "Decision",
    "DesignError",
    "Estimator",
    "FlowLimits",
    "Forecast",
    "Mass",
    "NoiseLevels",
    "Observation",
    "Planner",
    "PowerModel",
    "RCModel",
    "Settings",
    "Solving",
    "System",
    "Task",
    "UnreachableTarget",
    "Weights",
    "economic_steady_state",
    "load_vector",
    "why_unreachable",
]
