"""The controller's own discrete model, standing in for the building."""

import numpy as np
from numpy.typing import ArrayLike

from cosim.control.package import toolkit
from cosim.plant.protocol import PlantInput, PlantOutput


class IdealPlant:
    """Its mass, if it has any, starts at the air's temperature. It has no meter."""

    driven_by = frozenset({"outdoor", "gain", "solar"})

    def __init__(self, system: toolkit.System, temperature: ArrayLike) -> None:
        self._zones = system.model.zones
        self._dynamics = toolkit.Compiled(system.dynamics)
        self._state = np.resize(np.asarray(temperature, dtype=np.float64), system.model.states)

    def start(self, inputs: PlantInput) -> PlantOutput:
        return PlantOutput(self._state[: self._zones].copy())

    def step(self, inputs: PlantInput) -> PlantOutput:
        load = toolkit.load_vector(inputs.outdoor, inputs.solar, inputs.gain)
        (self._state,) = self._dynamics(self._state, inputs.flow, load)
        return PlantOutput(self._state[: self._zones].copy())

    def close(self) -> None:
        """There is nothing to release."""
