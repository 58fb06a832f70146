"""What the library returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cosim.results.summary import FIGURES
from cosim.scenario.schema import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """One closed loop. If `summary["status"]` is "failed", it holds the steps that finished."""

    scenario: Scenario
    timeseries: pd.DataFrame
    summary: dict[str, Any]

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Result of {summary['controller']} on {self.scenario.name}: {summary['status']}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """One scenario under several controllers, by their labels."""

    scenario: Scenario
    results: Mapping[str, Result]
    bound: Result | None  # the best plan found with perfect knowledge, played on the plant
    why_no_bound: str | None

    @property
    def table(self) -> pd.DataFrame:
        """A row for each controller, with the figures of its summary."""
        columns = ("status", *FIGURES, "error")
        rows = [
            {"controller": label} | {name: result.summary.get(name) for name in columns}
            for label, result in self.results.items()
        ]
        table = pd.DataFrame(rows).astype({name: float for name in FIGURES if not name.startswith("steps")})
        if self.bound is not None and (least := self.bound.summary["cost"]):
            above = 100 * (table["cost"] - least) / abs(least)
            table.insert(
                len(columns), "cost_above_bound_percent", above.where(table["status"] == "completed")
            )
        return table

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.results)} on {self.scenario.name}>"
