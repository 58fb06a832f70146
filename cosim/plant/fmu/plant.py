"""An FMU as the loop's plant."""

from datetime import timedelta

import numpy as np

from cosim.common.errors import RunError, warn
from cosim.plant.fmu.running.job import Fault, Runner
from cosim.plant.fmu.running.logs import quote
from cosim.plant.fmu.wiring.channels import INPUTS
from cosim.plant.fmu.wiring.connections import Wiring
from cosim.plant.fmu.wiring.timing import Timing
from cosim.plant.fmu.wiring.translation import Translation
from cosim.plant.protocol import PlantInput, PlantOutput
from cosim.scenario.clock import Clock

_DOUBTFUL_START = 55.0  # degC; a room in degF is above it


class FmuPlant:
    """Sub-steps the FMU, checks all that it returns, and words its faults."""

    def __init__(self, name: str, runner: Runner, wiring: Wiring, timing: Timing, clock: Clock) -> None:
        self._name, self._runner, self._timing, self._clock = name, runner, timing, clock
        self._translation = Translation(wiring)
        self._has_energy = bool(wiring.channels["energy"])
        self._has_power = bool(wiring.channels["power"])
        self._cumulative = wiring.cumulative
        self._driven_by = frozenset(name for name in INPUTS if wiring.channels[name]) - {"flow"}
        self._meter = 0.0  # kJ, at the last step's end
        self._steps = 0
        self._closed = False

    @property
    def driven_by(self) -> frozenset[str]:
        """Which of "outdoor", "gain", "extra_gain" and "solar" reach the building."""
        return self._driven_by

    def start(self, inputs: PlantInput) -> PlantOutput:
        """Initialise, and return the state at the start of the run. It ends no step, so it has no power."""
        translation = self._translation
        self._check_open()
        try:
            sent = translation.to_fmu(inputs)
            outputs = self._runner.start(sent)
            for _ in range(self._timing.lead_in):
                outputs = self._runner.advance(sent)
            zones = translation.temperatures(outputs)
        except Fault as fault:
            raise self._failure("while starting", fault) from fault
        if max(zones) > _DOUBTFUL_START:
            warn(f"plant.signals.temperature: a zone starts at {max(zones):.0f} degC; is the unit right?")
        self._meter = translation.metered(outputs)
        return PlantOutput(np.array(zones), None, translation.recorded(sent, outputs))

    def step(self, inputs: PlantInput) -> PlantOutput:
        """Hold `inputs` for one control step, and return the state at its end."""
        translation = self._translation
        self._check_open()
        total = 0.0
        try:
            sent = translation.to_fmu(inputs)
            for _ in range(self._timing.substeps):
                outputs = self._runner.advance(sent)
                zones = translation.temperatures(outputs)
                reading = translation.metered(outputs)
                total += reading
        except Fault as fault:
            began = self._clock.start + timedelta(seconds=self._steps * self._clock.step)
            raise self._failure(f"in the step from {began:%m-%d %H:%M}", fault) from fault
        self._steps += 1
        return PlantOutput(
            np.array(zones), self._mean_power(reading, total), translation.recorded(sent, outputs)
        )

    def close(self) -> None:
        """Release everything. Safe at any time, and more than once."""
        self._closed = True
        self._runner.close()

    def _check_open(self) -> None:
        if self._closed:
            raise RunError(f"{self._name} has been closed, or has failed")

    def _mean_power(self, last: float, total: float) -> float | None:
        """In kW, from the last of the sub-steps' readings and their total."""
        if not self._has_energy:
            return total / self._timing.substeps if self._has_power else None
        if not self._cumulative:
            return total / self._clock.step
        used, self._meter = last - self._meter, last
        if used < -1e-6 * max(1.0, abs(last)):
            warn(
                "plant.signals.energy: the meter ran backwards. If it gives each step's energy, and not a "
                "running total, set cumulative = false"
            )
        return used / self._clock.step

    def _failure(self, when: str, fault: Fault) -> RunError:
        words = self._runner.last_words()
        self.close()
        return RunError(f"{when}, {self._name} {fault}{quote(words)}")
