"""The FMU that a scenario names, as its plant."""

from contextlib import closing
from functools import lru_cache
from pathlib import Path

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.package import toolkit
from cosim.common.storage import file_digest, file_stamp
from cosim.export.energyplus.building import building_in
from cosim.plant.fmu.opening import open_fmu
from cosim.plant.fmu.reading.description import describe
from cosim.plant.fmu.wiring.scenario_checks import check_reach
from cosim.plant.protocol import Opened, Plant, PlantInput
from cosim.scenario.durations import seconds
from cosim.scenario.paths import shipped_plants
from cosim.scenario.plant import PlantSettings
from cosim.scenario.schema import Scenario
from cosim.world.building import plant_fmu
from cosim.world.conditions import Conditions


def open_building(scenario: Scenario, conditions: Conditions, model: toolkit.Model) -> Opened:
    """Open the FMU, and check that all that the scenario sets can reach it."""
    path = plant_fmu(scenario)
    plant = _fmu(scenario, path, model.commands)
    try:
        check_reach(scenario, conditions, describe(path), plant.driven_by)
        return Opened(plant, _digest(path, file_stamp(path)))
    except BaseException:
        plant.close()
        raise


def initial_temperature(scenario: Scenario, conditions: Conditions, space: toolkit.InputSpace) -> Array:
    """Where the FMU's zones start."""
    with closing(_fmu(scenario, plant_fmu(scenario), space)) as fmu:
        return fmu.start(PlantInput.at(conditions, 0, space.by_name(space.rest))).temperature


def _fmu(scenario: Scenario, path: Path, space: toolkit.InputSpace) -> Plant:
    settings, timeout = scenario.plant, seconds(scenario.plant.timeout)
    if settings.timeout == PlantSettings().timeout and building_in(path):
        timeout = limits.ENERGYPLUS_TRIAL_SECONDS  # one call sizes the building and warms it up
    return open_fmu(
        path,
        space=space,
        uses_fuel=scenario.uses_fuel,
        clock=scenario.plant_clock,
        signals=settings.signals,
        parameters=settings.parameters,
        inputs=list(settings.inputs),
        record=settings.record,
        timeout=timeout,
        trusted=path in shipped_plants().values(),
        trapezoid=settings.sample is not None,
    )


@lru_cache(maxsize=32)
def _digest(path: Path, _stamp: tuple[int, ...]) -> str:
    return file_digest(path)
