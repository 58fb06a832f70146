"""The library's `run` and `compare`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.common.interrupts import watch_interrupts
from cosim.common.package import toolkit
from cosim.results.files import save_comparison, save_result
from cosim.results.folder import check_folder
from cosim.results.result import Comparison, Result
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import parse_spec
from cosim.scenario.unused_keys import unused_key_warning
from cosim.simulation.perfect_foresight import best_plan
from cosim.simulation.simulation import INTERRUPTED, Progress, Simulation

Source = str | os.PathLike[str] | Scenario
Folder = str | os.PathLike[str]
Candidate = str | toolkit.Controller

_STOPPED = "the comparison was interrupted"


def run(
    scenario: Source,
    controller: Candidate | None = None,
    *,
    out: Folder | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Run one closed loop.

    `scenario` is what `load` returns or takes. `controller` replaces the scenario's: a specification such as
    `"lempc:m=4"`, or an object with a `step` method. With `out` the results are saved in that folder, with
    figures and a report unless `report` is false. `progress` is called with the steps done and their total.

    Bad input raises `InputError`. A run that fails part of the way returns a result whose status is "failed".
    After Ctrl-C the finished steps are saved, and `KeyboardInterrupt` is raised.
    """
    if out is not None:
        check_folder(Path(out))
    result = _run_and_tell(prepare(_loaded(scenario), controller), progress, "")
    if out is not None:
        save_result(result, Path(out), report=report)
    _pass_on_interrupt(result)
    return result


def compare(
    scenario: Source,
    controllers: Sequence[Candidate] | Mapping[str, Candidate] | None = None,
    *,
    out: Folder | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Run one scenario under several controllers, with the same random draws.

    `controllers` are specifications or objects, in a list or by label; without them the scenario's own list
    is taken. Objects are copied, so they are left as they were. `scenario`, `out`, `report` and `progress`
    are as for `run`. A controller that fails does not stop the others.
    """
    loaded = _loaded(scenario)
    if out is not None:
        check_folder(Path(out))
    candidates = labelled(loaded.controllers if controllers is None else controllers)
    simulations = [prepare(loaded, fresh_copy(candidate), label) for label, candidate in candidates.items()]
    results: dict[str, Result] = {}
    bound: Result | str = _STOPPED
    with suppress(KeyboardInterrupt):  # until what has finished is saved
        for position, simulation in enumerate(simulations):
            part = _part_of(progress, position, len(simulations))
            results[simulation.label] = result = _run_and_tell(simulation, part, f"{simulation.label}: ")
            _pass_on_interrupt(result)
        bound = _bound(loaded, list(results.values()))
    comparison = Comparison(
        scenario=loaded,
        results=results,
        bound=bound if isinstance(bound, Result) else None,
        why_no_bound=bound if isinstance(bound, str) else None,
    )
    if out is not None and results:
        save_comparison(comparison, Path(out), report=report)
    if bound is _STOPPED:
        raise KeyboardInterrupt
    return comparison


def prepare(scenario: Scenario, controller: Candidate | None, label: str | None = None) -> Simulation:
    """A simulation of the scenario under a specification, an object, or else its own controller."""
    if not isinstance(controller, str):
        return Simulation(scenario, controller, label)
    try:
        changed = load(scenario, settings := parse_spec(controller))
    except InputError as error:
        raise InputError(f'controller "{controller}": {error}') from None
    for message in (message for key in settings for message in unused_key_warning(changed, key)):
        warn(f"{controller}: {message}")
    return Simulation(changed, None, label or controller)


def labelled(controllers: Sequence[Candidate] | Mapping[str, Candidate]) -> dict[str, Candidate]:
    """Label each specification with itself, and each object with its class."""
    if isinstance(controllers, str):
        controllers = [controllers]
    if not controllers:
        raise InputError(
            "controllers: the scenario lists none to compare; name some, such as pi and lempc:m=8"
        )
    if isinstance(controllers, Mapping):
        return {str(label): candidate for label, candidate in controllers.items()}
    found: dict[str, Candidate] = {}
    for candidate in controllers:
        label = candidate if isinstance(candidate, str) else type(candidate).__name__
        if label in found:
            raise InputError(
                f'controllers: "{label}" is there twice; leave one out, or label them in a mapping'
            )
        found[label] = candidate
    return found


def fresh_copy(candidate: Candidate) -> Candidate:
    try:
        return deepcopy(candidate)
    except Exception as error:
        raise InputError(
            f"controllers: the {type(candidate).__name__} cannot be copied ({error}); name its class "
            'instead, as in "my.py:MyController"'
        ) from error


def _loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def _part_of(progress: Progress | None, position: int, parts: int) -> Progress | None:
    return progress and (lambda done, total: progress(position * total + done, parts * total))


def _bound(scenario: Scenario, results: list[Result]) -> Result | str:
    completed = [result for result in results if result.summary["status"] == "completed"]
    if not completed:
        return "the runs did not complete"
    with watch_interrupts() as pressed:
        # Where the plant's own controls acted, the inputs may not be known.
        bound = best_plan(
            scenario, min(completed, key=lambda result: result.scenario.controller.type == "native")
        )
    return _STOPPED if pressed() else bound


def _run_and_tell(simulation: Simulation, progress: Progress | None, prefix: str) -> Result:
    """What is known to be doubtful is told before the run, and the rest after it."""
    for message in simulation.warnings:
        warn(prefix + message)
    result = simulation.run(progress)
    for message in result.summary["warnings"][len(simulation.warnings) :]:
        warn(prefix + message)
    if result.summary["status"] == "failed":
        warn(f"{prefix}the run failed: {result.summary['error']}")
    return result


def _pass_on_interrupt(result: Result) -> None:
    if result.summary.get("error") == INTERRUPTED:
        raise KeyboardInterrupt
