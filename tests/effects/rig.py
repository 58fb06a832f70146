"""Short runs through the public API alone, so that these tests hold however the packages are arranged."""

import numpy as np

import cosim

IDEAL = {"plant.ideal": True, "plant.initial_temperature": [31, 30], "duration": "1h"}
# A step of ten minutes adds 0.1 K for each kW, and a kg/s takes away 1 kW for each K above 15 °C.
# So 0.4 kg/s hold 25 °C, and draw 1 kW.
ROOM = {
    "zones": 1,
    "plant.initial_temperature": 25,
    "controller.model.capacity": 6000,
    "controller.model.outdoor_resistance": 10,
    "air.specific_heat": 1,
    "power.fan": 0,
    "power.reheat": 0,
    "conditions.outdoor": 25,
    "comfort.setpoint": 25,
}


class Script:
    """Gives its answers in turn, over and over, and keeps what it was told."""

    def __init__(self, *answers):
        self.answers, self.seen = answers, []

    def step(self, observation):
        self.seen.append(observation)
        return self.answers[(len(self.seen) - 1) % len(self.answers)]


def scenario(keys):
    """An hour of `paper` with the model as the plant. A key that is None is left out."""
    return cosim.load("paper", {key: value for key, value in (IDEAL | keys).items() if value is not None})


def run(controller, keys):
    result = cosim.run(scenario(keys), controller)
    assert result.summary["status"] == "completed", result.summary["error"]
    return result


def room(controller, keys):
    """The time series of a run in `ROOM`, with short names for its air and its flow."""
    short = {"temperature_1_degC": "air", "flow_1_kg_s": "flow"}
    return run(controller, ROOM | keys).timeseries.rename(columns=short)


def room_step(air, flow):
    return air + 0.1 * ((25 - air) / 10 + 4 - flow * (air - 15))


def band(lower, upper):
    return {"comfort.setpoint": None, "comfort.lower": lower, "comfort.upper": upper}


def steps(first, time, then):
    return {"steps": {"0h": first, time: then}}


def zones(result, quantity):
    """The columns of a quantity such as `flow_{}_kg_s`, one a zone."""
    return result.timeseries.filter(regex="^" + quantity.format(r"\d+") + "$").to_numpy()


def seen(script, name):
    return np.array([getattr(observation, name) for observation in script.seen])
