"""Co-simulate building FMUs with their controllers, and test how robust those are.

The names in `__all__` are the public interface. Everything in the sub-packages is private.
"""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

# Each name is imported when it is first used, so that `cosim --help` loads no numerical library.
_HOMES = {
    "Comparison": "results.result",
    "Decision": "common.package",
    "Fit": "fitting.result",
    "InputError": "common.errors",
    "Observation": "common.package",
    "Result": "results.result",
    "RunError": "common.errors",
    "Scenario": "scenario.schema",
    "Session": "simulation.session",
    "Study": "study.schema",
    "StudyResult": "study.result",
    "compare": "simulation.runs",
    "export_energyplus": "export.energyplus.build",
    "export_modelica": "export.modelica.build",
    "fit": "fitting.fit",
    "inspect_fmu": "inspection.inspection",
    "load": "scenario.loading",
    "load_study": "study.loading",
    "make_env": "learning.making",
    "plot": "results.report.charts",
    "read_result": "results.files",
    "read_study": "study.result",
    "run": "simulation.runs",
    "run_study": "study.running",
    "shipped_file": "common.shipped",
}

if TYPE_CHECKING:
    from cosim.common.errors import InputError, RunError
    from cosim.common.package import Decision, Observation
    from cosim.common.shipped import shipped_file
    from cosim.export.energyplus.build import export_energyplus
    from cosim.export.modelica.build import export_modelica
    from cosim.fitting.fit import fit
    from cosim.fitting.result import Fit
    from cosim.inspection.inspection import inspect_fmu
    from cosim.learning.making import make_env
    from cosim.results.files import read_result
    from cosim.results.report.charts import plot
    from cosim.results.result import Comparison, Result
    from cosim.scenario.loading import load
    from cosim.scenario.schema import Scenario
    from cosim.simulation.runs import compare, run
    from cosim.simulation.session import Session
    from cosim.study.loading import load_study
    from cosim.study.result import StudyResult, read_study
    from cosim.study.running import run_study
    from cosim.study.schema import Study

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cosim' has no attribute {name!r}")
    return getattr(import_module(f"cosim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
