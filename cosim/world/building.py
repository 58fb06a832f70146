"""What a scenario takes from its EnergyPlus building: the FMU, the wall clock, and a native run."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.common.stages import tell_stage
from cosim.export.energyplus.building import Building, building_in
from cosim.export.energyplus.native_run import native_run
from cosim.export.energyplus.runtime.hvac import NO_SETPOINT
from cosim.export.energyplus.source import is_building
from cosim.export.energyplus.zones import listing
from cosim.plant.fmu.reading.archive import unpack
from cosim.plant.fmu.reading.description import describe
from cosim.plant.fmu.reading.locating import fmu_of
from cosim.plant.fmu.reading.packed_weather import packed_weather_file
from cosim.scenario.actuators.tables import SETPOINTS
from cosim.scenario.controller import MPC_TYPES
from cosim.scenario.paths import PLANT, locate, shipped_plants, shipped_weather
from cosim.scenario.schema import Scenario

_AHEAD = timedelta(days=2)  # as far as any built-in controller looks by default, so that all share one run
_WEEK = timedelta(days=7)
_OPEN_BAND = (0.0, 50.0)  # degC, where a thermostat lacks a side
_WIDEST_BAND = (-30.0, 70.0)  # inside the default state limits; a cooling set-point of 90 only means "off"


def weather_path(scenario: Scenario) -> Path | None:
    """The scenario's weather file, if it has one."""
    weather = scenario.conditions.weather
    if weather is None:
        return None
    if weather != PLANT:
        return locate(
            weather if isinstance(weather, str) else weather.file, shipped_weather(), "conditions.weather"
        )
    path = locate(scenario.plant.fmu, shipped_plants(), "plant.fmu")
    try:
        if scenario.plant.model or path.suffix.lower() != ".fmu":
            raise InputError("the plant is no FMU, and holds no weather; name a weather file")
        return packed_weather_file(describe(path))
    except InputError as error:
        raise InputError(f"conditions.weather: {error}") from None


def plant_fmu(scenario: Scenario) -> Path:
    """The FMU that `plant.fmu` names. That of an IDF is built for the scenario's actuators and zones."""
    source, installation = (
        locate(scenario.plant.fmu, shipped_plants(), "plant.fmu"),
        scenario.plant.energyplus,
    )
    if installation and not is_building(source):
        raise InputError(f"plant.energyplus: it is for an IDF or epJSON file, and the plant is {source.name}")
    names = scenario.zones if isinstance(scenario.zones, list) else None
    fmu = fmu_of(
        source,
        weather_path(scenario),
        "plant.fmu",
        actuators=scenario.actuators,
        zones=names,
        energyplus=installation,
        progress=tell_stage,
    )
    tell_stage("")
    if not scenario.plant.signals.temperature and (building := building_in(fmu)):
        _check_zones(scenario, [zone.name for zone in building.zones], source.name)
    return fmu


def _check_zones(scenario: Scenario, found: list[str], file: str) -> None:
    if len(found) != scenario.zone_count:
        raise InputError(
            f"zones: the scenario has {scenario.zone_count} zone(s), but {file} has {len(found)} to control: "
            f"{listing(found)}. Name them in zones"
        )
    own = [name.upper() for name in found]
    for place, name in enumerate(scenario.zones if isinstance(scenario.zones, list) else ()):
        if name.upper() in own and own[place] != name.upper():
            raise InputError(f"zones: name them in the order that they have in {file}: {listing(found)}")


class PlantBuilding:
    """The scenario's plant, as far as it has controls of its own. Nothing is built until it is asked for."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @cached_property
    def _fmu(self) -> Path:
        return plant_fmu(self._scenario)

    @cached_property
    def _building(self) -> Building | None:
        return None if self._scenario.plant.model else building_in(self._fmu)

    @property
    def keeps_its_hvac(self) -> bool:
        return self._has_own_thermostats and self._building is not None

    @cached_property
    def _has_own_thermostats(self) -> bool:
        plant = self._scenario.plant
        if SETPOINTS not in self._scenario.actuators or plant.model or plant.ideal:
            return False
        if signals := [
            each for each in (plant.signals.heating_setpoint, plant.signals.cooling_setpoint) if each
        ]:
            return all(signal.enable for signal in signals)
        return "enable[1]" in describe(self._fmu).variables

    @property
    def is_handed_back(self) -> bool:
        """Whether the MPC may leave zones alone. The plant's controls keep no rule of the user's."""
        scenario, controller = self._scenario, self._scenario.controller
        wanted = controller.type in MPC_TYPES and controller.hand_back and controller.mode == "robust"
        bound = controller.cost or controller.constraints or controller.rate_limit
        free = scenario.comfort.setpoint is None and not bound
        return wanted and free and self._has_own_thermostats

    @property
    def expected(self) -> toolkit.NativeRun:
        """What an MPC is told of the native run: that of its own days, or of the week before.

        Where last week's set-points were others, as on a holiday, it shows no HVAC, and so nothing to move.
        """
        native = self.native
        if self._scenario.forecast.type != "persistence":
            return native
        earlier = self._native_before(_WEEK)
        alike = np.isclose(earlier.lower, native.lower) & np.isclose(earlier.upper, native.upper)
        heat = earlier.delivered_heat * alike
        return replace(earlier, delivered_heat=heat, lower=native.lower, upper=native.upper)

    def daylight_saving(self, wall: datetime) -> float:
        """The seconds by which the building's schedules are ahead of standard time on that day."""
        if self._building is None:
            raise InputError(
                f'clock = "{PLANT}" is for an EnergyPlus building; name the time zone, as in "Europe/Berlin"'
            )
        if not (days := self._building.daylight_saving_days(wall.year)):
            return 0.0
        begun, not_ended = days[0] <= wall.date(), wall.date() <= days[1]
        return 3600.0 * (begun and not_ended if days[0] <= days[1] else begun or not_ended)

    @cached_property
    def native(self) -> toolkit.NativeRun:
        """On the scenario's samples, from the start of the warm-up to the end of the last forecast."""
        return self._native_before(timedelta())

    def _native_before(self, earlier: timedelta) -> toolkit.NativeRun:
        """The same for a period that much earlier."""
        scenario, clock = self._scenario, self._scenario.plant_clock
        assert self._building
        grain, start = self._building.step, clock.start - earlier
        if clock.step % grain or clock.start_of_year_offset % grain:
            raise InputError(
                f"step and start must be multiples of the {grain / 60:g} min in which {self._fmu.stem} moves"
            )
        if (year := scenario.plant.parameters.get("calendar_year", start.year)) != start.year and not earlier:
            raise InputError(f"plant.parameters.calendar_year: give the year in start, as in {year}-07-15")
        rows, every = clock.steps + scenario.preview + 1, round(clock.step / grain)
        ahead = max(_AHEAD, timedelta(seconds=scenario.preview * clock.step))
        last_day = (start + timedelta(seconds=clock.steps * clock.step) + ahead).date()
        run = native_run(self._fmu, lambda folder: unpack(self._fmu, folder), start, last_day)
        # Where the weather ends, the last step stands in for those that only a forecast reaches.
        steps = len(run["temperature"]) - 1
        within = np.minimum(np.arange(rows * every), steps - 1).reshape(rows, every)

        def rate(total: Array) -> Array:
            return np.diff(total, axis=0)[within].mean(axis=1) / grain

        def edge(side: str) -> Array:
            values = run[f"own_{side}_setpoint"][1:][within[:, 0]]
            return np.where(values == NO_SETPOINT[side], np.nan, np.clip(values, *_WIDEST_BAND))

        lower, upper = edge("heating"), edge("cooling")
        return toolkit.NativeRun(
            temperature=run["temperature"][within[:, 0]],
            delivered_heat=rate(run["delivered_heat"]),
            lower=np.where(np.isnan(lower), np.fmin(upper, _OPEN_BAND[0]), lower),
            upper=np.where(np.isnan(upper), np.fmax(lower, _OPEN_BAND[1]), upper),
            gain=run["internal_gain"][1:][within].mean(axis=1),
            power=rate(np.hstack((run["energy"], run["fuel"]))) if self._building.fuels else None,
        )
