"""The controller's model: the `[controller.model]` table, which is also what a model file holds."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Discriminator, Field, Tag, model_validator

from cosim.common.errors import InputError
from cosim.scenario.readers.toml import read_toml
from cosim.scenario.section import NotNegative, PerZone, Positive, Section
from cosim.scenario.validation import check_format, validate

MODEL_FORMAT = 1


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
    data.pop("fit", None)
    if "capacity" not in data:
        raise InputError(f"{path}: capacity: is needed in a model file; cosim fit writes a whole one")
    return validate(ModelSettings, data, lambda _: str(path))


def model_text(model: ModelSettings, fit: dict[str, Any]) -> str:
    """The content of a model file."""
    return tomli_w.dumps({"format": MODEL_FORMAT, **model.model_dump(exclude_none=True), "fit": fit})
