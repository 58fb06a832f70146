"""Controllers, costs and constraints that are Python objects, made fit to travel."""

import hashlib
import io
import pickle
import re
import site
import sys
import sysconfig
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from cosim.common.errors import InputError
from cosim.common.package import toolkit
from cosim.control.own import describe_exception


def pickled(controller: object, key: str = "controllers") -> tuple[bytes, str]:
    """The object with the code of its class, and a digest that is the same when the script is run again."""
    import cloudpickle

    own = _own_modules(controller) - {
        sys.modules[name] for name in cloudpickle.list_registry_pickle_by_value()
    }
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        content = stable = cloudpickle.dumps(controller)
    except Exception as error:
        raise InputError(
            f"{key}: the {type(controller).__name__} cannot be sent to a worker ({error}); name it in its "
            'file instead, as in "my.py:Mine"'
        ) from error
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    # Left out: cloudpickle's random tag for each class, and the process number in a notebook's cells.
    for tag in list(getattr(cloudpickle.cloudpickle, "_DYNAMIC_CLASS_TRACKER_BY_ID", ())):
        stable = stable.replace(tag.encode(), b"")
    return content, hashlib.sha256(re.sub(rb"ipykernel_\d+", b"", stable)).hexdigest()


def unpickled(content: bytes, package: str) -> Any:
    """A new copy of the object. `package` is what the sender called the `controllers` package."""

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            top, dot, rest = module.partition(".")
            return super().find_class(f"{toolkit.__package__}{dot}{rest}" if top == package else module, name)

    try:
        return Unpickler(io.BytesIO(content)).load()
    except Exception as error:
        raise InputError(
            f"the object cannot be rebuilt in a worker ({describe_exception(error)}); name its class "
            'instead, as in "my.py:MyController"'
        ) from error


def _own_modules(controller: object) -> set[ModuleType]:
    """The user's modules that the object's class is in or draws on, which a worker may not find."""
    installed: list[str | Path] = [
        *site.getsitepackages(),
        site.getusersitepackages(),
        sysconfig.get_path("stdlib"),
        *(Path(file).parents[depth] for file, depth in ((__file__, 2), (toolkit.__file__, 0))),
    ]
    seen: set[ModuleType] = set()
    held = [controller, *getattr(controller, "__dict__", {}).values()]
    held += [each.func for each in held if isinstance(each, partial)]
    waiting: list[object] = [*type(controller).__mro__, *map(type, held), *filter(callable, held)]
    while waiting:
        thing = waiting.pop()
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(getattr(thing, "__module__", ""))
        if module is None or module in seen or sys.modules.get(module.__name__) is not module:
            continue
        file = Path(getattr(module, "__file__", None) or "")
        if module.__name__ == "__main__" or (
            file.suffix == ".py" and not any(map(file.is_relative_to, installed))
        ):
            seen.add(module)
            waiting += [v for v in vars(module).values() if isinstance(v, ModuleType) or callable(v)]
    return seen
