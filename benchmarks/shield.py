"""What the shield does to bad controllers, and to good ones."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import cosim
from benchmarks.measure import Figure


class Careless:
    def __init__(self, habit: str) -> None:
        self._habit, self._random = habit, np.random.default_rng(1)

    def step(self, observation: cosim.Observation) -> dict[str, Any]:
        space, error = observation.inputs, observation.temperature - observation.setpoint
        noise = self._random.uniform(space.lower, space.upper)
        moves = {
            "nothing": space.lower,
            "everything": space.upper,
            "noise": noise,
            "wrong sign": 0.45 - error,
        }
        return space.by_name(space.clip(moves[self._habit]))


def on_a_setpoint() -> Iterator[Figure]:
    """Two days of `paper`, with the gains 20 % up and the capacities 20 % down, and the other way round."""
    for habit, freedom in itertools.product(("nothing", "everything", "noise", "wrong sign"), (0.3, 0.1)):
        errors = []
        for off in (0.2, -0.2):
            keys = {"duration": "2d", "controller.shield": True, "controller.freedom": freedom}
            keys |= {
                "plant.gain_factor": 1 + off,
                "plant.parameters": dict.fromkeys(("C1", "C2"), 9163 * (1 - off)),
            }
            table = cosim.run(cosim.load("paper", keys), Careless(habit)).timeseries
            errors.append(np.abs(table.filter(like="temperature_").iloc[-6:] - [24, 25]).max(axis=None))
        yield Figure(f"K off in the last hour: {habit}, freedom {freedom}", max(errors), "under 1")


def in_a_band() -> Iterator[Figure]:
    for name, habit in itertools.product(("house", "office"), ("noise", "rule")):
        bare, shielded = (
            cosim.run(
                cosim.load(name, {"controller.shield": on}), habit if habit == "rule" else Careless(habit)
            )
            for on in (False, True)
        )
        for figure in ("discomfort_Kh", "cost"):
            changed = shielded.timeseries["shield_active"].mean()
            detail = f"unshielded {bare.summary[figure]:.4g}; changed {changed:.0%} of moves"
            yield Figure(f"{figure} of {habit} on {name}, shielded", shielded.summary[figure], detail=detail)
