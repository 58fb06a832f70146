"""All that surrounds the plant and the controller in one run."""

from dataclasses import dataclass, replace

from cosim.common.package import toolkit
from cosim.scenario.clock import Clock
from cosim.scenario.plant import DamperSettings, SensorSettings
from cosim.scenario.schema import Scenario
from cosim.scenario.site import ForecastSettings
from cosim.world.conditions import Conditions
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
    warmup: "World | None"  # which has no faults, and so makes no random draws

    @classmethod
    def of(
        cls, scenario: Scenario, conditions: Conditions, space: toolkit.InputSpace, clock: Clock | None = None
    ) -> "World":
        clock, warmup = clock or scenario.clock, None
        if conditions.warmup:
            forecast = ForecastSettings(length=scenario.forecast.length)
            sound = scenario.model_copy(
                update={"sensors": SensorSettings(), "dampers": DamperSettings(), "forecast": forecast}
            )
            before = replace(scenario.plant_clock, steps=scenario.in_steps(scenario.warmup))
            warmup = cls.of(sound, conditions.warmup, space, before)
        sensors = Sensors(scenario, clock)
        return cls(
            clock, conditions, Forecaster(scenario, conditions), sensors, Dampers(scenario, space), warmup
        )
