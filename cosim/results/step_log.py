"""A run's steps, written as it goes, so that a killed run loses only its last second."""

import io
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import pandas as pd

from cosim.common.errors import warn
from cosim.common.storage import written_whole
from cosim.results.columns import STATUS
from cosim.results.kpis import Trace
from cosim.results.result import Result
from cosim.results.summary import figures
from cosim.results.tables import write_csv, write_json
from cosim.scenario.schema import Scenario

_INTERVAL = 1.0  # s


class StepLog:
    """Keeps the files of a result in `folder` up to date, from a thread, as a step may never end.

    `rows_from(k)` gives the time series from step k on. `summary` has no figures: `with_figures` adds them.
    """

    def __init__(
        self,
        folder: Path,
        scenario: Scenario,
        summary: dict[str, Any],
        rows_from: Callable[[int], pd.DataFrame],
    ) -> None:
        self._folder, self._scenario, self._summary = folder.absolute(), scenario, summary
        self._rows_from, self._path = rows_from, self._folder / "timeseries.csv"
        self._header = b""
        self._steps = self._size = 0  # written, and their bytes with the header's
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Write the last steps, and stop."""
        self._closed.set()
        self._thread.join()

    def _follow(self) -> None:
        try:
            while not self._closed.wait(_INTERVAL):
                self._write()
            self._write()
        except OSError as error:
            warn(f"the steps are no longer written to {self._folder} as the run goes: {error.strerror}")

    def _write(self) -> None:
        """The last row has only the state that was reached, and the next writing replaces it."""
        table = self._rows_from(self._steps)
        if len(table) < 2:
            return
        if _csv(table[:0]) == self._header:
            text = _csv(table)[len(self._header) :]
            with self._path.open("r+b") as file:
                file.truncate(self._size)
                file.seek(self._size)
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
        else:  # the first steps, or a controller's new detail
            if not self._steps:
                self._begin()
            table, self._steps, self._size = self._rows_from(0), 0, 0
            self._header, text = _csv(table[:0]), _csv(table)
            with written_whole(self._path) as draft:
                draft.write_bytes(text)
        self._steps += len(table) - 1
        self._size += len(text) - (len(_csv(table[-1:])) - len(self._header))

    def _begin(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._path.unlink(missing_ok=True)  # another run's
        (self._folder / "scenario.toml").write_text(self._scenario.to_toml(), encoding="utf-8")
        write_json(self._summary, self._folder / "summary.json")


def _csv(table: pd.DataFrame) -> bytes:
    write_csv(table, cast(Path, text := io.StringIO()))
    return text.getvalue().encode()


def with_figures(logged: Result, path: Path) -> Result:
    """What a `StepLog` wrote to `path`, with the figures of those steps in its summary."""
    table, scenario = logged.timeseries, logged.scenario
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() != b"\n":  # killed in the middle of a row
            table = table[:-1]
    statuses = table[STATUS].tolist()[:-1]
    error = "the run was killed, or is still going on"
    error += f"; this has {len(statuses):,} of {scenario.clock.steps:,} steps"
    if scenario.plant.sample:
        error += ", and its figures are taken once a step, not at plant.sample"
    found = figures(scenario, statuses, Trace.of(table, scenario) if statuses else None)
    return Result(scenario=scenario, timeseries=table, summary=logged.summary | {"error": error} | found)
