"""One instance of an FMU in this process, driven through the calling sequence of its FMI version."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fmpy.fmi1 import FMICallException

from cosim.plant.fmu.running import library
from cosim.plant.fmu.running.batches import Batch
from cosim.plant.fmu.running.job import Fault, Job, Refusal

if TYPE_CHECKING:
    from cosim.plant.fmu.running.model_exchange import Integrator

_STATUSES = {2: "discard", 3: "error", 4: "fatal", 5: "pending"}


class Instance:
    """Each step writes every input once and reads every output once, which is all that some FMUs allow."""

    def __init__(self, loaded: Any, job: Job, listener: library.Listener) -> None:
        self._job = job
        self._fmu = library.instantiate(loaded, job.major, listener)
        self._inputs = Batch(self._fmu, job.major, "Set", job.written)
        self._outputs = Batch(self._fmu, job.major, "Get", job.read)
        self._integrator: Integrator | None = None
        self._steps = 0
        self._sent: list[float] | None = None
        self._running = False
        values = [value.encode() if isinstance(value, str) else value for _, value in job.parameters]
        if job.log_categories:
            self._fmu.setDebugLogging(True, job.log_categories)
        try:
            Batch(self._fmu, job.major, "Set", [slot for slot, _ in job.parameters]).write(values)
        except FMICallException as error:
            self.close()
            raise Refusal(f"did not accept plant.parameters: it {_returned(error)}") from error

    def start(self, inputs: Sequence[float]) -> list[float]:
        """Initialise, and read the outputs."""
        try:
            self._initialise(inputs)
            self._running = True
            return self._outputs.read()
        except FMICallException as error:
            self._running = False
            raise Fault(_returned(error)) from error

    def advance(self, inputs: Sequence[float]) -> list[float]:
        """Write the inputs, take one step, and read the outputs."""
        job = self._job
        time = job.start + self._steps * job.step
        self._steps += 1
        try:
            if self._integrator:
                changed, self._sent = list(inputs) != self._sent, list(inputs)
                self._integrator.advance(time, job.step, lambda: self._inputs.write(inputs), changed=changed)
            else:
                self._inputs.write(inputs)
                answer = self._fmu.doStep(time, job.step)
                if job.major == 3:
                    self._check_step(answer)
            return self._outputs.read()
        except FMICallException as error:
            self._running = False
            raise Fault(_returned(error)) from error

    def close(self) -> None:
        """Terminate and free the instance."""
        fmu, self._fmu = self._fmu, None
        if fmu is None:
            return
        try:
            if self._running:
                fmu.terminate()
        except FMICallException as error:
            raise Fault(_returned(error)) from error
        finally:
            library.release(fmu, self._job.major)

    def _initialise(self, inputs: Sequence[float]) -> None:
        job, fmu = self._job, self._fmu
        if job.major == 2:
            fmu.setupExperiment(startTime=job.start, stopTime=job.stop)
            fmu.enterInitializationMode()
        elif job.major == 3:
            fmu.enterInitializationMode(startTime=job.start, stopTime=job.stop)
        if not job.from_lbnl:  # which would count this as the first step's one write
            self._inputs.write(inputs)
        if job.major == 1:
            fmu.initialize(tStart=job.start, stopTime=job.stop)
        else:
            fmu.exitInitializationMode()
        if job.model_exchange:
            from cosim.plant.fmu.running.model_exchange import Integrator

            self._integrator = Integrator(fmu, job)

    def _check_step(self, answer: tuple[bool, bool, bool, float]) -> None:
        _, terminate, returned_early, reached = answer
        job = self._job
        finished = reached >= job.stop - 1e-6 * job.step
        if returned_early or (terminate and not finished):
            raise Fault("asked to end the simulation" if terminate else "returned before the end of its step")


def _returned(error: FMICallException) -> str:
    return f'returned status "{_STATUSES.get(error.status, error.status)}" from {error.function}'
