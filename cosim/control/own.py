"""Loading a user's own controller from a Python file."""

import hashlib
import sys
import traceback
from copy import deepcopy
from pathlib import Path
from types import ModuleType
from typing import Any

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.scenario.readers.text import read_text

_PACKAGE = Path(__file__).resolve().parents[1]


def describe_exception(error: BaseException, file: str | None = None) -> str:
    """The exception and its place: the last line in `file`, or else the last outside this package."""
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not Path(f.filename).is_relative_to(_PACKAGE)
    ]
    frames = [frame for frame in frames if frame.filename == file] or frames
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def load_own(path: Path, name: str, options: dict[str, Any]) -> Any:
    """Run the file afresh, so that no run inherits another's state, and make an instance of its class."""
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
            f"controller.type: {path.name} fails to load: {describe_exception(error, str(path))}"
        ) from error
    if not callable(getattr(module, name, None)):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f'controller.type: {path.name} has no class "{name}"{suggest(name, classes)}')
    try:
        return getattr(module, name)(**deepcopy(options))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"controller.options: {name} cannot be made with {options or 'no options'}: "
            f"{describe_exception(error, str(path))}"
        ) from error
