"""A scenario's weather, gains, prices and comfort limits, sampled for the whole run."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.scenario.paths import PLANT
from cosim.scenario.profiles import Profile, Quantity, sample
from cosim.scenario.readers.weather import read_weather
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each
from cosim.world.building import PlantBuilding, weather_path

# Values outside these are mistakes, most often of unit.
_PLAUSIBLE = {
    "outdoor": (-100.0, 100.0, 1.0, "°C"),
    "setpoint": (-50.0, 100.0, 1.0, "°C"),
    "solar": (0.0, 2.0, 1000.0, "W/m²"),
    "gain": (-1e5, 1e5, 1.0, "kW"),
    "flow": (0.0, 1e6, 1.0, "kg/s"),
    "plain": (-1e12, 1e12, 1.0, ""),
}


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Row k holds from step k to the next. What a forecast tells of goes on past the run's last sample."""

    outdoor: Array  # degC
    solar: Array  # kW/m2
    hour: Array  # of the day
    gain: Array  # kW, a column a zone
    lower: Array  # degC: the band, or twice the set-point
    upper: Array
    price: Array
    fuel_price: Array | None  # None if there is no fuel but electricity
    minimum: dict[str, Array]  # the lower limits that vary, by input
    plant_gain: Array  # kW, with what the controller is not told of
    extra_gain: Array  # kW, the part of that which is `plant.extra_gain`
    emission_factor: Array | None
    fuel_emission_factor: Array | None
    inputs: dict[str, Array]
    earlier_outdoor: Array  # the day before the run, if the forecast needs it
    earlier_solar: Array
    hands_back: bool = False  # the MPC may leave zones to the plant's own controls
    native: toolkit.NativeRun | None = None  # what it is told of those
    warmup: "Conditions | None" = None  # the same from the warm-up's start on

    def forecast(self, rows: slice) -> toolkit.Forecast:
        """What is to come, as it really will."""
        return toolkit.Forecast(
            outdoor=self.outdoor[rows],
            solar=self.solar[rows],
            gain=self.gain[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            price=self.price[rows],
            fuel_price=None if self.fuel_price is None else self.fuel_price[rows],
            hour=self.hour[rows],
            minimum={name: least[rows] for name, least in self.minimum.items()},
            native=self.native and self.native[rows],
        )


def sample_conditions(scenario: Scenario) -> Conditions:
    """Read every file that the conditions name. Raises `InputError` if one does not serve."""
    clock, settings, comfort = scenario.clock, scenario.conditions, scenario.comfort
    zones, ahead, warmup = scenario.zone_count, scenario.preview, scenario.in_steps(scenario.warmup)
    day = scenario.in_steps("1d") if scenario.forecast.type == "persistence" else 0
    before, building = max(day, warmup), PlantBuilding(scenario)

    def one(
        key: str, profile: Profile, quantity: Quantity, before: int = warmup, after: int = ahead
    ) -> Array:
        try:
            values = sample(
                profile, clock, quantity, before=before, after=after, saving=building.daylight_saving
            )
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        return _checked(key, values, quantity)

    def of_plant(key: str) -> Array:
        if not building.keeps_its_hvac:
            raise InputError(f'{key}: "{PLANT}" is for an EnergyPlus building with actuators = ["setpoints"]')
        return getattr(building.native, key.rpartition(".")[2])

    def zoned(key: str, profiles: Any, quantity: Quantity, after: int = ahead) -> Array:
        columns = [
            of_plant(key)[:, zone] if profile == PLANT else one(key, profile, quantity, after=after)
            for zone, profile in enumerate(each(profiles, zones))
        ]
        return _read_only(np.column_stack(columns))

    if settings.outdoor is not None:
        outdoor, solar = one("conditions.outdoor", settings.outdoor, "outdoor", before), None
    else:
        outdoor, solar = _weather(scenario, before)
    if settings.solar is not None or solar is None:
        solar = one("conditions.solar", settings.solar or 0.0, "solar", before)

    if comfort.setpoint is not None:
        lower = upper = zoned("comfort.setpoint", comfort.setpoint, "setpoint")
    else:
        lower, upper = (
            zoned("comfort.lower", comfort.lower, "setpoint"),
            zoned("comfort.upper", comfort.upper, "setpoint"),
        )
        _check_band(lower, upper, scenario)

    gain = zoned("conditions.gain", settings.gain, "gain")
    extra = zoned("plant.extra_gain", scenario.plant.extra_gain, "gain", after=0)
    since_midnight = clock.start_of_year_offset + clock.times(warmup, ahead)

    def optional(key: str, profile: Profile | None, after: int = 0) -> Array | None:
        return None if profile is None else one(f"conditions.{key}", profile, "plain", after=after)

    fuel_price = settings.fuel_price if settings.fuel_price is not None or not scenario.uses_fuel else 1.0
    series: dict[str, Any] = {
        "outdoor": outdoor[before - warmup :],
        "solar": solar[before - warmup :],
        "hour": _read_only(since_midnight / 3600 % 24),
        "gain": gain,
        "lower": lower,
        "upper": upper,
        "price": one("conditions.price", settings.price, "plain"),
        "fuel_price": optional("fuel_price", fuel_price, ahead),
        "minimum": {
            table.input: zoned(f"{name}.{least[0]}", least[1], "flow")
            for name, table in scenario.equipment.items()
            if (least := table.minimum())
        },
        "plant_gain": gain[: len(extra)] * each(scenario.plant.gain_factor, zones) + extra,
        "extra_gain": extra,
        "native": building.expected if building.is_handed_back and building.keeps_its_hvac else None,
        "emission_factor": optional("emission_factor", settings.emission_factor),
        "fuel_emission_factor": optional("fuel_emission_factor", settings.fuel_emission_factor),
        "inputs": {
            name: one(f"plant.inputs.{name}", profile, "input", after=0)
            for name, profile in scenario.plant.inputs.items()
        },
    }
    earlier: dict[str, Any] = {
        "earlier_outdoor": outdoor[before - day : before],
        "earlier_solar": solar[before - day : before],
    }
    whole = Conditions(**series, **earlier, hands_back=building.is_handed_back)
    return replace(whole, **_from_row(series, warmup), warmup=whole) if warmup else whole


def _from_row(values: Any, row: int) -> Any:
    if isinstance(values, dict):
        return {name: _from_row(each, row) for name, each in values.items()}
    return None if values is None else values[row:]


def _weather(scenario: Scenario, before: int) -> tuple[Array, Array | None]:
    named, path = scenario.conditions.weather, weather_path(scenario)
    assert named is not None and path is not None
    try:
        source = path if isinstance(named, str) else named
        weather = read_weather(source, scenario.clock, before=before, after=scenario.preview)
    except InputError as error:
        raise InputError(f"conditions.weather: {error}") from None
    if weather.solar is None and scenario.conditions.solar is None:
        raise InputError(
            f"conditions.weather: {path.name} has no column of global horizontal irradiance; name its "
            "column, or set conditions.solar (0 for no sun)"
        )
    outdoor = _checked("conditions.weather", weather.outdoor, "outdoor")
    return outdoor, None if weather.solar is None else _checked("conditions.weather", weather.solar, "solar")


def _checked(key: str, values: Array, quantity: Quantity) -> Array:
    if quantity in _PLAUSIBLE:
        low, high, factor, unit = _PLAUSIBLE[quantity]
        outside = values[(values < low) | (values > high)]
        if len(outside):
            allowed = f"{low * factor:g} to {high * factor:g} {unit}".rstrip()
            raise InputError(f"{key}: {outside[0] * factor:g} is outside {allowed}")
    return _read_only(values)


def _read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values


def _check_band(lower: Array, upper: Array, scenario: Scenario) -> None:
    for k, zone in np.argwhere(lower > upper)[:1]:
        hours = (k - scenario.in_steps(scenario.warmup)) * scenario.clock.step / 3600
        raise InputError(
            f"comfort.lower: {lower[k, zone]:g} °C is above comfort.upper, {upper[k, zone]:g} °C, in zone "
            f"{scenario.zone_names[zone]}, {hours:g} h after the start"
        )
