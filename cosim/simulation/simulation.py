"""One run, from a scenario to a result. It writes no file and prints nothing."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from cosim.common.errors import InputError, RunError, collect_warnings, warn
from cosim.common.interrupts import watch_interrupts
from cosim.common.package import toolkit
from cosim.control.factory import OBJECT, build_controller, design_errors, label_of, warmup_controller
from cosim.control.guard import Guard
from cosim.control.task import task_of
from cosim.plant.opening import open_plant
from cosim.plant.protocol import Opened, Plant
from cosim.plant.sampling import SampledPlant
from cosim.results.columns import tabulate
from cosim.results.diagnostics import diagnose
from cosim.results.kpis import Trace
from cosim.results.record import Record
from cosim.results.result import Result
from cosim.results.summary import RESULT_FORMAT, figures, versions
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.scenario.unused_keys import unused_key_warnings
from cosim.simulation.loop import Loop, check_meters, warm_up, why_not_native
from cosim.world.conditions import sample_conditions
from cosim.world.world import World

Progress = Callable[[int, int], None]  # how much is done, and of how much

INTERRUPTED = "interrupted by the user"


class Simulation:
    """Making one checks the scenario's files and designs its controller: bad input is refused here."""

    def __init__(
        self, scenario: Scenario, controller: toolkit.Controller | None = None, label: str | None = None
    ) -> None:
        if controller is not None:
            scenario = load(scenario, {"controller.type": OBJECT + type(controller).__name__})
        self.scenario, self.label = scenario, label or label_of(scenario)
        with collect_warnings() as self.warnings:
            for message in unused_key_warnings(scenario):
                warn(message)
            conditions = sample_conditions(scenario)
            self.task = task_of(scenario, conditions)
            self.world = World.of(scenario, conditions, self.task.model.commands)
            if scenario.uses_fuel and (conditions.emission_factor is None) != (
                conditions.fuel_emission_factor is None
            ):
                warn("conditions: there are no emissions without emission_factor and fuel_emission_factor")
            self.controller = build_controller(scenario, self.task) if controller is None else controller
        self._guard = Guard(self.controller)
        self._native = scenario.controller.type == "native"

    def open_plant(self) -> Opened:
        with design_errors(self.scenario):
            opened = open_plant(self.scenario, self.world.conditions, self.task.model)
        with ExitStack() as refused:
            refused.callback(opened.plant.close)
            check_meters(opened.plant, self.task.model)
            if self._native and (reason := why_not_native(opened.plant, self.task.model)):
                raise InputError(f'controller.type: "native" cannot run, as {reason}')
            refused.pop_all()
        return opened

    def run(self, progress: Progress | None = None) -> Result:
        """Run once. A fault or Ctrl-C after the plant has opened gives a failed result, not an exception."""
        record = Record(self.world.clock.steps, self.scenario.zone_count, len(self.task.model.commands))
        with collect_warnings() as warnings:
            for message in self.warnings:
                warn(message)
            plant, digest = self.open_plant()
            with closing(plant):
                error = self._step_through(plant, record, progress)
            return self._result(plant, record, error, digest, warnings)

    def _step_through(self, plant: Plant, record: Record, progress: Progress | None) -> str | None:
        """Return why the run ended early, if it did."""
        clock = self.world.clock
        with watch_interrupts() as pressed:
            try:
                session = self._warmed_up(plant, record)
                while not session.done:
                    session.step(self._guard.decide(session.observe()))
                    if pressed():
                        return INTERRUPTED
                    if progress:
                        progress(record.steps, clock.steps)
            except KeyboardInterrupt:
                return INTERRUPTED
            except RunError as error:
                hours = record.steps * clock.step / 3600
                when = f"step {record.steps} ({hours:.4g} h)" if record.started else "the start"
                return INTERRUPTED if pressed() else f"at {when}: {error}"
        return None

    def _warmed_up(self, plant: Plant, record: Record) -> Loop:
        model, world, before = self.task.model, self.world, None
        if world.warmup:
            native = not why_not_native(plant, model)
            with design_errors(self.scenario):
                guard = Guard(warmup_controller(self.scenario, self.task, native=native))
            listen = self.controller.observe if isinstance(self.controller, toolkit.Mpc) else None
            before = warm_up(plant, world.warmup, model, guard, native=native, listen=listen)
        return Loop(plant, world, model, record, after=before, native=self._native)

    def _result(
        self, plant: Plant, record: Record, error: str | None, digest: str | None, warnings: list[str]
    ) -> Result:
        scenario, model = self.scenario, self.task.model
        table = tabulate(scenario, self.world, record, model)
        trace = Trace.of(table, scenario) if record.steps else None
        if record.clipped:
            warn(
                f"the controller's inputs were outside the limits on {record.clipped} steps, and were clipped"
                + (
                    ". Heating and cooling at once cancel, and set-points may not cross"
                    if model.inputs.two_sided
                    else ""
                )
            )
        for message in diagnose(table, trace, model) if trace else ():
            warn(message)
        if trace and isinstance(plant, SampledPlant):
            trace = trace.refined(plant, scenario)
        summary = {
            "format": RESULT_FORMAT,
            "controller": self.label,
            **({"status": "failed", "error": error} if error else {"status": "completed"}),
            **figures(scenario, record, trace),
            "steady_power_kW": toolkit.steady_power(self.task),
            "warnings": warnings,
            "versions": dict(versions()),
            "fmu_sha256": digest,
        }
        return Result(scenario=scenario, timeseries=table, summary=summary)
