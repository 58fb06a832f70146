"""An FMU as the loop's plant."""

from datetime import timedelta

import numpy as np

from cosim.common.errors import RunError, warn
from cosim.common.stages import tell_stage
from cosim.plant.fmu.running.job import Fault, Runner
from cosim.plant.fmu.running.logs import quote
from cosim.plant.fmu.wiring.channels import CONDITIONS
from cosim.plant.fmu.wiring.connections import Wiring
from cosim.plant.fmu.wiring.meters import Meter
from cosim.plant.fmu.wiring.timing import Timing
from cosim.plant.fmu.wiring.translation import Translation
from cosim.plant.protocol import PlantInput, PlantOutput
from cosim.scenario.clock import Clock

_DOUBTFUL_START = 55.0  # degC; a room in degF is above it


class FmuPlant:
    """Sub-steps the FMU, checks all that it returns, and words its faults."""

    def __init__(
        self, name: str, runner: Runner, wiring: Wiring, timing: Timing, clock: Clock, *, trapezoid: bool
    ) -> None:
        self._name, self._runner, self._timing, self._clock = name, runner, timing, clock
        self._translation = Translation(wiring)
        channels, read, totals = wiring.channels, wiring.read, wiring.cumulative
        self._sums = {
            "power" if name == "energy" else name: Meter(
                name, channels[name], read, cumulative=totals[name], trapezoid=trapezoid
            )
            for name in ("power", "energy", "fuel")
            if channels[name]
        }
        self._heats = [
            Meter("delivered_heat", [each], read, cumulative=totals["delivered_heat"], trapezoid=trapezoid)
            for each in channels["delivered_heat"]
        ]
        self._meters = [*self._sums.values(), *self._heats]
        self.driven_by = frozenset(name for name in CONDITIONS if channels[name])
        self.meters = frozenset([*self._sums, *["delivered_heat"] * bool(self._heats)])
        self.has_own_controls = wiring.releasable
        self._steps = 0
        self._closed = False

    def start(self, inputs: PlantInput) -> PlantOutput:
        """Initialise, and return the state at the start of the run. It ends no step, so it has no power."""
        translation = self._translation
        self._check_open()
        try:
            sent = translation.to_fmu(inputs)
            tell_stage(f"{self._name}: starting")
            outputs = self._runner.start(sent)
            tell_stage("")
            for _ in range(self._timing.lead_in):
                outputs = self._runner.advance(sent)
            zones = translation.temperatures(outputs)
        except Fault as fault:
            raise self._failure("while starting", fault) from fault
        if max(zones) > _DOUBTFUL_START:
            warn(f"plant.signals.temperature: a zone starts at {max(zones):.0f} degC; is the unit right?")
        for meter in self._meters:
            meter.read(outputs)
        return PlantOutput(np.array(zones), None, translation.recorded(sent, outputs))

    def step(self, inputs: PlantInput) -> PlantOutput:
        """Hold `inputs` for one control step, and return the state at its end."""
        translation = self._translation
        self._check_open()
        try:
            sent = translation.to_fmu(inputs)
            for _ in range(self._timing.substeps):
                outputs = self._runner.advance(sent)
                zones = translation.temperatures(outputs)
                for meter in self._meters:
                    meter.read(outputs)
        except Fault as fault:
            began = self._clock.start + timedelta(seconds=self._steps * self._clock.step)
            raise self._failure(f"in the step from {began:%m-%d %H:%M}", fault) from fault
        self._steps += 1
        used = {name: meter.mean(self._clock.step) for name, meter in self._sums.items()}
        heat = np.array([meter.mean(self._clock.step) for meter in self._heats]) if self._heats else None
        return PlantOutput(
            np.array(zones), used.get("power"), translation.recorded(sent, outputs), used.get("fuel"), heat
        )

    def close(self) -> None:
        """Release everything. Safe at any time, and more than once."""
        self._closed = True
        self._runner.close()

    def _check_open(self) -> None:
        if self._closed:
            raise RunError(f"{self._name} has been closed, or has failed")

    def _failure(self, when: str, fault: Fault) -> RunError:
        words = self._runner.last_words()
        self.close()
        return RunError(f"{when}, {self._name} {fault}{quote(words)}")
