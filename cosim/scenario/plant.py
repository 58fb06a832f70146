"""The tables that describe the real building: `[plant]`, `[sensors]` and `[dampers]`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from cosim.scenario.actuators.tables import Signals
from cosim.scenario.durations import Duration, seconds
from cosim.scenario.model import ModelSettings
from cosim.scenario.profiles import InputProfile, Profile
from cosim.scenario.section import NotNegative, PerZone, PositiveDuration, Section, Temperature


def _flatten(table: object) -> object:
    """TOML reads `wall.R = 2` as a nested table, but to an FMU it is one name."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = _flatten(value)
        flat |= {f"{name}.{key}": v for key, v in inner.items()} if isinstance(inner, dict) else {name: inner}
    return flat


def _check_parameter(value: object) -> object:
    if not isinstance(value, int | float | str) or value != value or value in (float("inf"), float("-inf")):
        raise ValueError(f"must be a finite number, true, false or a text, not {value!r}")
    return value


class PlantSettings(Section):
    """The building that is simulated. None of this reaches the controller."""

    fmu: str = Field("two_zone", min_length=1)
    """An FMU, an IDF, or a shipped name. It drops inherited parameters, signals, inputs and record."""
    parameters: Annotated[
        dict[str, Annotated[Any, PlainValidator(_check_parameter)]], BeforeValidator(_flatten)
    ] = {}
    """Values for the FMU's parameters, in its own units."""
    energyplus: str | None = Field(None, min_length=1)
    """For an IDF or epJSON file: the folder of an EnergyPlus installation of your own."""
    timeout: PositiveDuration = "60s"
    """The longest that any one call into a user's FMU may take."""
    ideal: bool = False
    """The controller's own discrete model stands in for the FMU."""
    model: ModelSettings | None = None
    """An RC plant in place of the FMU: a table with the keys of `controller.model`, or a model file."""
    sample: PositiveDuration | None = None
    """A part of `step`, at which the plant is driven and its figures are taken. Without it, once a step."""
    initial_temperature: PerZone[Temperature] | None = None
    """°C at the start, for a plant that is no FMU. Without it, `model` starts in the middle of the
    band, and the ideal plant where the other does."""
    gain_factor: PerZone[NotNegative] = 1.0
    """The plant's gains are this times `conditions.gain`."""
    extra_gain: PerZone[Profile] = 0.0
    """kW of further gain that the controller is not told of."""
    signals: Signals = Signals()
    """The FMU's names and units."""
    inputs: dict[str, InputProfile] = {}
    """Other inputs of the FMU, each a profile in the FMU's own unit."""
    record: list[str] = []
    """Other outputs of the FMU, to add to the time series."""

    @model_validator(mode="after")
    def _start_is_usable(self) -> Self:
        if self.initial_temperature is not None and not (self.ideal or self.model):
            raise ValueError(
                "initial_temperature needs ideal = true or a model; an FMU's start is one of its parameters, "
                "such as plant.parameters.T1_start"
            )
        return self


class SensorSettings(Section):
    """Faults of the zone temperature readings, applied in this order."""

    delay: Duration = "0s"
    """How old a reading is. Between samples the temperature is interpolated."""
    bias: PerZone[Annotated[float, Field(ge=-50, le=50)]] = 0.0
    """K added to each reading."""
    noise: PerZone[Annotated[float, Field(ge=0, le=10)]] = 0.0
    """The standard deviation of white noise, in K."""
    resolution: float = Field(0.0, ge=0, le=10)
    """Readings are rounded to a multiple of this, in K."""
    dropout: PerZone[Annotated[float, Field(ge=0, le=1)]] = 0.0
    """The chance, at each step, that a sensor drops out. Its last reading is then repeated."""
    dropout_duration: Duration = "0s"
    """How long a drop-out lasts. It is at least one step."""


class StuckDamper(Section):
    """An actuator that ignores its command for a time."""

    zone: Annotated[int, Field(ge=1)] | str
    """Its zone, counted from 1 or by its name."""
    input: str | None = None
    """The input that sticks, such as `heating`. Without it, all of the zone's do."""
    start: Duration = "0s"
    """When it sticks, from the start of the run."""
    end: Duration | None = None
    """When it comes free. Without this it never does."""
    flow: NotNegative | None = None
    """`value`, for the air flow."""
    value: float | None = None
    """What it then delivers, in the input's unit. Without this it stays where it was."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end is not None and seconds(self.end) <= seconds(self.start):
            raise ValueError(f'end, "{self.end}", must come after start, "{self.start}"')
        if self.flow is not None and (self.value is not None or self.input not in (None, "flow")):
            raise ValueError("flow is for the air flow; give input and value alone")
        return self


class DamperSettings(Section):
    """Faults of any actuator: between a command and what reaches the plant."""

    fraction: PerZone[Annotated[float, Field(ge=0, le=10)]] = 1.0
    """The share of a commanded flow or heat that is delivered."""
    offset: PerZone[Annotated[float, Field(ge=-50, le=50)]] = 0.0
    """K that are added to a zone's set-points."""
    stuck: list[StuckDamper] = []
    """Actuators that stick, as in `[{ zone = 1, start = "6h", end = "9h" }]`."""
