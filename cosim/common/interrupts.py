"""Ctrl-C during a run."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def watch_interrupts() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether Ctrl-C was pressed.

    CasADi catches the KeyboardInterrupt that is raised while IPOPT runs, and reports a failed solve, so the
    exception alone cannot be relied on.
    """
    pressed = []

    def note(number: int, frame: FrameType | None) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    replaced = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is signal.default_int_handler:
                replaced[number] = signal.signal(number, note)
    try:
        yield lambda: bool(pressed)
    finally:
        for number, handler in replaced.items():
            signal.signal(number, handler)
