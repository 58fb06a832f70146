"""The FMU's side of the co-simulation: a pythonfmu slave that steps EnergyPlus in another process.

No exception may leave a method that pythonfmu's binary calls, as the process would then crash. A failure is
logged, the outputs become NaN, and this and every later step fails.
"""

import contextlib
import ctypes
import json
import math
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from pythonfmu.enums import Fmi2Status
from pythonfmu.fmi2slave import Fmi2Slave

# The binary runs this file at each instantiation, and then gives up a reference to these globals that it
# never took. Without one to spare, the interpreter crashes after some instantiations.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))

QUOTED_LINES = 30
LOGGED_LINES = 10  # importers keep only the end of a log, and the cause comes first
START_ENGINE = (
    "import sys; sys.path.insert(0, sys.argv[1]); from energyplus_engine.engine import main; main()"
)
# What is said of the zones that the engine lists under each key.
REMARKS = {
    "ignoring": "the thermostat does not take the set-points sent, as it has a cut-out difference or an "
    "EnergyManagementSystem program overrides them, in",
    "astray": "the air stayed over 1 K outside the set-points sent for 2 hours, as the HVAC was off, absent "
    "or at a limit, in",
}


class SimulationError(Exception):
    """EnergyPlus cannot start or go on."""


def shortened(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[: most - 2], "...", lines[-1]]


def _clear_up(folder: Path, processes: list[subprocess.Popen]) -> None:
    for process in processes:
        process.kill()
        with contextlib.suppress(OSError):  # a message may be left in the pipe
            process.communicate()
    shutil.rmtree(folder, ignore_errors=True)


class Simulation:
    """One EnergyPlus process in a temporary folder. Both go with `close()`, or with this object."""

    def __init__(self, resources: Path):
        self.folder = Path(tempfile.mkdtemp(prefix="energyplus-"))
        processes: list[subprocess.Popen] = []
        self.close = weakref.finalize(self, _clear_up, self.folder, processes)
        for file in (resources / "model").iterdir():
            shutil.copyfile(file, self.folder / file.name)
        with (self.folder / "console.txt").open("wb") as console:
            command = [sys.executable, "-B", "-c", START_ENGINE, str(resources.resolve())]
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=console, cwd=self.folder
            )
        processes.append(self.process)

    def ask(self, message: Any, progress: Callable[[str], None] | None = None) -> dict[str, Any]:
        """Send the engine one message, and return its answer. `progress` is told of each stage on the way."""
        assert self.process.stdin
        with contextlib.suppress(OSError):  # if the process is dead, reading shows it
            self.process.stdin.write(json.dumps(message).encode() + b"\n")
            self.process.stdin.flush()
        while "stage" in (answer := self._receive()):
            if progress:
                progress(answer["stage"])
        return answer

    def _receive(self) -> dict[str, Any]:
        assert self.process.stdout
        line = self.process.stdout.readline()
        if not line.endswith(b"\n"):
            cause = f"EnergyPlus died with exit status {self.process.wait()}"
            raise SimulationError("\n".join([cause, *self.errors(), *self.lines("console.txt")[-5:]]))
        answer = json.loads(line)
        if "error" in answer:
            raise SimulationError("\n".join([answer["error"], *self.errors()]))
        return answer

    def lines(self, name: str) -> list[str]:
        """A file that EnergyPlus wrote, if it got that far."""
        path = self.folder / name
        return path.read_text(encoding="utf-8", errors="replace").splitlines() if path.exists() else []

    def errors(self) -> list[str]:
        """The severe and fatal entries of EnergyPlus's error file, with their continuation lines."""
        found, wanted = [], False
        for line in self.lines("eplusout.err"):
            if not line.lstrip().startswith("**   ~~~   **"):
                wanted = "** Severe  **" in line or "**  Fatal  **" in line
            if wanted:
                found.append(line.strip())
        return shortened(found, QUOTED_LINES)


class EnergyPlusSlave(Fmi2Slave):
    """A variable's value reference is its place in `settings["variables"]`."""

    def __init__(self, **arguments: Any):
        super().__init__(**arguments)
        with contextlib.suppress(ValueError):
            sys.path.remove(self.resources)  # the binary adds it for each instance
        self.settings = json.loads(Path(self.resources, "settings.json").read_text(encoding="utf-8"))
        self.variables = self.settings.pop("variables")
        self.values = [float(variable["start"]) for variable in self.variables]
        self.time = 0.0
        self.stop_time: float | None = None
        self.remarked: dict[str, dict[str, bool]] = {key: {} for key in REMARKS}  # whether told, by zone
        self.new_year = datetime.min
        self.simulation: Simulation | None = None
        self.initializing = self.failed = False

    def get_real(self, references: list[int]) -> list[float]:
        if self.initializing and any(self.variables[at]["causality"] == "output" for at in references):
            self.start()
        return [self.values[at] for at in references]

    def get_integer(self, references: list[int]) -> list[int]:
        return [int(self.values[at]) for at in references]

    def get_boolean(self, references: list[int]) -> list[bool]:
        return [bool(self.values[at]) for at in references]

    def set_real(self, references: list[int], values: list[float]) -> None:
        for at, value in zip(references, values, strict=True):
            changed, variable = value != self.values[at], self.variables[at]
            self.values[at] = value
            if changed and self.initializing:
                self.terminate()  # a start made to answer an early read no longer holds
            elif changed and self.simulation and variable["causality"] == "parameter":
                self.fail(SimulationError(f"{variable['name']} cannot be changed after initialization"))

    set_integer = set_boolean = set_real

    def setup_experiment(self, start_time: float, stop_time: float | None, tolerance: float | None) -> None:
        self.time, self.stop_time = start_time, stop_time

    def enter_initialization_mode(self) -> None:
        self.initializing = True

    def exit_initialization_mode(self) -> None:
        self.start()
        self.initializing = False

    def start(self) -> None:
        """Warm the building up and bring it to the start time, unless that has been done."""
        if self.simulation or self.failed:
            return
        try:
            step = self.settings["step"]
            if not math.isclose(self.time, round(self.time / step) * step, rel_tol=0, abs_tol=1e-3):
                raise SimulationError(f"the start time, {self.time} s, is no multiple of the {step:g} s step")
            parameters = {name: values[0] for name, values in self.gather("parameter").items()}
            self.new_year = datetime(int(parameters["calendar_year"]), 1, 1)
            start = self.new_year + timedelta(seconds=round(self.time))
            request = {**self.settings, **parameters, "start": start.isoformat(), "inputs": self.inputs()}
            request["last_day"] = self.last_day()
            self.simulation = Simulation(Path(self.resources))
            self.store(self.simulation.ask(request)["outputs"])
        except BaseException as error:
            self.fail(error)

    def last_day(self) -> str | None:
        """The day on which the run ends, if the importer has said so."""
        if self.stop_time is None or not 1 <= self.stop_time - self.time < 1e9:
            return None
        return (self.new_year + timedelta(seconds=round(self.stop_time) - 1)).date().isoformat()

    def do_step(self, current_time: float, step_size: float) -> bool:
        if self.simulation is None:
            return False
        try:
            step = self.settings["step"]
            count = round(step_size / step)
            if count < 1 or abs(step_size - count * step) > 1e-3:
                raise SimulationError(
                    f"a step of {step_size:g} s does not fit the IDF's, which is {step:g} s"
                )
            if abs(current_time - self.time) > 1e-3:
                raise SimulationError(f"a step from {current_time} s was asked for at {self.time} s")
            for _ in range(count):
                self.mention_leap_day()
                answer = self.simulation.ask(self.inputs())
                self.store(answer["outputs"])
                self.time += step
                for key, zones in self.remarked.items():
                    zones.update({zone: False for zone in answer.get(key, ()) if zone not in zones})
                if abs(self.time - self.stop_time if self.stop_time else round(self.time) % 86400) < 1e-3:
                    self.name_zones()
        except BaseException as error:
            self.fail(error)
        return not self.failed

    def terminate(self) -> None:
        if self.simulation:
            self.simulation.close()
        self.simulation = None
        if not self.failed:
            self.name_zones()

    def name_zones(self) -> None:
        """Name each zone that has not followed its set-points once, in few messages: importers keep few."""
        for key, zones in self.remarked.items():
            if new := [zone for zone, told in zones.items() if not told]:
                zones.update(dict.fromkeys(new, True))
                names = ", ".join(f'"{zone}"' for zone in new)
                self.tell(f"{REMARKS[key]} {names}", Fmi2Status.warning)

    def mention_leap_day(self) -> None:
        now = self.new_year + timedelta(seconds=round(self.time))
        if self.settings["leap_day_repeated"] and now.timetuple()[1:5] == (2, 29, 0, 0):
            self.tell("the weather file has no 29 February: 28 February stands in", Fmi2Status.warning)

    def inputs(self) -> dict[str, list[float]]:
        return {"named": [], **self.gather("input")}

    def gather(self, causality: str) -> dict[str, list[float]]:
        """The values of the inputs or of the parameters, checked, by group."""
        groups: dict[str, list[float]] = {}
        for variable, value in zip(self.variables, self.values, strict=True):
            if variable["causality"] == causality:
                low, high = variable["range"] or (-math.inf, math.inf)
                released = variable["group"] == "named" and math.isnan(value)
                if not (released or (math.isfinite(value) and low <= value <= high)):
                    raise SimulationError(
                        f"{variable['name']} is {value:g}, but must be finite, from {low:g} to {high:g}"
                    )
                groups.setdefault(variable["group"], []).append(value)
        return groups

    def store(self, outputs: dict[str, list[float]]) -> None:
        remaining = {group: iter(values) for group, values in outputs.items()}
        for at, variable in enumerate(self.variables):
            if variable["causality"] == "output":
                self.values[at] = next(remaining[variable["group"]])

    def fail(self, error: BaseException) -> None:
        self.failed = True
        self.terminate()
        for at, variable in enumerate(self.variables):
            if variable["causality"] == "output":
                self.values[at] = math.nan
        lines = (str(error) if isinstance(error, SimulationError) else repr(error)).splitlines()
        for line in shortened(lines, LOGGED_LINES):
            self.tell(line, Fmi2Status.error)

    def tell(self, line: str, status: Fmi2Status) -> None:
        """Use standard error too: the binary drops every message unless the importer turns logging on."""
        self.log(line.replace("%", "%%"), status)  # FMI loggers take a printf format
        with contextlib.suppress(OSError, ValueError):
            print(line, file=sys.stderr, flush=True)
