"""Two zones through a cold night and a hot day, with the model as the plant."""

import numpy as np

import cosim
from tests.effects.rig import zones

KINDS = {
    "air": {"actuators": ["air"], "air.min_flow": 0.05},
    "heating": {"actuators": ["heating"]},
    "cooling": {"actuators": ["cooling"]},
    "both": {"actuators": ["heating", "cooling"]},
    "reheat": {"actuators": ["air", "heating"], "air.min_flow": 0.1},
    "all": {"actuators": ["air", "heating", "cooling"]},
    "setpoints": {"actuators": ["setpoints"]},
}
SITE = """
duration = "8h"
step = "20min"
zones = ["north", "south"]
plant = { ideal = true, initial_temperature = 22 }
comfort = { lower = 21, upper = 24 }
forecast.length = "4h"
controller = { freedom = 0.1, model = { capacity = 3000, outdoor_resistance = 8, walls = 10 } }
conditions = { outdoor = 22, price = { steps = { "0h" = 0.1, "5h" = 0.3 } } }
"""


def scenario(folder, kind, keys=None):
    """Zones that would drift past whichever edges the actuators can hold, by 2.4 K an hour."""
    chosen = KINDS[kind]
    heats = bool({"heating", "setpoints"} & set(chosen["actuators"]))
    first, then = (-2 if heats else 2), (-2 if kind == "heating" else 2.5)
    sides = [side for side in ("heating", "cooling") if {side, "setpoints"} & set(chosen["actuators"])]
    tables = {f"{side}.{key}": value for side in sides for key, value in (("capacity", 6), ("efficiency", 3))}
    (folder / "site.toml").write_text(SITE)
    gain = {"conditions.gain": {"steps": {"0h": first, "3h": then}}}
    return cosim.load(folder / "site.toml", chosen | tables | gain | (keys or {}))


def inputs(result, name):
    """What reached the plant, with a column a zone."""
    return zones(result, name + r"_{}_(?:kW|kg_s|degC)")[:-1]


class Careless:
    """Its commands are `share` of their range, or drawn at random. Set-points range over 10 to 35 °C."""

    def __init__(self, share=None):
        self.share, self.random = share, np.random.default_rng(1)

    def step(self, observation):
        space = observation.inputs
        lower, upper = (space.lower, space.upper) if space.effect.any() else np.c_[[10.0, 35.0]]
        share = (
            self.random.uniform(size=len(space)) if self.share is None else np.full(len(space), self.share)
        )
        return space.by_name(space.clip(lower + share * (upper - lower)))
