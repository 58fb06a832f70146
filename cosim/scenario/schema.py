"""A whole scenario, and the checks that span its tables."""

import math
from typing import Literal, Self

import tomli_w
from pydantic import Field, model_validator

from cosim.common import limits
from cosim.scenario.actuators.air import AirSettings, PowerSettings
from cosim.scenario.clock import Clock
from cosim.scenario.controller import ControllerSettings
from cosim.scenario.durations import Start, parse_start, seconds
from cosim.scenario.plant import DamperSettings, PlantSettings, SensorSettings
from cosim.scenario.section import Positive, PositiveDuration, Section, zone_lists
from cosim.scenario.site import ComfortSettings, ConditionSettings, ForecastSettings

SCENARIO_FORMAT = 1


class Scenario(Section):
    """Everything that a run depends on. Make one with `cosim.load`."""

    format: Literal[1] = 1
    """The version of this file's format."""
    name: str = "scenario"
    """The title of reports. It is not inherited: the default is the file's name."""
    description: str = ""
    """A line for the report. It is not inherited."""
    start: Start = "07-15"
    """Month-day, or a date and time, in local standard time. With no year it falls in 2019."""
    duration: PositiveDuration = "1d"
    """A whole number of steps."""
    step: PositiveDuration = "10min"
    """The time between two decisions."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The source of all randomness."""
    zones: int | None = Field(None, ge=1, le=limits.ZONES)
    """How many zones. Without it, as many as the lists of values have, or else 2."""
    floor_area: Positive | None = None
    """m² in all, to give figures per floor area."""
    controllers: list[str] = []
    """What `cosim compare` runs when no controller is named, as in `["pi", "lempc:m=8"]`."""
    plant: PlantSettings = PlantSettings()
    sensors: SensorSettings = SensorSettings()
    dampers: DamperSettings = DamperSettings()
    air: AirSettings = AirSettings()
    power: PowerSettings = PowerSettings()
    comfort: ComfortSettings
    conditions: ConditionSettings
    forecast: ForecastSettings = ForecastSettings()
    controller: ControllerSettings = ControllerSettings()

    @property
    def zone_count(self) -> int:
        return next((count for _, count in self._zone_counts()), 2)

    @property
    def clock(self) -> Clock:
        start, year_given = parse_start(self.start)
        return Clock(start, seconds(self.step), self.in_steps(self.duration), year_given)

    @property
    def preview(self) -> int:
        """The steps that a forecast reaches ahead: its length, or more if this controller's keys need it."""
        controller = self.controller
        needs = {
            "replan": controller.horizon + self.in_steps(controller.replan),
            "lead": self.in_steps(controller.lead) + 1,
        }
        own = (steps for key, steps in needs.items() if controller.type in (controller.users(key) or ()))
        return max([self.in_steps(self.forecast.length), *own])

    def in_steps(self, duration: str) -> int:
        """A duration in steps, rounded up."""
        return math.ceil(seconds(duration) / seconds(self.step) - 1e-9)

    def to_toml(self) -> str:
        """The scenario as a file, with every default filled in."""
        return tomli_w.dumps(self.model_dump(exclude_none=True))

    def _zone_counts(self) -> list[tuple[str, int]]:
        counts = [("zones", self.zones)] if self.zones else []
        for name in ("temperature", "flow", "gain"):
            if signal := getattr(self.plant.signals, name):
                counts.append((f"plant.signals.{name}.names", len(signal.names)))
        return counts + sorted(zone_lists(self), key=lambda entry: not entry[0].startswith("comfort"))

    @model_validator(mode="after")
    def _zones_agree(self) -> Self:
        counts, zones = self._zone_counts(), self.zone_count
        if not 1 <= zones <= limits.ZONES:
            raise ValueError(f"{counts[0][0]}: has {zones} entries; there can be 1 to {limits.ZONES} zones")
        for key, count in counts:
            if count != zones:
                raise ValueError(f"{key}: has {count} entries, but by {counts[0][0]} there are {zones} zones")
        walls = self.controller.model.walls
        named = [("dampers.stuck", damper.zone) for damper in self.dampers.stuck]
        named += (
            [("controller.model.walls", max(wall.zones)) for wall in walls] if isinstance(walls, list) else []
        )
        for key, zone in named:
            if zone > zones:
                raise ValueError(f"{key}: names zone {zone}, but there are {zones} zones")
        return self

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        if not 1 <= seconds(self.step) <= 86_400:
            raise ValueError(f'step: must be from 1 s to a day, not "{self.step}"')
        steps = seconds(self.duration) / seconds(self.step)
        if steps > limits.STEPS or steps * self.zone_count > limits.ZONE_STEPS:
            raise ValueError(
                f'duration: "{self.duration}" is {steps:,.0f} steps; the limit is {limits.STEPS:,} steps, '
                f"and {limits.ZONE_STEPS:,} steps times zones"
            )
        if abs(steps - round(steps)) > 1e-9 or steps < 0.5:
            raise ValueError(f'duration: "{self.duration}" is not a whole number of steps of "{self.step}"')
        if seconds(self.duration) > limits.YEARS * 366 * 86_400:
            raise ValueError(f'duration: "{self.duration}" is past the limit of {limits.YEARS} years')
        if self.preview > limits.PREVIEW:
            raise ValueError(
                "forecast.length, controller.replan or controller.lead: the forecast would be "
                f'{self.preview:,} steps of "{self.step}"; the limit is {limits.PREVIEW:,}'
            )
        return self
