"""The library's `run_study`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from cosim.common import limits
from cosim.common.errors import InputError, import_extra, warn
from cosim.control.factory import OBJECT
from cosim.results.folder import claim_folder, replacing
from cosim.scenario.schema import Scenario
from cosim.simulation.runs import Candidate, Folder, labelled
from cosim.simulation.simulation import Progress
from cosim.study.analysis.table import trials_of
from cosim.study.axes import axes_of
from cosim.study.checks import check_scenarios, check_size, rehearse
from cosim.study.execution.inputs import Inputs
from cosim.study.execution.jobs import Workers
from cosim.study.execution.journal import Journal, open_journal
from cosim.study.execution.pool import local_workers
from cosim.study.execution.trial_runner import TrialRunner
from cosim.study.loading import load_study
from cosim.study.pipeline import run_pipeline
from cosim.study.result import StudyResult, write_study
from cosim.study.sampling import draw_cases
from cosim.study.schema import Study
from cosim.study.traces import envelope_of


def run_study(
    study: str | os.PathLike[str] | Study | Scenario,
    controllers: Sequence[Candidate] | Mapping[str, Candidate] | None = None,
    *,
    jobs: int | None = None,
    client: Any = None,
    out: Folder | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> StudyResult:
    """Run every case of a study under each controller, then search for margins and the worst case.

    Parameters
    ----------
    study : str, path, Study or Scenario
        What `load_study` returns or takes. A scenario gets the standard study.
    controllers : sequence or mapping, optional
        In place of the study's: specifications such as "lempc:m=4", or objects, as for `compare`.
    jobs : int, optional
        The processes that make the runs. By default one for each core.
    client : dask.distributed.Client or str, optional
        A cluster to make them on, or its scheduler's address.
    out : str or path, optional
        A folder for the results. Each run is stored there as it ends, so that the same call resumes.
    report : bool
        Whether `out` gets figures and report.html.
    progress : callable, optional
        Called with the runs done and the most that there may be, which falls as searches end early.

    Returns
    -------
    StudyResult
        Also when a requirement is not met.

    Raises
    ------
    InputError
        For bad input, before any run starts.

    Examples
    --------
    >>> study = cosim.load_study("paper", {"duration": "1h", "samples": 2})
    >>> len(cosim.run_study(study, ["pi", "thermostat"], jobs=1).runs)
    4
    """
    _check_jobs(jobs, client)
    loaded, objects = _with_controllers(study, controllers)
    folder = None if out is None else Path(out)
    with claim_folder(folder):
        inputs = Inputs(loaded, objects)
        cases, axes = draw_cases(loaded), axes_of(loaded, inputs.fmu(loaded.scenario))
        check_size(loaded, axes)
        probes = check_scenarios(loaded, cases, axes, inputs)
        with _workers(inputs, jobs, client) as workers:
            rehearse(loaded, probes, workers)
            with open_journal(folder) as journal:
                journal.begin(inputs.fingerprint())
                runner = TrialRunner(loaded, inputs, journal, workers, progress)
                result, keys = run_pipeline(loaded, cases, axes, runner)
                for message in result.summary["warnings"]:
                    warn(message)
                if folder:
                    with replacing(folder) as staging:
                        outcomes = [runner.outcomes[key] for key in keys]
                        write_study(result, trials_of(loaded, cases), outcomes, staging)
                        if report:
                            _write_report(result, keys, journal, staging)
                        journal.hand_over(list(runner.outcomes), staging)
    return result


def _check_jobs(jobs: int | None, client: object) -> None:
    if jobs is not None and client is not None:
        raise InputError("jobs: is for this machine; on a cluster, each thread of a worker takes one run")
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= limits.STUDY_JOBS):
        raise InputError(f"jobs: must be a whole number from 1 to {limits.STUDY_JOBS}, not {jobs!r}")


def _with_controllers(
    study: str | os.PathLike[str] | Study | Scenario,
    controllers: Sequence[Candidate] | Mapping[str, Candidate] | None,
) -> tuple[Study, dict[str, object]]:
    """The study with these controllers, and those of them that are objects."""
    if controllers is None:
        return study if isinstance(study, Study) else load_study(study), {}
    candidates = labelled(controllers)
    objects: dict[str, object] = {
        label: each for label, each in candidates.items() if not isinstance(each, str)
    }
    specs = candidates | {label: OBJECT + type(each).__name__ for label, each in objects.items()}
    return load_study(study, {"controllers": specs}), objects


def _workers(inputs: Inputs, jobs: int | None, client: object) -> AbstractContextManager[Workers]:
    if client is None:
        return local_workers(inputs.context, jobs)
    import_extra("distributed", "cluster")
    from cosim.study.execution.cluster import cluster_workers

    return cluster_workers(client, inputs.context, inputs.files)


def _write_report(result: StudyResult, keys: list[str], journal: Journal, folder: Path) -> None:
    from cosim.study.report.page import write_study_report  # Matplotlib is slow to import

    labels = list(result.study.controllers)
    envelopes = {
        label: envelope_of((journal.get(key) or {}).get("trace") for key in keys[position :: len(labels)])
        for position, label in enumerate(labels)
    }
    write_study_report(result, envelopes, folder)
