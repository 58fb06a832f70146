"""The files of a run and of a comparison."""

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.common.storage import written_whole
from cosim.results.folder import UNFINISHED, holds_finished_work, replacing
from cosim.results.result import Comparison, Result
from cosim.results.step_log import with_figures
from cosim.results.summary import INTERRUPTED, PARTIAL, RESULT_FORMAT
from cosim.results.tables import read_csv, read_json, write_csv, write_json
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario


def save_result(result: Result, folder: Path, *, report: bool = True) -> None:
    """A run that was stopped displaces no finished result, and after Ctrl-C nobody waits for a report."""

    def draw(staging: Path) -> None:
        from cosim.results.report.pages import write_run_report  # Matplotlib is slow to import

        write_run_report(result, staging)

    interrupted = result.summary.get("error") == INTERRUPTED
    if (interrupted or result.summary["status"] == PARTIAL) and holds_finished_work(folder):
        keep_unfinished(result, folder / UNFINISHED)
        warn(f"the earlier result in {folder} is kept. This run's steps are in {folder / UNFINISHED}")
    else:
        _save(folder, partial(_write_result, result), draw if report and not interrupted else None)


def save_comparison(comparison: Comparison, folder: Path, *, report: bool = True) -> None:
    bound = [] if comparison.bound is None else [comparison.bound]
    results = [*comparison.results.values(), *bound]
    names = folder_names(result.summary["controller"] for result in results)
    folders = dict(zip(comparison.results, names, strict=False))

    def write(staging: Path) -> None:
        for name, result in zip(names, results, strict=True):
            (staging / name).mkdir()
            _write_result(result, staging / name)
        write_csv(comparison.table, staging / "comparison.csv")
        _write_scenario(comparison.scenario, staging)
        summary = {
            "format": RESULT_FORMAT,
            "folders": folders,
            "bound_folder": names[-1] if bound else None,
            "why_no_bound": comparison.why_no_bound,
        }
        write_json(summary, staging / "comparison.json")

    def draw(staging: Path) -> None:
        from cosim.results.report.pages import write_comparison_report, write_run_report

        for name, result in zip(names, results, strict=True):
            write_run_report(result, staging / name, list(comparison.results))
        write_comparison_report(comparison, staging, folders)

    _save(folder, write, draw if report else None)


def _save(folder: Path, write: Callable[[Path], None], draw: Callable[[Path], None] | None) -> None:
    """Neither Ctrl-C nor a fault in the figures costs the numbers. A full disk keeps the earlier result."""
    stopped: BaseException | None = None
    with replacing(folder) as staging:
        write(staging)
        try:
            if draw:
                draw(staging)
        except OSError:
            raise
        except (KeyboardInterrupt, Exception) as error:
            stopped = error
    if stopped:
        raise stopped


def read_result(folder: str | os.PathLike[str]) -> Result:
    """Open the stored result of one run.

    Parameters
    ----------
    folder : path
        What `run` wrote, or one controller's folder of a comparison.

    Returns
    -------
    Result
        If the run was killed, or is still going on, it has the steps that were written. Its
        ``summary["status"]`` is then "partial", and a warning says so. Where the folder also holds an earlier
        result, that is returned, and a warning names the folder of the unfinished run.

    Examples
    --------
    >>> cosim.read_result("results/paper-run").summary["energy_kWh"]
    """
    folder = Path(folder)
    places = (folder, folder / UNFINISHED, folder.parent / UNFINISHED / folder.name)
    found = [place for place in places if (place / "timeseries.csv").is_file()]
    if not found:
        inside = sorted(str(path.parent) for path in folder.glob(f"{UNFINISHED}/*/timeseries.csv"))
        hint = f", such as {inside[0]}" if inside else ""
        raise InputError(f"{folder} has no timeseries.csv; name the folder of one run{hint}")
    place = found[0]
    summary, scenario = read_json(place / "summary.json", RESULT_FORMAT), load(place / "scenario.toml")
    result = Result(scenario=scenario, timeseries=read_csv(place / "timeseries.csv"), summary=summary)
    if "steps" not in summary:
        result = with_figures(result, place / "timeseries.csv")
    if summary.get("status") == PARTIAL:
        warn(f"{place} is a partial result: {result.summary['error']}")
    for later in found[1:]:
        warn(f"{folder} holds an earlier result. The steps of a later run, which did not end, are in {later}")
    return result


def keep_unfinished(result: Result, folder: Path) -> None:
    """Write the numbers into a folder under `UNFINISHED`, in the place of the run's `StepLog`."""
    try:
        # The summary comes last: until then the log's stands, which suits any number of rows.
        with (
            written_whole(folder / "summary.json") as summary,
            written_whole(folder / "timeseries.csv") as timeseries,
            written_whole(folder / "scenario.toml") as scenario,
        ):
            write_json(result.summary, summary)
            write_csv(result.timeseries, timeseries)
            scenario.write_text(result.scenario.to_toml(), encoding="utf-8")
    except OSError as error:
        warn(f"the run could not be kept in {folder}: {error.strerror}")


def folder_names(labels: Iterable[str]) -> list[str]:
    """A name for each label that is safe on every system, and distinct even where case is ignored."""
    names: list[str] = []
    for label in labels:
        plain = re.sub(r"[^a-z0-9]+", "-", label.lower().replace("m=", "m")).strip("-")[:60] or "controller"
        reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", plain)
        name, number = plain, 1
        while name in names or (reserved and name == plain):
            number += 1
            name = f"{plain}-{number}"
        names.append(name)
    return names


def _write_scenario(scenario: Scenario, folder: Path) -> None:
    (folder / "scenario.toml").write_text(scenario.to_toml(), encoding="utf-8")


def _write_result(result: Result, folder: Path) -> None:
    write_csv(result.timeseries, folder / "timeseries.csv")
    write_json(result.summary, folder / "summary.json")
    _write_scenario(result.scenario, folder)
