"""How often and how far the shield changed a controller's moves."""

from collections.abc import Iterator

from cosim.results.answer import SHIELD_CHANGE, shield_account
from cosim.results.report.layers import largest, run_line, run_panel
from cosim.results.report.page import Chart, Note
from cosim.results.report.timeline import padded
from cosim.results.report.view import View


def account(view: View) -> Iterator[Note]:
    for run in view.runs:
        if text := shield_account(run.label, run.result):
            yield Note(text)


def changes(view: View) -> Iterator[Chart]:
    shielded = [run for run in view.runs if run.result.scenario.controller.shield]
    sizes = [(run, size) for run in shielded if largest(size := 100 * run.column(SHIELD_CHANGE))]
    if sizes:
        limits = padded(0, max(largest(size) for _, size in sizes))
        panels = [run_panel(view, run, "change (%)", [run_line(run, size)], limits) for run, size in sizes]
        caption = (
            "The largest change that the shield made to an input, as a share of that input's range. At zero, "
            "the controller's move stood."
        )
        yield Chart("shield", "What the shield changed", caption, view.timeline(panels))
