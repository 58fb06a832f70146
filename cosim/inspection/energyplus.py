"""The scenario for an EnergyPlus building that keeps its HVAC. It runs as it is written."""

import math
import tomllib
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from cosim.common.errors import collect_warnings
from cosim.common.stages import tell_stage
from cosim.export.energyplus.building import Building, building_in
from cosim.export.energyplus.cache import cached_fmu
from cosim.export.energyplus.model import SETPOINTS
from cosim.export.energyplus.weather import read_weather
from cosim.inspection.commented_toml import CommentedToml
from cosim.inspection.findings import Finding
from cosim.plant.fmu.wiring.timing import written_step
from cosim.scenario.clock import DEFAULT_YEAR
from cosim.scenario.paths import PLANT

_SHORTEST_STEP = 900.0  # s. Set-points gain nothing from moving more often.
_USUAL_START = date(DEFAULT_YEAR, 7, 15)
_DAYS, _FORECAST_DAYS = 7, 3
_TARIFF = {"daily": {"14:00": 0.4, "19:00": 0.1}}


def building_scenario(
    source: Path,
    named: str,
    weather_file: Path,
    weather: str,
    *,
    zones: Sequence[str] | None = None,
    energyplus: str | Path | None = None,
) -> tuple[Path, str]:
    """The building's FMU and the scenario's text. `named` and `weather` are how that names the two files.

    Raises `NoThermostat` if there is no set-point to move.
    """
    fmu = cached_fmu(
        source, weather_file, actuators=SETPOINTS, zones=zones, energyplus=energyplus, progress=tell_stage
    )
    tell_stage("")
    building, toml = building_in(fmu), CommentedToml()
    assert building
    start, days = _period(weather_file)
    top = toml.top
    top.note(f"{source.name} with its own HVAC. Change the tariff in [conditions] first, and then the days.")
    top.note("Next: cosim fit SCENARIO --out model.toml, and then: cosim compare SCENARIO")
    top.set("format", 1)
    top.set("start", f"{start:%m-%d}", "Fit again for another season.")
    top.set("duration", f"{days}d")
    top.set("step", written_step(_step(building.step)), f"A multiple of {written_step(building.step)}.")
    top.set("actuators", list(SETPOINTS))
    top.set("zones", [zone.name for zone in building.zones], "Take a zone out to leave it to its thermostat.")
    if (area := round(sum(zone.floor_area * zone.copies for zone in building.zones), 1)) > 0:
        top.set("floor_area", area, "m² in these zones")

    plant = toml.table("plant")
    plant.set("fmu", named)
    if energyplus:
        plant.set("energyplus", Path(energyplus).expanduser().resolve().as_posix())
    _add_conditions(toml, building, weather)
    comfort = toml.table("comfort", "The building's own set-points. A wider band leaves more to save.")
    comfort.set("lower", PLANT)
    comfort.set("upper", PLANT)
    _add_equipment(toml, building)
    foresight = 'The MPC knows how these days go under native. With "persistence" it knows the week before.'
    toml.table("forecast").set("type", "perfect", foresight)
    top.set("controllers", ["native", "rule", "lempc"])
    controller = toml.table("controller")
    controller.set("type", "lempc")
    controller.set("model", "model.toml", "cosim fit writes it. native runs without it.")
    controller.set("freedom", 0.1, "K")
    controller.set("replan", "12h", "A native run tells the day ahead, so plans age slowly.")
    return fmu, toml.text()


def leading_findings(text: str) -> list[Finding]:
    """What a user should see first of that scenario."""
    tables = tomllib.loads(text)
    return [
        *(Finding("", key, tables[key]) for key in ("start", "zones", "actuators")),
        Finding("conditions", "weather", tables["conditions"]["weather"]),
        Finding("comfort", "lower", PLANT, "the building's own set-points"),
        Finding(
            "conditions", "price", _TARIFF, "an example. The saving depends on it: put in your own", True
        ),
    ]


def _period(weather_file: Path) -> tuple[date, int]:
    """A July week, or else the first days that the weather has. Forecasts reach past their end."""
    with collect_warnings():  # the export has given them
        days = read_weather(weather_file).days
    wanted = (_USUAL_START + timedelta(days=day) for day in range(_DAYS + _FORECAST_DAYS))
    if all(f"{day:%m-%d}" in days for day in wanted):
        return _USUAL_START, _DAYS
    first = next(day for day in days if day != "02-29")
    return date.fromisoformat(f"{DEFAULT_YEAR}-{first}"), max(min(_DAYS, len(days) - _FORECAST_DAYS), 1)


def _step(grain: float) -> float:
    """Schedules and tariffs change on the hour, so the step divides it."""
    counts = range(math.ceil(_SHORTEST_STEP / grain), round(3600 / grain) + 1)
    return next(count * grain for count in counts if 3600 % (count * grain) == 0)


def _add_conditions(toml: CommentedToml, building: Building, weather: str) -> None:
    table = toml.table("conditions")
    table.set("weather", weather)
    table.set("price", _TARIFF, "An example: put in your own, for a kWh of electricity.")
    if building.daylight_saving:
        table.note(
            f'Those times are standard time. Add clock = "{PLANT}" beside daily to follow the building\'s '
            f"daylight saving ({' to '.join(building.daylight_saving)})."
        )
    if building.fuels:
        others = [fuel for fuel in building.fuels if fuel != "Electricity"]
        used = f"An example, for a kWh of {' or '.join(others)}." if others else "This HVAC burns none."
        table.set("fuel_price", 0.04, used)
    table.set("gain", PLANT, "The building's own people, lights and equipment.")


def _add_equipment(toml: CommentedToml, building: Building) -> None:
    if not building.fuels:
        for side in ("heating", "cooling"):
            toml.table(side).set("efficiency", 3.0, "Put in your own: ideal loads have no meter to tell it.")
        return
    for side, fuel in (("heating", building.heating_fuel), ("cooling", building.cooling_fuel)):
        table = toml.table(side)
        table.set("fuel", fuel, f"What more {side} in a zone takes. The fit finds the efficiency.")
