"""Telling whoever waits what a slow job is doing, where it cannot be counted in steps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("stages", default=None)


def tell_stage(text: str) -> None:
    """Say in a few words what is being done. An empty text ends the stage."""
    if listener := _listener.get():
        listener(text)


@contextmanager
def watch_stages(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass on what `tell_stage` is told inside the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
