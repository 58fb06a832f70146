"""Opening the plant that a scenario names."""

import hashlib
from contextlib import closing
from functools import lru_cache
from pathlib import Path

import numpy as np

from cosim.control.package import toolkit
from cosim.errors import InputError, warn
from cosim.export.energyplus.cache import cached_fmu
from cosim.plant.fmu.opening import open_fmu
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
    if scenario.plant.ideal:
        return _ideal(scenario, conditions, system), None
    path = _fmu_path(scenario)
    plant = _fmu(scenario, path)
    try:
        _check_driven(scenario, conditions, plant)
        status = path.stat()
        return plant, _digest(path, status.st_size, status.st_mtime_ns)
    except BaseException:
        plant.close()
        raise


def _fmu_path(scenario: Scenario) -> Path:
    path = locate(scenario.plant.fmu, shipped_plants(), "plant.fmu")
    if path.suffix.lower() == ".mo":
        raise InputError(f"plant.fmu: {path.name} is Modelica source; make an FMU of it with cosim export")
    if path.suffix.lower() != ".idf":
        return path
    weather = weather_path(scenario)
    if weather is None or not weather.name.lower().endswith((".epw", ".epw.gz")):
        raise InputError(f"conditions.weather: EnergyPlus needs an EPW file to run {path.name}")
    return cached_fmu(path, weather)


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
    if unused := [name for name in settings.parameters if not name.endswith("_start")]:
        warn(f"plant.ideal is on, so these plant.parameters do not change the plant: {', '.join(unused)}")
    if settings.initial_temperature is not None:
        return IdealPlant(system, each(settings.initial_temperature, zones))
    with closing(_fmu(scenario, _fmu_path(scenario))) as fmu:
        return IdealPlant(system, fmu.start(conditions.plant_input(0, np.zeros(zones))).temperature)


def _check_driven(scenario: Scenario, conditions: Conditions, plant: Plant) -> None:
    """Refuse, or warn of, settings that would silently miss the plant."""
    hidden = not np.array_equal(conditions.plant_gain, conditions.gain[: len(conditions.plant_gain)])
    if hidden and "gain" not in plant.driven_by:
        raise InputError(
            "plant.gain_factor, plant.extra_gain: the FMU has no gain inputs for these to act on; name them in "
            "plant.signals.gain, or feed an input through plant.inputs"
        )
    if scenario.conditions.outdoor is not None and "outdoor" not in plant.driven_by:
        warn(
            "the FMU has no outdoor input, so conditions.outdoor informs only the controller; if the FMU has "
            "weather of its own, name the same file in conditions.weather"
        )


@lru_cache(maxsize=32)
def _digest(path: Path, size: int, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
