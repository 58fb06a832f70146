"""The tables that plant and controller share: comfort, conditions and forecast."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from cosim.scenario.profiles import Profile, ProfileOrPlant
from cosim.scenario.readers.weather import WeatherFile
from cosim.scenario.section import NotNegative, PerZone, PositiveDuration, Section, UsedBy

_NOISY = UsedBy("noisy")


class ComfortSettings(Section):
    """A set-point, or a band. Naming one drops the inherited other."""

    setpoint: PerZone[Profile] | None = None
    """°C to hold."""
    tolerance: NotNegative = 0.5
    """K either side of a set-point that count as comfortable."""
    lower: PerZone[ProfileOrPlant] | None = None
    """The band's lower edge, in °C, or `plant` for an EnergyPlus building's own heating set-point."""
    upper: PerZone[ProfileOrPlant] | None = None
    """The band's upper edge, in °C, or `plant` for its own cooling set-point."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [value is not None for value in (self.setpoint, self.lower, self.upper)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either setpoint, or both lower and upper")
        return self


class ConditionSettings(Section):
    """Weather, gains and tariffs. Naming `weather` or `outdoor` drops the inherited other."""

    weather: (
        Annotated[
            Annotated[str, Tag("<path>")] | Annotated[WeatherFile, Tag("<table>")],
            Discriminator(lambda value: "<table>" if isinstance(value, dict | WeatherFile) else "<path>"),
        ]
        | None
    ) = None
    """A file of outdoor temperature and sun, the shipped `chicago`, or `plant` for the one in the FMU."""
    outdoor: Profile | None = None
    """The outdoor temperature in °C, in place of a weather file."""
    solar: Profile | None = None
    """Global horizontal irradiance in W/m². Without it, it is the weather file's, or else zero."""
    gain: PerZone[ProfileOrPlant] = 0.0
    """kW of internal gain that the controller knows of, or `plant` for an EnergyPlus building's own."""
    price: Profile = 1.0
    """The price of a kWh of electricity. At 1, the cost is the energy."""
    demand_charge: NotNegative = 0.0
    """The price of a kW of the run's peak electric power."""
    emission_factor: Profile | None = None
    """kg of CO₂ for a kWh of electricity."""
    fuel_price: Profile | None = None
    """The price of a kWh of any other fuel. It is needed with one, unless `price` is left at 1."""
    fuel_emission_factor: Profile | None = None
    """kg of CO₂ for a kWh of it."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.weather is None) == (self.outdoor is None):
            raise ValueError("give either weather (a file) or outdoor (in °C)")
        return self


class ForecastSettings(Section):
    """What the controller is told of the weather to come. Gains, prices and comfort are always known."""

    type: Literal["perfect", "persistence", "noisy"] = "perfect"
    """`persistence` repeats the last 24 hours; `noisy` adds autocorrelated error to the truth."""
    length: PositiveDuration = "24h"
    """How far it reaches, and so how far a moving reference is planned."""
    autocorrelation: Annotated[float, _NOISY] = Field(0.93, ge=0, le=1)
    """The share of an error that is left an hour further ahead."""
    outdoor_error: Annotated[float, _NOISY] = Field(0.6, ge=0, le=20)
    """The standard deviation of the error added for each hour ahead, in K."""
    solar_error: Annotated[float, _NOISY] = Field(0.1, ge=0, le=2)
    """The same for the sun, as a share of the true irradiance."""
