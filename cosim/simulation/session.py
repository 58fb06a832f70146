"""The closed loop, a step at a time. `run`, `compare`, studies and the environment all step a `Session`."""

import time
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Self

from numpy.typing import ArrayLike

from cosim.common.errors import InputError, RunError, collect_warnings, warn
from cosim.common.interrupts import watch_interrupts
from cosim.common.package import Decision, Observation
from cosim.common.stages import tell_stage
from cosim.control.factory import design_errors, warmup_controller
from cosim.control.guard import Guard, Move
from cosim.control.own import describe_exception
from cosim.results.columns import tabulate
from cosim.results.files import save_result
from cosim.results.folder import UNFINISHED, claim_folder
from cosim.results.record import Record
from cosim.results.result import Result
from cosim.results.step_log import StepLog
from cosim.results.summary import COMPLETED, FAILED, INTERRUPTED, PARTIAL
from cosim.scenario.loading import load
from cosim.simulation.loop import Loop, warm_up, why_not_native
from cosim.simulation.outcome import result_of, summary_of
from cosim.simulation.setup import Folder, Setup, Source, steered_by
from cosim.simulation.step_meter import StepMeter


class _BadMove(InputError):
    """The plant has not seen it, so the session can go on."""


class Session:
    """A run whose loop is yours: observe, step, and take the result.

    Each move is checked, limited and shielded as a controller's is, so the same moves give exactly the
    numbers of `run`. The plant is freed after the last step, on leaving a ``with`` block, or by `close`.

    Parameters
    ----------
    scenario : Scenario, path or str
        What `load` returns or takes. Its ``controller.type`` is not used. Its warm-up is run before the first
        observation.
    out : path, optional
        A folder for the results. The steps are written there as they are made, and the rest on closing.
    report : bool
        Whether `out` also gets the figures and the report.

    Attributes
    ----------
    observation : Observation
        What a controller would be told now. After the last step it has the final state.
    done : bool
        Whether no further step can be taken.
    steps : int
        How many have been taken.

    Raises
    ------
    InputError
        If the scenario, its plant or the folder cannot be used.

    Examples
    --------
    >>> with cosim.Session("paper") as session:
    ...     while not session.done:
    ...         error = session.observation.temperature - session.observation.setpoint  # K
    ...         session.step(session.observation.limits.clip(0.4 + error))  # kg/s
    >>> session.result().summary["energy_kWh"]
    """

    def __init__(self, scenario: Source | Setup, *, out: Folder | None = None, report: bool = True) -> None:
        self._out, self._report = None if out is None else Path(out).absolute(), report
        self._prepared = isinstance(scenario, Setup)  # by this package, which then tells of the warnings
        self._loop: Loop | None = None
        self._seen: tuple[Observation, float] | None = None  # this step's, and when it was made
        self._ending: dict[str, str] | None = None
        self._closed, self._told = False, 0
        with ExitStack() as claim, ExitStack() as running:
            claim.enter_context(claim_folder(self._out))
            if not isinstance(scenario, Setup):
                scenario = Setup(load(scenario, steered_by("Session")), by_hand=True)
            self._setup, model = scenario, scenario.task.model
            self._record = Record(scenario.world.clock.steps, model.zones, len(model.commands))
            with collect_warnings(list(scenario.warnings)) as self._warnings:
                self._opened = scenario.open_plant()
            running.callback(weakref.finalize(self, self._opened.plant.close))
            self._claim, self._running = claim.pop_all(), running.pop_all()
        if self._out:
            self.log_steps(self._out / UNFINISHED)
        self._tell(self._warnings)

    @property
    def done(self) -> bool:
        return self._closed

    @property
    def steps(self) -> int:
        return self._record.steps

    @property
    def observation(self) -> Observation:
        if not self._seen:
            if not self._loop:
                self._check_open()
            with self._guarded():
                self._observe()
        return self._setup.guard.limited(self._observe())

    def step(self, move: Decision | ArrayLike | Mapping[str, ArrayLike]) -> None:
        """Hold a move for one step.

        Parameters
        ----------
        move : array, mapping or Decision
            What a controller's ``step`` returns: each zone's air flow in kg/s, or a value for each zone by
            the input's name: "flow" in kg/s, "heating" and "cooling" in kW, "heating_setpoint" and
            "cooling_setpoint" in °C. One beyond the limits is clipped, and counted in the summary.

        Raises
        ------
        InputError
            If the session is done, or the move has the wrong names or shape or is not finite. Nothing has
            happened then, and another move may be given.
        RunError
            If the plant fails. The session is then done, and `result` has the steps that finished.

        Examples
        --------
        >>> session.step({"heating": [2.0, 0.0], "cooling": [0.0, 1.5]})
        """
        seconds = time.perf_counter() - self._seen[1] if self._seen else 0.0

        def admit(observation: Observation) -> Move:
            try:
                with watch_interrupts() if self._setup.scenario.controller.shield else nullcontext():
                    return self._setup.guard.admit(move, observation, seconds)
            except RunError as error:
                raise _BadMove(f"the move for step {self.steps} is refused: {error}") from None

        self.advance(admit)

    def result(self) -> Result:
        """The steps so far and their figures, as `run` returns them. It may be called at any time.

        Returns
        -------
        Result
            Its ``summary["status"]`` is "completed" after the last step, "failed" after a fault of the plant
            or Ctrl-C, and else "partial".
        """
        ending = self._ending or {"status": PARTIAL, "error": f"the session has taken {self._share()}"}
        result = result_of(self._setup, self._opened, self._record, ending, self._warnings)
        if self._closed:
            self._tell(result.summary["warnings"])
        return result

    def close(self) -> None:
        """Free the plant, and save the results if there is a folder for them. It may be called again."""
        if self._closed:
            return
        self._closed = True
        with self._claim:
            with collect_warnings(self._warnings):
                self._running.close()
            if self._out and self.steps:
                save_result(self.result(), self._out, report=self._report)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._end(error)

    # The rest serves this package, and is not promised.

    def advance(self, decide: Callable[[Observation], Move]) -> None:
        """Take a step with the move that `decide` gets from the set-up's guard."""
        self._check_open()
        with self._guarded():
            move = decide(self._observe())
            self._seen = None
            self._started().step(move)
        if self._started().done:
            self._ending = {"status": COMPLETED}
            self.close()

    def log_steps(self, folder: Path) -> None:
        setup = self._setup
        summary = summary_of(setup, self._opened, {"status": PARTIAL}, list(self._warnings))
        rows_from = partial(tabulate, setup.scenario, setup.world, self._record, setup.task.model)
        self._running.callback(StepLog(folder, setup.scenario, summary, rows_from).close)

    def meter(self) -> StepMeter:
        """What gives each step's figures, if it is read after each from the first on."""
        return StepMeter(self._setup, self._opened.plant, self._record)

    def _observe(self) -> Observation:
        self._seen = self._seen or (self._started().observe(), time.perf_counter())
        return self._seen[0]

    def _started(self) -> Loop:
        if not self._loop:
            setup, plant = self._setup, self._opened.plant
            before = self._warm_up()
            self._loop = Loop(
                plant, setup.world, setup.task.model, self._record, after=before, native=setup.native
            )
        return self._loop

    def _warm_up(self) -> Loop | None:
        setup, plant, model = self._setup, self._opened.plant, self._setup.task.model
        if not setup.world.warmup:
            return None
        native = not why_not_native(plant, model)
        with design_errors(setup.scenario):
            guard = Guard(warmup_controller(setup.scenario, setup.task, native=native))
        tell_stage("warm-up")
        try:
            return warm_up(
                plant,
                setup.world.warmup,
                model,
                guard,
                native=native,
                listen=setup.guard.observe,
                known=setup.ground.warmup_steps,
            )
        finally:
            tell_stage("")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Keep the warnings. Whatever breaks in on the plant ends the session, as its state is unknown."""
        try:
            with collect_warnings(self._warnings):
                yield
        except _BadMove as error:
            raise InputError(str(error)) from None
        except RunError as error:
            hours = self.steps * self._setup.world.clock.step / 3600
            when = f"step {self.steps} ({hours:.4g} h)" if self._record.started else "the start"
            self._ending = {"status": FAILED, "error": f"at {when}: {error}"}
            self.close()
            raise RunError(self._ending["error"]) from error
        except BaseException as error:
            self._end(error)
            raise

    def _end(self, error: BaseException | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            if self._prepared or not self._closed:  # `run` learns of Ctrl-C from the result
                self._ending = {"status": FAILED, "error": INTERRUPTED}
        elif error and not self._closed:
            cause = describe_exception(error)
            self._ending = {
                "status": PARTIAL,
                "error": f"the session was left after {self._share()}: {cause}",
            }
        self.close()

    def _check_open(self) -> None:
        if self._closed:
            how = self._ending and self._ending.get("error", f"all {self.steps:,} steps have been taken")
            raise InputError(
                f"the session is done ({how or 'it was closed'}); take its result, or start another"
            )

    def _share(self) -> str:
        return f"{self.steps:,} of {self._setup.world.clock.steps:,} steps"

    def _tell(self, warnings: list[str]) -> None:
        for message in () if self._prepared else warnings[self._told :]:
            warn(message)
        self._told = len(warnings)
