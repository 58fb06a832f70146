"""Driving and sampling a plant more finely than it is controlled, so that no figure depends on the step."""

import numpy as np

from cosim.common.package import toolkit
from cosim.plant.protocol import Plant, PlantInput, PlantOutput
from cosim.world.conditions import Conditions


class SampledPlant:
    """`plant` and `conditions` are on the clock of the samples, from the warm-up's start on."""

    def __init__(self, plant: Plant, conditions: Conditions, model: toolkit.Model, count: int) -> None:
        self._plant, self.conditions, self._model, self.count = plant, conditions, model, count
        self.driven_by, self.meters, self.has_own_controls = (
            plant.driven_by,
            plant.meters,
            plant.has_own_controls,
        )
        self.close = plant.close
        samples, self._taken = len(conditions.plant_gain), 0
        self.temperature = np.empty((samples, model.zones))
        self.power = np.empty((samples, 2))  # kW of each fuel, from each sample to the next

    def start(self, inputs: PlantInput) -> PlantOutput:
        output = self._plant.start(PlantInput.at(self.conditions, 0, inputs.commands, inputs.released))
        self.temperature[0] = output.temperature
        return output

    def step(self, inputs: PlantInput) -> PlantOutput:
        rows = np.arange(self._taken, self._taken + self.count)
        outputs = [
            self._plant.step(PlantInput.at(self.conditions, k, inputs.commands, inputs.released))
            for k in rows.tolist()
        ]
        self._taken += self.count
        self.temperature[rows + 1] = [output.temperature for output in outputs]
        power = np.array([(output.power, output.fuel) for output in outputs], dtype=np.float64)
        heat = (
            None
            if outputs[0].delivered_heat is None
            else np.array([output.delivered_heat for output in outputs])
        )
        if np.isnan(power).any() and (heat is not None or not self._model.setpoints):
            commands = np.tile(np.concatenate(list(inputs.commands.values())), (self.count, 1))
            air = (self.temperature[rows] + self.temperature[rows + 1]) / 2
            modelled = self._model.power(
                air, self._model.inputs_of(commands, heat), self.conditions.outdoor[rows]
            )
            power = np.where(np.isnan(power), modelled, power)
        self.power[rows] = np.nan_to_num(power)  # only a fuel that no actuator takes can be left
        electricity, fuel = self.power[rows].mean(axis=0)
        last = outputs[-1]
        return PlantOutput(
            last.temperature, electricity, last.recorded, fuel, None if heat is None else heat.mean(axis=0)
        )
