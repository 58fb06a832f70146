"""Opening the plant that a scenario names."""

import hashlib
from contextlib import closing
from functools import lru_cache
from pathlib import Path

import numpy as np

from cosim.control.package import toolkit
from cosim.errors import warn
from cosim.plant.fmu.description import describe
from cosim.plant.fmu.locating import fmu_of
from cosim.plant.fmu.opening import open_fmu
from cosim.plant.fmu.reach import check_reach
from cosim.plant.ideal import IdealPlant
from cosim.plant.protocol import Plant
from cosim.scenario.durations import seconds
from cosim.scenario.paths import locate, shipped_plants
from cosim.scenario.schema import Scenario
from cosim.scenario.zones import each
from cosim.world.conditions import Conditions, weather_path


def open_plant(
    scenario: Scenario, conditions: Conditions, system: toolkit.System
) -> tuple[Plant, str | None]:
    """The plant, and the SHA-256 of its FMU if it has one. `system` is used only by the ideal plant."""
    if not conditions.gain.any() and set(each(scenario.plant.gain_factor, scenario.zone_count)) != {1}:
        warn("plant.gain_factor: it has no effect, as conditions.gain is zero")
    if scenario.plant.ideal:
        return _ideal(scenario, conditions, system), None
    path = _fmu_path(scenario)
    plant = _fmu(scenario, path)
    try:
        check_reach(scenario, conditions, describe(path), plant.driven_by)
        status = path.stat()
        return plant, _digest(path, status.st_size, status.st_mtime_ns)
    except BaseException:
        plant.close()
        raise


def _fmu_path(scenario: Scenario) -> Path:
    source = locate(scenario.plant.fmu, shipped_plants(), "plant.fmu")
    return fmu_of(source, weather_path(scenario), "plant.fmu")


def _fmu(scenario: Scenario, path: Path) -> Plant:
    settings = scenario.plant
    return open_fmu(
        path,
        zones=scenario.zone_count,
        clock=scenario.clock,
        signals=settings.signals,
        parameters=settings.parameters,
        inputs=list(settings.inputs),
        record=settings.record,
        timeout=seconds(settings.timeout),
        trusted=path in shipped_plants().values(),
    )


def _ideal(scenario: Scenario, conditions: Conditions, system: toolkit.System) -> Plant:
    settings, zones = scenario.plant, scenario.zone_count
    starts_alone = settings.initial_temperature is not None
    unused = [
        f"plant.parameters.{name}"
        for name in settings.parameters
        if starts_alone or not name.endswith("_start")
    ]
    unused += [f"plant.{key}" for key in ("inputs", "record") if getattr(settings, key)]
    if unused:
        warn(f"plant.ideal is on, so these have no effect: {', '.join(unused)}")
    if settings.initial_temperature is not None:
        return IdealPlant(system, each(settings.initial_temperature, zones))
    with closing(_fmu(scenario, _fmu_path(scenario))) as fmu:
        return IdealPlant(system, fmu.start(conditions.plant_input(0, np.zeros(zones))).temperature)


@lru_cache(maxsize=32)
def _digest(path: Path, size: int, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
