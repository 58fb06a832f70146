"""A scenario's weather, gains, prices and comfort limits, sampled for the whole run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.paths import locate, shipped_weather
from cosim.scenario.profiles import Profile, Quantity, sample
from cosim.scenario.readers.weather import read_weather
from cosim.scenario.schema import Scenario
from cosim.scenario.section import each

# Values outside these are mistakes, most often of unit.
_PLAUSIBLE = {
    "outdoor": (-100.0, 100.0, 1.0, "°C"),
    "setpoint": (-50.0, 100.0, 1.0, "°C"),
    "solar": (0.0, 2.0, 1000.0, "W/m²"),
    "gain": (-1e5, 1e5, 1.0, "kW"),
    "plain": (-1e12, 1e12, 1.0, ""),
}


@dataclass(frozen=True)
class Conditions:
    """Row k holds from step k to the next. What a forecast tells of goes on past the run's last sample."""

    outdoor: Array  # degC
    solar: Array  # kW/m2
    earlier_outdoor: Array  # the day before the run, if the forecast needs it
    earlier_solar: Array
    gain: Array  # kW, a column a zone
    lower: Array  # degC: the band, or twice the set-point
    upper: Array
    price: Array
    plant_gain: Array  # kW, with what the controller is not told of
    extra_gain: Array  # kW, the part of that which is `plant.extra_gain`
    emission_factor: Array | None
    inputs: dict[str, Array]


def steps_in_a_day(scenario: Scenario) -> int:
    return scenario.in_steps("1d")


def sample_conditions(scenario: Scenario) -> Conditions:
    """Read every file that the conditions name. Raises `InputError` if one does not serve."""
    clock, settings, comfort = scenario.clock, scenario.conditions, scenario.comfort
    zones, ahead = scenario.zone_count, scenario.preview
    before = steps_in_a_day(scenario) if scenario.forecast.type == "persistence" else 0

    def one(key: str, profile: Profile, quantity: Quantity, before: int = 0, after: int = ahead) -> Array:
        try:
            values = sample(profile, clock, quantity, before=before, after=after)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        return _checked(key, values, quantity)

    def zoned(
        key: str, profiles: Profile | list[Profile] | None, quantity: Quantity, after: int = ahead
    ) -> Array:
        assert profiles is not None
        for_each: tuple[Profile, ...] = each(profiles, zones)
        columns = [one(key, profile, quantity, after=after) for profile in for_each]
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
        _check_band(lower, upper, clock.step)

    gain = zoned("conditions.gain", settings.gain, "gain")
    extra = zoned("plant.extra_gain", scenario.plant.extra_gain, "gain", after=0)
    emission = settings.emission_factor
    return Conditions(
        outdoor=outdoor[before:],
        solar=solar[before:],
        earlier_outdoor=outdoor[:before],
        earlier_solar=solar[:before],
        gain=gain,
        lower=lower,
        upper=upper,
        price=one("conditions.price", settings.price, "plain"),
        plant_gain=gain[: len(extra)] * each(scenario.plant.gain_factor, zones) + extra,
        extra_gain=extra,
        emission_factor=None
        if emission is None
        else one("conditions.emission_factor", emission, "plain", after=0),
        inputs={
            name: one(f"plant.inputs.{name}", profile, "input", after=0)
            for name, profile in scenario.plant.inputs.items()
        },
    )


def weather_path(scenario: Scenario) -> Path | None:
    """The scenario's weather file, if it has one."""
    weather = scenario.conditions.weather
    if weather is None:
        return None
    return locate(
        weather if isinstance(weather, str) else weather.file, shipped_weather(), "conditions.weather"
    )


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


def _check_band(lower: Array, upper: Array, step: float) -> None:
    for k, zone in np.argwhere(lower > upper)[:1]:
        raise InputError(
            f"comfort.lower: {lower[k, zone]:g} °C is above comfort.upper, {upper[k, zone]:g} °C, in zone "
            f"{zone + 1}, {k * step / 3600:g} h after the start"
        )
