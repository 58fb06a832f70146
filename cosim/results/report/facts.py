"""A report's tables."""

from collections.abc import Mapping, Sequence

from cosim.results.report.page import Cell, Table
from cosim.results.report.view import Run, any_priced
from cosim.results.summary import BY_FUEL, FIGURES
from cosim.results.wording import HEADINGS, number, written

_OUTCOMES = ("energy_kWh", "discomfort_Kh", "cost", "peak_kW")
_HEADLINE = (*_OUTCOMES, "steps_relaxed", "steps_fallback", "decrease_held_share", "step_time_ms")


def headline(
    runs: Sequence[Run], bound: Run | None, links: Sequence[str | None], above: Mapping[str, float]
) -> Table:
    """A row and a link for each run and the bound. `above` is each label's cost over the bound's, in %."""
    keys = [key for key in _HEADLINE if _any_has(runs, key) and (key != "cost" or any_priced(runs))]
    headings = ["controller", *(HEADINGS.get(key, key) for key in keys)]
    shown = [*runs, bound] if bound else runs
    rows: list[list[str | Cell]] = [
        [
            _name(run, link),
            *("" if run is bound and key not in _OUTCOMES else _figure(run, key) for key in keys),
        ]
        for run, link in zip(shown, links, strict=True)
    ]
    if above:
        place = 1 + keys.index("peak_kW")
        headings.insert(place, "cost above bound (%)")
        for run, row in zip(shown, rows, strict=True):
            row.insert(place, f"{above[run.label]:.2f}" if run.label in above else number(None))
    caption = "Discomfort is the time integral of the distance outside the comfort band, averaged over zones."
    if any(run.failed for run in runs):
        caption += " An unfinished run's figures cover only the steps that it made."
    if any(links):
        caption += " A controller's name leads to its own report."
    return Table(headings, rows, caption)


def all_figures(runs: Sequence[Run]) -> Table:
    burns = any(run.result.scenario.uses_fuel for run in runs)
    rows = [
        [HEADINGS.get(key, key), *(_figure(run, key) for run in runs)]
        for key in FIGURES
        if _any_has(runs, key) and (burns or key not in BY_FUEL)
    ]
    return Table(["", *(run.label for run in runs)], rows)


def provenance(runs: Sequence[Run]) -> Table:
    rows = [list(entry) for entry in runs[0].result.summary["versions"].items()]
    digests = dict.fromkeys(run.result.summary["fmu_sha256"] for run in runs)
    rows += [["FMU's SHA-256", digest] for digest in digests if digest]
    return Table([], rows, text_columns=2)


def _any_has(runs: Sequence[Run], key: str) -> bool:
    return any(run.result.summary.get(key) is not None for run in runs)


def _name(run: Run, link: str | None) -> Cell:
    return Cell(run.name, link, run.colour, "error" if run.failed else "plain")


def _figure(run: Run, key: str) -> str | Cell:
    value = run.result.summary.get(key)
    if key in ("steps_fallback", "steps_clipped") and value:
        return Cell(number(value), tone="error")
    return written(key, value)
