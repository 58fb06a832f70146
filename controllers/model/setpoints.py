"""A building's own HVAC behind its thermostats: from set-points to heat, and from meters to heat."""

from functools import lru_cache

import casadi as ca
import numpy as np

from ..protocol.inputs import Array
from .model import Model

_SWEEPS = 12  # over zones that heat each other within a step
_NEAR = 0.5  # K from its set-point, within which a thermostat may be calling
GAP = 0.5  # K that the built-in controllers keep between the two; any closer, and real HVAC fights itself


@lru_cache(maxsize=8)
def response(model: Model) -> ca.Function:
    """(state, commands, load) -> the state a step later, and the inputs that took it there.

    An ideal thermostat gives just the heat that meets its set-point at the step's end, as far as it can.
    """
    f, space, n = model.dynamics, model.inputs, model.zones
    state, commands, load = f.sx_in()
    inputs = commands
    if model.setpoints:
        slopes = ca.jacobian(f(state, commands, load)[:n], commands)
        effect = ca.evalf(slopes)  # K per kW: the model is linear in heat
        own = effect * ca.repmat(ca.DM.eye(n), 1, len(model.actuators))
        floating, inputs = f(state, 0 * space.upper, load)[:n], ca.SX.zeros(len(space))
        for _ in range(_SWEEPS if n > 1 else 1):
            unaided = ca.repmat(floating + ca.sparsify(effect - own) @ inputs, len(model.actuators))
            inputs = ca.fmin(ca.fmax((commands - unaided) / ca.sum1(own).T, 0), space.upper)
    return ca.Function("response", [state, commands, load], [f(state, inputs, load), inputs])


def heat_from_meters(model: Model, metered: Array, air: Array, setpoints: Array, outdoor: float) -> Array:
    """Each zone's signed kW over a step, where only the kW of each fuel are known.

    `air` has the temperatures at the step's end. A fuel's power is shared by capacity among the thermostats
    that it serves and that were calling, or if none was, given to the nearest.
    """
    n, space, inputs = model.zones, model.inputs, np.zeros(len(model.inputs))
    slack = model.signs * (np.tile(air, len(model.actuators)) - setpoints)
    for fuel, (used, base) in enumerate(zip(metered, model.base_power, strict=True)):
        served = np.repeat([each.electric == (fuel == 0) for each in model.actuators], n)
        if served.any() and used > base:
            # A fuel that serves one side alone tells the side; beside another, it may be running only fans.
            alone = len({each.electric for each in model.actuators}) == 1 or fuel == 1
            calling = served & (slack <= max(_NEAR, slack[served].min() if alone else 0.0))
            if calling.any():
                share = calling * space.upper
                inputs += share * (used - base) / (model.power(air, share, outdoor)[0, fuel] - base)
    return np.subtract(*space.sides) @ inputs


def apart(model: Model, setpoints: Array, heating_share: Array | float = 0.5) -> Array:
    """Set-points with the `GAP` between them. `heating_share` of what it lacks is taken from the lower."""
    if not model.inputs.two_sided:
        return setpoints
    heating, cooling = np.split(setpoints, 2, axis=-1)
    lack = np.maximum(GAP - (cooling - heating), 0.0)
    return np.concatenate((heating - heating_share * lack, cooling + (1 - heating_share) * lack), axis=-1)
