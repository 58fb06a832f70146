"""The built-in controllers, by the names that users call them."""

from collections.abc import Callable
from functools import partial

from . import mpc, pi, thermostat
from .protocol import Controller
from .settings import Settings
from .task import Task

BUILT_IN: dict[str, Callable[[Task, Settings], Controller]] = {
    "lempc": partial(mpc.Mpc, kind="lempc"),
    "tracking": partial(mpc.Mpc, kind="tracking"),
    "empc": partial(mpc.Mpc, kind="empc"),
    "pi": pi.PiController,
    "thermostat": thermostat.Thermostat,
}
