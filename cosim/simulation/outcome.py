"""From the record of a run's steps to its result."""

from typing import Any

from cosim.common.errors import collect_warnings, warn
from cosim.common.package import toolkit
from cosim.plant.protocol import Opened
from cosim.plant.sampling import SampledPlant
from cosim.results.columns import tabulate
from cosim.results.diagnostics import diagnose
from cosim.results.kpis import Trace
from cosim.results.record import Record
from cosim.results.result import Result
from cosim.results.summary import RESULT_FORMAT, controller_figures, figures, versions
from cosim.simulation.setup import Setup


def result_of(
    setup: Setup, opened: Opened, record: Record, ending: dict[str, str], warnings: list[str]
) -> Result:
    """`ending` has the summary's status, and its error if there is one."""
    scenario, model, fitted = setup.scenario, setup.task.model, not setup.scenario.missing_model
    table = tabulate(scenario, setup.world, record, model)
    trace = Trace.of(table, scenario) if record.steps else None
    with collect_warnings(warnings := list(warnings)):
        if record.clipped:
            crossing = ". Heating and cooling at once cancel, and set-points may not cross"
            warn(
                f"the controller's inputs were outside the limits on {record.clipped} steps, and were clipped"
                + crossing * model.inputs.two_sided
            )
        for message in diagnose(table, trace, model) if trace and fitted else ():
            warn(message)
    if trace and isinstance(opened.plant, SampledPlant):
        trace = trace.refined(opened.plant, scenario)
    found = {
        **figures(scenario, record.status[: record.steps].tolist(), trace),
        **controller_figures(scenario, record),
        **setup.guard.solves(),
        "steady_power_kW": toolkit.steady_power(setup.task) if fitted else None,
    }
    return Result(
        scenario=scenario, timeseries=table, summary=summary_of(setup, opened, ending | found, warnings)
    )


def summary_of(setup: Setup, opened: Opened, findings: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    return {
        "format": RESULT_FORMAT,
        "controller": setup.label,
        **findings,
        "warnings": warnings,
        "versions": dict(versions()),
        "fmu_sha256": opened.digest,
    }
