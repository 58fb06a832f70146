"""The ways in which things go wrong, and the wording that messages share."""

import difflib
import importlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType


class InputError(ValueError):
    """The input cannot be used. The message says what, where and what to do. A command exits with status 2.

    Examples
    --------
    >>> try:
    ...     cosim.load("paper", {"step": 10})
    ... except cosim.InputError as error:
    ...     print(error)
    """


class RunError(RuntimeError):
    """Work that had started cannot go on, or its results cannot be stored. A command exits with status 1.

    Examples
    --------
    >>> try:
    ...     session.step([0.5, 0.5])
    ... except cosim.RunError:  # the plant has failed
    ...     finished = session.result()
    """


_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Tell the user of something doubtful: in the result being made if there is one, else in the log."""
    collected = _collected.get()
    if collected is None:
        logging.getLogger("cosim").warning("%s", message)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings(into: list[str] | None = None) -> Iterator[list[str]]:
    """Gather what `warn` is told inside the block, without logging it."""
    messages = [] if into is None else into
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def suggest(name: str, known: Iterable[str]) -> str:
    """Return `; did you mean "x"?` for the known name nearest to `name`, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f'; did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that an optional extra brings, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs the "{extra}" extra ({error}). Install hvac-cosim again with it; in a clone, run: '
            f'pip install ".[{extra}]"'
        ) from error
