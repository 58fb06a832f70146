"""The library's `run` and `compare`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.common.interrupts import watch_interrupts
from cosim.common.package import toolkit
from cosim.results.files import folder_names, keep_unfinished, save_comparison, save_result
from cosim.results.folder import UNFINISHED, claim_folder, holds_finished_work
from cosim.results.result import Comparison, Result
from cosim.results.summary import INTERRUPTED
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import parse_spec
from cosim.scenario.unused_keys import unused_key_warning
from cosim.simulation.perfect_foresight import best_plan
from cosim.simulation.setup import Folder, Source, loaded
from cosim.simulation.simulation import Progress, Simulation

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

    Parameters
    ----------
    scenario : Scenario, path or str
        What `load` returns or takes.
    controller : str or object, optional
        In place of the scenario's: a specification such as ``"lempc:m=4"``, or an object with a ``step``
        method.
    out : path, optional
        A folder for the results. The steps are written there as the run goes. Without it no file is written.
    report : bool
        Whether `out` also gets the figures and the report.
    progress : callable, optional
        Called after each step with the steps done and their total.

    Returns
    -------
    Result
        If the run fails part of the way, its ``summary["status"]`` is "failed". It has the finished steps.

    Raises
    ------
    InputError
        For bad input, or if another command is writing to `out`.
    KeyboardInterrupt
        After Ctrl-C, once the finished steps are saved.

    Examples
    --------
    >>> result = cosim.run("paper", "lempc:m=4")
    >>> result.summary["energy_kWh"], result.summary["discomfort_Kh"]
    """
    folder = None if out is None else Path(out)
    with claim_folder(folder):
        simulation = prepare(loaded(scenario), controller)
        result = _run_and_tell(simulation, progress, "", folder and folder / UNFINISHED)
        if folder:
            save_result(result, folder, report=report)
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

    Parameters
    ----------
    scenario : Scenario, path or str
        What `load` returns or takes.
    controllers : list or mapping, optional
        Specifications or objects, in a list or by label. By default the scenario's list. Objects are copied,
        so they are left as they were.
    out, report, progress : optional
        As for `run`.

    Returns
    -------
    Comparison
        A controller that fails does not stop the others.

    Examples
    --------
    >>> comparison = cosim.compare("office", {"PI": "pi", "MPC": "lempc:m=8"})
    >>> comparison.table[["controller", "cost", "discomfort_Kh"]]
    """
    scenario, folder = loaded(scenario), None if out is None else Path(out)
    with claim_folder(folder):
        candidates = labelled(scenario.controllers if controllers is None else controllers)
        simulations = [prepare(scenario, fresh_copy(each), label) for label, each in candidates.items()]
        results, bound = _run_all(scenario, simulations, progress, folder)
        comparison = Comparison(
            scenario=scenario,
            results=results,
            bound=bound if isinstance(bound, Result) else None,
            why_no_bound=bound if isinstance(bound, str) else None,
        )
        if folder and results and bound is _STOPPED and holds_finished_work(folder):
            warn(f"the earlier result in {folder} is kept. These runs are in {folder / UNFINISHED}")
        elif folder and results:
            save_comparison(comparison, folder, report=report and bound is not _STOPPED)
    if bound is _STOPPED:
        raise KeyboardInterrupt
    return comparison


def _run_all(
    scenario: Scenario, simulations: list[Simulation], progress: Progress | None, folder: Path | None
) -> tuple[dict[str, Result], Result | str]:
    """The results by label, and the bound or why there is none. After Ctrl-C, those that there are."""
    results: dict[str, Result] = {}
    names = folder_names(simulation.label for simulation in simulations)
    shared = [text for text in simulations[0].warnings if all(text in each.warnings for each in simulations)]
    for message in shared:
        warn(message)
    with suppress(KeyboardInterrupt):
        for position, (simulation, name) in enumerate(zip(simulations, names, strict=True)):
            part, log = _part_of(progress, position, len(simulations)), folder and folder / UNFINISHED / name
            results[simulation.label] = result = _run_and_tell(
                simulation, part, f"{simulation.label}: ", log, shared
            )
            if log:
                keep_unfinished(result, log)
            _pass_on_interrupt(result)
        return results, _bound(scenario, list(results.values()))
    return results, _STOPPED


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


def _part_of(progress: Progress | None, position: int, parts: int) -> Progress | None:
    return progress and (lambda done, total: progress(position * total + done, parts * total))


def _bound(scenario: Scenario, results: list[Result]) -> Result | str:
    completed = [result for result in results if result.summary["status"] == "completed"]
    if not completed:
        return "the runs did not complete"
    # Where the plant's own controls acted, the inputs may not be known.
    witness = min(completed, key=lambda result: result.scenario.controller.type == "native")
    with watch_interrupts():
        return best_plan(scenario, witness)


def _run_and_tell(
    simulation: Simulation, progress: Progress | None, prefix: str, log: Path | None, told: Sequence[str] = ()
) -> Result:
    """What is known to be doubtful is told before the run, and the rest after it."""
    for message in simulation.warnings:
        if message not in told:
            warn(prefix + message)
    result = simulation.run(progress, log)
    for message in result.summary["warnings"][len(simulation.warnings) :]:
        warn(prefix + message)
    if result.summary["status"] == "failed":
        warn(f"{prefix}the run failed: {result.summary['error']}")
    return result


def _pass_on_interrupt(result: Result) -> None:
    if result.summary.get("error") == INTERRUPTED:
        raise KeyboardInterrupt
