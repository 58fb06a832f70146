"""The parts that cosim assembles controllers from. They are not promised to other programs."""

from .compiled import Compiled
from .design import UnreachableTarget
from .estimator import Estimator, NoiseLevels
from .flow_limits import FlowLimits
from .model import Mass, RCModel, load_vector
from .mpc import Mpc, MpcSettings
from .pi import PiController
from .planner import Planner
from .power import PowerModel
from .problem import Solving
from .protocol import Controller, Decision, DesignError, Forecast, Observation
from .setpoint import SetpointRule
from .steady_state import economic_steady_state, why_unreachable
from .task import System, Task
from .terminal import Weights
from .thermostat import Thermostat

__all__ = [
    "Compiled",
    "Controller",
    "Decision",
    "DesignError",
    "Estimator",
    "FlowLimits",
    "Forecast",
    "Mass",
    "Mpc",
    "MpcSettings",
    "NoiseLevels",
    "Observation",
    "PiController",
    "Planner",
    "PowerModel",
    "RCModel",
    "SetpointRule",
    "Solving",
    "System",
    "Task",
    "Thermostat",
    "UnreachableTarget",
    "Weights",
    "economic_steady_state",
    "load_vector",
    "why_unreachable",
]
