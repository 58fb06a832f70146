"""The controller's model: the `[controller.model]` table, which is also what a model file holds."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from cosim.common.errors import InputError
from cosim.scenario.readers.toml import read_toml
from cosim.scenario.section import NotNegative, PerZone, Positive, Section
from cosim.scenario.validation import check_format, validate

MODEL_FORMAT = 1


def _rising(points: list[list[float]]) -> list[list[float]]:
    if any(point[1] <= 0 for point in points) or any(a[0] >= b[0] for a, b in pairwise(points)):
        raise ValueError("give [°C outdoors, efficiency] from cold to warm, with efficiencies above zero")
    return points


_Points = Annotated[
    list[Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=1, max_length=100)
]
Efficiency = Annotated[
    Annotated[Positive, Tag("<number>")] | Annotated[_Points, AfterValidator(_rising), Tag("<points>")],
    Discriminator(lambda value: "<points>" if isinstance(value, list) else "<number>"),
]


class Wall(Section):
    """A thermal link between two zones."""

    zones: Annotated[list[Annotated[int, Field(ge=1)]], Field(min_length=2, max_length=2)]
    """The two zones, counted from 1."""
    resistance: Positive
    """K/kW."""


class MassSettings(Section):
    """A second state in each zone, for its walls and floor."""

    capacity: PerZone[Positive]
    """kJ/K."""
    resistance: PerZone[Positive]
    """K/kW to the zone's air."""
    outdoor_resistance: PerZone[Positive]
    """K/kW to the outdoor air."""
    aperture: PerZone[NotNegative] = 0.0
    """m² of global horizontal irradiance that it absorbs."""
    ground_resistance: PerZone[Positive] | None = None
    """K/kW to ground that stays at 20 °C. Without it there is no such link."""


class EmitterSettings(Section):
    """A radiator or a slab in each zone: a state between an input and the air. Its lag is their product."""

    capacity: PerZone[Positive]
    """kJ/K."""
    resistance: PerZone[Positive]
    """K/kW to the zone's air."""
    inputs: list[Literal["heating", "cooling"]] = Field(["heating"], min_length=1)
    """Those that act through it."""


class FittedHeat(Section):
    """What a fit found of the heating or the cooling."""

    efficiency: Efficiency | None = None
    """In place of the scenario's."""
    capacity: PerZone[Positive] | None = None
    """With set-points: the most kW that a zone was seen to get. The scenario's comes first."""


class FittedPower(Section):
    """What a fit found of the air's power. Each key takes the place of that in `[power]`."""

    fan: NotNegative | None = None
    """kW per (kg/s)³ of total flow."""
    cooling_efficiency: Positive | None = None
    """The chiller's coefficient of performance."""
    reheat: NotNegative | None = None
    """A factor on the reheat term."""


class ModelSettings(Section):
    """What the controller believes about the building. The defaults are the paper's building."""

    capacity: PerZone[Positive] = 9163.0
    """The air's heat capacity, with furniture, in kJ/K."""
    outdoor_resistance: PerZone[Positive] = 50.0
    """K/kW from the air to outdoors."""
    walls: Annotated[
        Annotated[Positive, Tag("<row>")] | Annotated[list[Wall], Tag("<pairs>")],
        Discriminator(lambda value: "<pairs>" if isinstance(value, list) else "<row>"),
    ] = 14.0
    """K/kW between each zone and the next, or a list such as `[{ zones = [1, 3], resistance = 8 }]`."""
    aperture: PerZone[NotNegative] = 0.0
    """m² of global horizontal irradiance that the air absorbs."""
    base_gain: PerZone[float] = 0.0
    """kW that are always there, on top of `conditions.gain`."""
    mass: MassSettings | None = None
    """Wall mass. Without it the model has one state a zone."""
    emitter: EmitterSettings | None = None
    """Without it, heating and cooling act on the air at once."""
    daily_gain: list[Annotated[list[float], Field(min_length=24, max_length=24)]] | None = None
    """For each zone, further kW in each hour of the day from midnight, in standard time."""
    heating: FittedHeat | None = None
    """The heating as it was measured."""
    cooling: FittedHeat | None = None
    """The cooling as it was measured."""
    power: FittedPower | None = None
    """The air's power as it was measured."""
    base_power: NotNegative = 0.0
    """kW of electricity with all inputs at zero."""
    base_fuel: NotNegative = 0.0
    """The same for the other fuel."""
    prediction_error: NotNegative = 0.0
    """K an hour ahead. Unless it sends set-points, an MPC keeps at least this `margin`."""
    actuators: list[str] | None = None
    """Those that it was fitted for. It is refused with any others."""
    integrator: Literal["rk4", "euler"] = "rk4"
    """How the model is discretised. The paper uses `euler`."""
    sensor_noise: Positive = 0.05
    """For the Kalman filter: the standard deviation of a reading, in K."""
    state_noise: NotNegative = 0.02
    """For the Kalman filter: what the model misses of a temperature in an hour, in K."""
    gain_drift: NotNegative = 0.4
    """For the Kalman filter: how far a zone's unknown gain wanders in an hour, in kW."""

    @model_validator(mode="after")
    def _walls_join_two_zones(self) -> Self:
        if isinstance(self.walls, list) and any(wall.zones[0] == wall.zones[1] for wall in self.walls):
            raise ValueError("a wall joins two different zones")
        return self


def read_model(path: Path) -> ModelSettings:
    """Read a model file. Its `[fit]` table, which tells how the model was found, is for people."""
    data = read_toml(path)
    check_format(data.pop("format", MODEL_FORMAT), MODEL_FORMAT, str(path))
    if data.pop("fit", None) and "actuators" not in data:  # then fitted when there was only the air
        data["actuators"] = ["air"]
    if "capacity" not in data:
        raise InputError(f"{path}: capacity: is needed in a model file; cosim fit writes a whole one")
    return validate(ModelSettings, data, lambda _: str(path))


def model_text(model: ModelSettings, fit: dict[str, Any]) -> str:
    """The content of a model file."""
    return tomli_w.dumps({"format": MODEL_FORMAT, **model.model_dump(exclude_none=True), "fit": fit})
