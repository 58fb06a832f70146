"""All that surrounds the plant and the controller in one run."""

from dataclasses import dataclass

from cosim.scenario.clock import Clock
from cosim.scenario.schema import Scenario
from cosim.world.conditions import Conditions, sample_conditions
from cosim.world.dampers import Dampers
from cosim.world.forecast import Forecaster
from cosim.world.sensors import Sensors


@dataclass(frozen=True)
class World:
    clock: Clock
    conditions: Conditions
    forecaster: Forecaster
    sensors: Sensors
    dampers: Dampers

    @classmethod
    def of(cls, scenario: Scenario) -> "World":
        conditions = sample_conditions(scenario)
        forecaster = Forecaster(scenario, conditions)
        return cls(scenario.clock, conditions, forecaster, Sensors(scenario), Dampers(scenario))
