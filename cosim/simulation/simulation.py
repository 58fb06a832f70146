"""A session under its controller, from the first step to the last. It prints nothing."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cosim.common.errors import RunError
from cosim.common.interrupts import watch_interrupts
from cosim.common.package import toolkit
from cosim.control.guard import Move
from cosim.results.result import Result
from cosim.simulation.session import Session
from cosim.simulation.setup import Setup

Progress = Callable[[int, int], None]  # how much is done, and of how much


class Simulation(Setup):
    def run(self, progress: Progress | None = None, log: Path | None = None) -> Result:
        """Run once. A fault or Ctrl-C after the plant has opened gives a failed result, not an exception.

        The steps are written to the folder `log` as they are made.
        """
        session = Session(self)
        with suppress(RunError, KeyboardInterrupt), session, watch_interrupts() as raise_if_pressed:

            def decide(observation: toolkit.Observation) -> Move:
                try:
                    return self.guard.decide(observation)
                finally:
                    raise_if_pressed()

            if log:
                session.log_steps(log)
            while not session.done:
                session.advance(decide)
                if progress:
                    progress(session.steps, self.world.clock.steps)
        return session.result()
