"""The `controllers` package that ships with this one, even where a user's controllers.py hides it."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias

__all__ = ["Decision", "Observation", "toolkit"]

_OURS = Path(__file__).resolve().parents[2] / "controllers" / "__init__.py"


def _import_toolkit() -> ModuleType:
    found = importlib.util.find_spec("controllers")
    if found and found.origin and Path(found.origin).resolve() == _OURS:
        return importlib.import_module("controllers.toolkit")
    spec = importlib.util.spec_from_file_location("_cosim_controllers", _OURS)
    if spec is None or spec.loader is None:
        raise ImportError(f"{_OURS} is missing; install hvac-cosim again")
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return importlib.import_module(f"{spec.name}.toolkit")


if TYPE_CHECKING:
    from controllers import toolkit
else:
    toolkit = _import_toolkit()

Decision: TypeAlias = toolkit.Decision
Observation: TypeAlias = toolkit.Observation
