"""The files of a run and of a comparison."""

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from cosim.common.errors import InputError
from cosim.results.folder import replacing
from cosim.results.result import Comparison, Result
from cosim.results.summary import RESULT_FORMAT
from cosim.results.tables import read_csv, read_json, write_csv, write_json
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario


def save_result(result: Result, folder: Path, *, report: bool = True) -> None:
    def draw(staging: Path) -> None:
        from cosim.results.report.pages import write_run_report  # Matplotlib is slow to import

        write_run_report(result, staging)

    _save(folder, partial(_write_result, result), draw if report else None)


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
            write_run_report(result, staging / name)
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
    """Open the folder of one run: what `run` wrote, or one controller's folder of a comparison."""
    folder = Path(folder)
    if not (folder / "timeseries.csv").is_file():
        raise InputError(f"{folder} has no timeseries.csv; name the folder of one run")
    summary = read_json(folder / "summary.json", RESULT_FORMAT)
    return Result(
        scenario=load(folder / "scenario.toml"),
        timeseries=read_csv(folder / "timeseries.csv"),
        summary=summary,
    )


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
