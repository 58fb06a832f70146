"""A whole scenario, and the checks that span its tables."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import (
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    field_serializer,
    field_validator,
    model_validator,
)

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.common.notebook import html_table
from cosim.common.wording import first_few
from cosim.scenario.actuators.air import PowerSettings
from cosim.scenario.actuators.base import ActuatorSettings
from cosim.scenario.actuators.checks import check_actuators
from cosim.scenario.actuators.tables import ACTUATORS, SETPOINTS, ActuatorTables
from cosim.scenario.clock import Clock
from cosim.scenario.controller import WIDE_LIMITS, ControllerSettings
from cosim.scenario.durations import Duration, Start, parse_start, seconds
from cosim.scenario.model import ModelSettings
from cosim.scenario.plant import DamperSettings, PlantSettings, SensorSettings
from cosim.scenario.section import Positive, PositiveDuration, zone_lists
from cosim.scenario.site import ComfortSettings, ConditionSettings, ForecastSettings

SCENARIO_FORMAT = 1

_Zones = Annotated[
    Annotated[int, Field(ge=1, le=limits.ZONES), Tag("<count>")]
    | Annotated[list[Annotated[str, Field(min_length=1, max_length=200)]], Tag("<names>")],
    Discriminator(lambda value: "<names>" if isinstance(value, list) else "<count>"),
]
_ZONAL_SIGNALS = ("temperature", "flow", "gain", "heating", "cooling", "heating_setpoint", "cooling_setpoint")


class UnfittedModel(ModelSettings):
    """Stands in for a file that `cosim fit` has yet to write. Its values say nothing of the building."""

    file: str


class Scenario(ActuatorTables):
    """Everything that a run depends on. Make one with `cosim.load`; it cannot be changed afterwards.

    Its attributes are the keys of a scenario file, which the manual's reference of keys explains. They are in
    °C, kW, kg/s, kJ/K and K/kW, and durations are texts such as "10min". `to_toml()` gives them all.

    Examples
    --------
    >>> scenario = cosim.load("house")
    >>> scenario.heating.capacity, scenario.controller.type
    (10.0, 'lempc')
    """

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
    warmup: Duration = "0s"
    """Run before `start`, and not scored: under `native` if the plant has controls of its own, else PI."""
    zones: _Zones | None = None
    """How many zones, or their names. Without it, as many as the lists of values have, or else 2."""
    actuators: list[str] = Field(["air"], min_length=1)
    """What the controller commands: any of `air`, `heating` and `cooling`, or `setpoints` alone."""
    floor_area: Positive | None = None
    """m² in all, to give figures per floor area."""
    controllers: list[str] = []
    """What `cosim compare` runs when no controller is named, as in `["pi", "lempc:m=8"]`."""
    plant: PlantSettings = PlantSettings()
    sensors: SensorSettings = SensorSettings()
    dampers: DamperSettings = DamperSettings()
    power: PowerSettings = PowerSettings()
    comfort: ComfortSettings
    conditions: ConditionSettings
    forecast: ForecastSettings = ForecastSettings()
    controller: ControllerSettings = ControllerSettings()

    @property
    def zone_count(self) -> int:
        return next((count for _, count in self._zone_counts()), 2)

    @property
    def zone_names(self) -> list[str]:
        """The names that the zones were given, or else their numbers."""
        return (
            self.zones if isinstance(self.zones, list) else [str(zone + 1) for zone in range(self.zone_count)]
        )

    @property
    def equipment(self) -> dict[str, ActuatorSettings]:
        """The tables of the actuators at work. With set-points they are the sides that the plant has."""
        names = self.actuators
        if SETPOINTS in names:
            sides = ("heating", "cooling")
            names = [side for side in sides if getattr(self.plant.signals, f"{side}_setpoint")] or list(sides)
        return {name: getattr(self, name) for name in ACTUATORS if name in names}

    @property
    def uses_fuel(self) -> bool:
        """Whether there is a fuel besides electricity."""
        burns = any(
            getattr(table, "fuel", "electricity") != "electricity" for table in self.equipment.values()
        )
        return burns or self.plant.signals.fuel is not None or self.conditions.fuel_price is not None

    @property
    def missing_model(self) -> str | None:
        """The file that `controller.model` names, if that did not exist when the scenario was loaded."""
        model = self.controller.model
        return model.file if isinstance(model, UnfittedModel) else None

    def require_model(self, user: str) -> None:
        """Refuse to go on without the controller's model. `user` is what needs it."""
        if file := self.missing_model:
            raise InputError(
                f"controller.model: {user} needs {file}, which is not there. Make it with: "
                f'cosim fit SCENARIO --out "{file}"'
            )

    @property
    def plant_clock(self) -> Clock:
        """The clock with the warm-up."""
        clock, before = self.clock, self.in_steps(self.warmup)
        return replace(
            clock, start=clock.start - timedelta(seconds=before * clock.step), steps=before + clock.steps
        )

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
        own = (steps for key, steps in needs.items() if controller.uses(key))
        rule = self.in_steps("1d") * 2 if controller.type == "rule" else 0
        return max(self.in_steps(self.forecast.length), rule, *own)

    def in_steps(self, duration: str) -> int:
        """A duration in steps, rounded up."""
        return math.ceil(seconds(duration) / seconds(self.step) - 1e-9)

    def to_toml(self) -> str:
        """The scenario as a file, with every default filled in."""
        return tomli_w.dumps(self.model_dump(exclude_none=True))

    @field_validator("controller", mode="before")
    @classmethod
    def _defer_missing_model(cls, table: Any) -> Any:
        """`load` has put the content of a file that exists in place of its name."""
        file = table.get("model") if isinstance(table, dict) else None
        return table | {"model": UnfittedModel(file=file)} if isinstance(file, str) and file else table

    @field_serializer("controller", mode="wrap")
    def _name_missing_model(self, controller: ControllerSettings, dump: SerializerFunctionWrapHandler) -> Any:
        return dump(controller) | ({"model": file} if (file := self.missing_model) else {})

    def _repr_html_(self) -> str:
        plant = self.plant
        named = (
            "the controller's model"
            if plant.ideal
            else "an RC model"
            if plant.model
            else Path(plant.fmu).name
        )
        rows = {
            "plant": named,
            "zones": first_few(self.zone_names, 8),
            "actuators": ", ".join(self.actuators),
            "run": f"{self.duration} from {self.start}, in steps of {self.step}",
            "forecast": self.forecast.type,
            "controllers": ", ".join(self.controllers) or self.controller.type,
        }
        notes = [self.description, "to_toml() gives every key."]
        return html_table(f"Scenario {self.name}", [], list(rows.items()), notes, text_columns=2)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Or IPython would store every key beside the table."""
        printer.text(f"<Scenario {self.name}>")

    def _models(self) -> list[tuple[str, ModelSettings]]:
        found = {"controller.model": self.controller.model, "plant.model": self.plant.model}
        return [(key, model) for key, model in found.items() if model]

    def _zone_counts(self) -> Iterator[tuple[str, int]]:
        if self.zones is not None:
            yield "zones", len(self.zones) if isinstance(self.zones, list) else self.zones
        for name in _ZONAL_SIGNALS:
            if signal := getattr(self.plant.signals, name):
                yield f"plant.signals.{name}.names", len(signal.names)
        for key, model in self._models():
            if model.daily_gain:
                yield f"{key}.daily_gain", len(model.daily_gain)
        yield from zone_lists(self.comfort, "comfort.")
        yield from (entry for entry in zone_lists(self) if not entry[0].startswith("comfort"))

    @model_validator(mode="before")
    @classmethod
    def _limits_suit_the_actuators(cls, tables: Any) -> Any:
        controller = tables.get("controller", {}) if isinstance(tables, dict) else None
        if isinstance(controller, dict) and tables.get("actuators", ["air"]) != ["air"]:
            return tables | {"controller": {"state_limits": WIDE_LIMITS} | controller}
        return tables

    @model_validator(mode="after")
    def _zones_agree(self) -> Self:
        counts, zones = list(self._zone_counts()), self.zone_count
        if not 1 <= zones <= limits.ZONES:
            raise ValueError(f"{counts[0][0]}: has {zones} entries; there can be 1 to {limits.ZONES} zones")
        for key, count in counts:
            if count != zones:
                refit = "; if the model was fitted, cosim fit makes one for these" * (".model." in key)
                raise ValueError(
                    f"{key}: has {count} entries, but by {counts[0][0]} there are {zones} zones{refit}"
                )
        if twice := [name for name in self.zone_names if self.zone_names.count(name) > 1]:
            raise ValueError(f'zones: "{twice[0]}" is there twice')
        stuck = [damper.zone for damper in self.dampers.stuck]
        for name in (zone for zone in stuck if isinstance(zone, str) and zone not in self.zone_names):
            raise ValueError(f'dampers.stuck: there is no zone "{name}"{suggest(name, self.zone_names)}')
        named = [("dampers.stuck", zone) for zone in stuck if isinstance(zone, int)]
        for key, model in self._models():
            named += (
                [(f"{key}.walls", max(wall.zones)) for wall in model.walls]
                if isinstance(model.walls, list)
                else []
            )
        for key, zone in named:
            if zone > zones:
                raise ValueError(f"{key}: names zone {zone}, but there are {zones} zones")
        return self

    @model_validator(mode="after")
    def _actuators_agree(self) -> Self:
        check_actuators(self)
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
        if steps + self.in_steps(self.warmup) > limits.STEPS or seconds(self.warmup) > 366 * 86_400:
            raise ValueError(
                f'warmup: "{self.warmup}" is past the limit of a year, or of {limits.STEPS:,} steps in all'
            )
        samples = seconds(self.step) / seconds(self.plant.sample or self.step)
        if abs(samples - round(samples)) > 1e-9 or samples < 0.5:
            raise ValueError(f'plant.sample: "{self.plant.sample}" does not divide the step of "{self.step}"')
        if samples > 1 and samples * self.plant_clock.steps * self.zone_count > limits.ZONE_STEPS:
            raise ValueError(f"plant.sample: the limit is {limits.ZONE_STEPS:,} samples times zones")
        if self.preview > limits.PREVIEW:
            raise ValueError(
                "forecast.length, controller.replan or controller.lead: the forecast would be "
                f'{self.preview:,} steps of "{self.step}"; the limit is {limits.PREVIEW:,}'
            )
        return self
