"""Loading a user's own controller, cost or constraints from a Python file."""

import hashlib
import sys
import traceback
from copy import deepcopy
from pathlib import Path
from types import ModuleType
from typing import Any

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.common.package import toolkit
from cosim.scenario.controller import ControllerSettings, PassedFunction
from cosim.scenario.readers.text import read_text
from cosim.scenario.specs import OBJECT, own_controller

_PACKAGE = Path(__file__).resolve().parents[1]


def describe_exception(error: BaseException, file: str | None = None) -> str:
    """The exception and its place: the last line in `file`, or else the last outside this package."""
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not Path(f.filename).is_relative_to(_PACKAGE)
    ]
    frames = [frame for frame in frames if frame.filename == file] or frames
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def load_name(key: str, path: Path, name: str, kind: str) -> Any:
    """A class or a function of the file. That is run afresh, so that no run inherits another's state."""
    source = read_text(path, limits.MODEL_SOURCE_BYTES)
    module = ModuleType(f"_cosim_own_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, so that a neighbour can be imported but hides no library
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{key}: {path.name} fails to load: {describe_exception(error, str(path))}"
        ) from error
    if not callable(getattr(module, name, None)):
        known = [each for each, value in vars(module).items() if callable(value)]
        raise InputError(f'{key}: {path.name} has no {kind} "{name}"{suggest(name, known)}')
    return getattr(module, name)


def load_own(path: Path, name: str, options: dict[str, Any]) -> Any:
    """An instance of a controller's class."""
    own = load_name("controller.type", path, name, "class")
    try:
        return own(**deepcopy(options))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"controller.options: {name} cannot be made with {options or 'no options'}: "
            f"{describe_exception(error, str(path))}"
        ) from error


def load_terms(settings: ControllerSettings, task: toolkit.Task) -> toolkit.OwnTerms | None:
    """The user's cost and constraints, checked."""
    named = {"cost": settings.cost, "constraints": settings.constraints}
    if not any(named.values()):
        return None
    functions = {
        term: _function(f"controller.{term}", name) if name else None for term, name in named.items()
    }
    try:
        return toolkit.own_terms(task, **functions)
    except toolkit.TermError as error:
        function, cause = functions[error.term], error.__cause__
        file = getattr(getattr(function, "__code__", None), "co_filename", None)
        what = getattr(function, "__name__", "the function") + (f" in {Path(file).name}" if file else "")
        problem = f"{error} {describe_exception(cause, file)}" if cause else error
        raise InputError(
            f"controller.{error.term}: {what} {problem}. Its parameters may be {', '.join(error.names)}"
        ) from cause


def _function(key: str, name: str) -> Any:
    if isinstance(name, PassedFunction):
        return name.function
    if own := own_controller(name):
        return load_name(key, Path(own[0]), own[1], "function")
    raise InputError(
        f"{key}: this scenario ran with the Python function {name.removeprefix(OBJECT)}; pass it to "
        'cosim.load again, or name its file, as in "my.py:cost"'
    )
