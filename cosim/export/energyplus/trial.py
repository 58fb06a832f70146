"""A trial start at export: it shows the model's errors, and what EnergyPlus offers for it."""

import re
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, suggest, warn
from cosim.export.energyplus.archive import engine_files
from cosim.export.energyplus.interface import Variable, engine_settings
from cosim.export.energyplus.model import Model

Progress = Callable[[str], None]  # is told what is being done, in a few words

_LEAP_YEAR = 2020  # has every day that a weather file may begin with
_UNITS = {"C": "degC", "deltaC": "K", "hr": "h"}


@dataclass(frozen=True)
class Trial:
    step: float  # s
    actuators: dict[tuple[str, ...], str]  # the unit, by type, control and key
    outputs: dict[str, tuple[str, str]]  # the unit and `Variable.over_step`, by the variable's name
    fuels: tuple[str, ...]  # those that the HVAC's meters count
    floor_areas: list[float]  # m2, of the controlled zones


def try_model(model: Model, variables: list[Variable], progress: Progress | None = None) -> Trial:
    """Start EnergyPlus as the FMU will, and take one step."""
    from cosim.export.energyplus.runtime.slave import Simulation, SimulationError

    settings = engine_settings(model, variables)
    inputs: dict[str, list[float]] = {"named": []}
    for variable in variables:
        if variable.causality == "input":
            inputs.setdefault(variable.group, []).append(
                0.01 if variable.group == "airflow" else variable.start
            )
    settings |= {each.name: each.start for each in variables if each.causality == "parameter"}
    settings |= {"start": f"{_LEAP_YEAR}-{model.weather.days[0]}", "last_day": None, "inputs": inputs}
    with tempfile.TemporaryDirectory(prefix="cosim-export-") as resources:
        for name, content in engine_files(model).items():
            Path(resources, name).parent.mkdir(exist_ok=True)
            Path(resources, name).write_bytes(content)
        simulation = Simulation(Path(resources))
        watchdog = threading.Timer(limits.ENERGYPLUS_TRIAL_SECONDS, simulation.process.kill)
        watchdog.start()
        try:
            simulation.ask(settings, progress and (lambda stage: progress(f"{model.source.name}: {stage}")))
            simulation.ask(inputs)
            found = simulation.ask(None)
            _pass_on(simulation.errors(), model)
            actuators = {tuple(address): unit for *address, unit in found["actuators"]}
            outputs = _read_dictionary(simulation.lines("eplusout.rdd"))
            return Trial(found["step"], actuators, outputs, tuple(found["fuels"]), found["floor_areas"])
        except SimulationError as error:
            late = (
                f"no start within {limits.ENERGYPLUS_TRIAL_SECONDS} s: " if watchdog.finished.is_set() else ""
            )
            cause = str(error).replace("\n", "\n  ")
            raise InputError(
                f"{model.source}: a trial start with {model.weather_source.name} failed: {late}{cause}\n"
                "Correct this, and export again"
            ) from error
        finally:
            watchdog.cancel()
            simulation.close()


def _pass_on(errors: list[str], model: Model) -> None:
    """Severe errors that EnergyPlus goes on after. A warm-up that does not settle takes it many lines."""
    severe = [line for line in errors if "** Severe" in line]
    if severe and all("CheckWarmupConvergence" in line for line in severe):
        warn(
            f"{model.source}: in a trial start, EnergyPlus's warm-up did not settle, so the first hours of a "
            "run may be a little off. Raise the Building object's maximum number of warm-up days"
        )
    elif errors:
        warn("\n  ".join([f"{model.source}: EnergyPlus runs, but reports:", *errors]))


def _read_dictionary(lines: list[str]) -> dict[str, tuple[str, str]]:
    """Lines such as `HVAC,Average,Zone Air Temperature [C]`."""
    outputs = {}
    for line in lines:
        if match := re.fullmatch(r"(Zone|HVAC),(Average|Sum),(.+) \[(.*)\]", line.strip()):
            clock, kind, name, unit = match.groups()
            outputs[name] = (unit, "last" if clock == "Zone" else "sum" if kind == "Sum" else "mean")
    return outputs


def complete(variable: Variable, trial: Trial, source: Path) -> Variable:
    """Look one of the user's variables up, and give it its unit."""
    if variable.causality == "input":
        role, wanted = "actuator", ",".join(variable.address)
        known = {",".join(address): (unit, "last") for address, unit in trial.actuators.items()}
    else:
        role, wanted, known = "output", variable.address[0], trial.outputs
    for name, (unit, over_step) in known.items():
        if name.upper() == wanted.upper():
            unit = unit.strip("[] ")
            return replace(variable, unit=_UNITS.get(unit, unit), over_step=over_step)
    raise InputError(f'{role} "{variable.name}": {source} has no "{wanted}"{suggest(wanted, known)}')
