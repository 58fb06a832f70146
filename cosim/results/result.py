"""What the library returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cosim.common.notebook import html_table
from cosim.results.answer import answer, shield_account
from cosim.results.summary import FIGURES
from cosim.results.wording import HEADINGS, counted, priced, written
from cosim.scenario.schema import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """One closed loop. In a notebook it shows its main figures.

    Attributes
    ----------
    scenario : Scenario
        What was run, with every default filled in.
    timeseries : pandas.DataFrame
        A row for each step, and a last one with the final state. A column's name ends with its unit, as in
        `time_s`, `temperature_1_degC` and `power_kW`. Zones count from 1.
    summary : dict
        The figures, such as `energy_kWh`, `cost` (in the price's currency) and `discomfort_Kh`, and
        `warnings`. Unless `status` is "completed", `error` says why, and all covers the steps that finished.

    Examples
    --------
    >>> result = cosim.run(cosim.load("paper", {"duration": "2h"}), "pi")
    >>> result.summary["status"], len(result.timeseries)
    ('completed', 13)
    """

    scenario: Scenario
    timeseries: pd.DataFrame
    summary: dict[str, Any]

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Result of {summary['controller']} on {self.scenario.name}: {summary['status']}>"

    def _repr_html_(self) -> str:
        return _table(f"Result on {self.scenario.name}", {self.summary["controller"]: self})


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """One scenario under several controllers. In a notebook it shows their main figures.

    Attributes
    ----------
    scenario : Scenario
        What was run.
    results : mapping of str to Result
        By the controllers' labels.
    bound : Result or None
        The best plan found with perfect knowledge, played on the plant.
    why_no_bound : str or None
        The reason, if there is none.
    table : pandas.DataFrame
        A row for each controller, with the figures of its summary, whose names end with their units.

    Examples
    --------
    >>> comparison = cosim.compare(cosim.load("paper", {"duration": "2h"}), ["pi", "thermostat"])
    >>> comparison.table["controller"].tolist()
    ['pi', 'thermostat']
    """

    scenario: Scenario
    results: Mapping[str, Result]
    bound: Result | None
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

    def _repr_html_(self) -> str:
        return _table(f"Comparison on {self.scenario.name}", self.results)


def _table(title: str, results: Mapping[str, Result]) -> str:
    summaries = {label: result.summary for label, result in results.items()}
    keys = ["cost"] * priced(summaries.values()) + [
        "energy_kWh",
        "discomfort_Kh",
        "peak_kW",
        "steps_fallback",
    ]
    rows = [[label, *(written(key, each.get(key)) for key in keys)] for label, each in summaries.items()]
    notes = [answer(results)]
    for label, each in summaries.items():
        notes.append(shield_account(label, results[label]))
        if each["status"] != "completed":
            notes.append(f"{label} ended after {counted(each['steps'], 'step')}: {each['error']}")
        if each["warnings"]:
            notes.append(
                f'{label} has {counted(len(each["warnings"]), "warning")}, in its summary["warnings"].'
            )
    return html_table(title, ["controller", *(HEADINGS.get(key, key) for key in keys)], rows, notes)
