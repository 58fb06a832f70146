"""Controllers for buildings. This package knows no FMU, file or terminal.

The names below are what a controller of your own needs. The built-in ones are chosen in a scenario.
"""

# Imports within this package are relative, so that it also loads under another name when a user's own
# controllers.py has taken this one.
from .protocol.inputs import FlowLimits
from .protocol.messages import Controller, Decision, Forecast, Observation

__all__ = ["Controller", "Decision", "FlowLimits", "Forecast", "Observation"]
