"""Ctrl-C. Python acts on it only between two calls into a library, and CasADi may swallow it."""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GRACE = 1.2  # s that a command gets to end by itself

uninterrupted = threading.Lock()  # held over what `exit_soon_after_interrupt` must not cut in two
_last_words: list[bytes] = []


@contextmanager
def watch_interrupts() -> Iterator[Callable[[], None]]:
    """If Ctrl-C is pressed, the block ends in `KeyboardInterrupt`. The function yielded raises it at once.

    CasADi catches the KeyboardInterrupt that is raised while IPOPT runs, and reports a failed solve or
    another exception. So call the function before acting on what a solver gave.
    """
    pressed = []

    def note(number: int, frame: FrameType | None) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    def raise_if_pressed() -> None:
        if pressed:
            raise KeyboardInterrupt

    replaced = {}
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            if signal.getsignal(number) is signal.default_int_handler:
                replaced[number] = signal.signal(number, note)
    try:
        yield raise_if_pressed
    except Exception:
        raise_if_pressed()
        raise
    finally:
        for number, handler in replaced.items():
            signal.signal(number, handler)
    raise_if_pressed()


@contextmanager
def last_words(text: str) -> Iterator[None]:
    """A further line for `exit_soon_after_interrupt` to write, if it ends the process inside the block."""
    _last_words.append(f"{text}\n".encode(errors="replace"))
    try:
        yield
    finally:
        _last_words.pop()


def exit_soon_after_interrupt(message: bytes) -> None:
    """From now on, Ctrl-C ends this process with status 1 even in the middle of a long call into a library.

    That is the last resort. Finished steps are on disk by then, locks end with the process, and the
    processes that it started clean up when they find it gone.
    """
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    if hasattr(os, "register_at_fork"):  # a signal to a controller's own child is none to this process
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))

    def wait() -> None:
        with receiver, sender:
            while receiver.recv(1)[0] not in _SIGNALS:
                pass
            time.sleep(_GRACE)
            with uninterrupted:
                with suppress(OSError):
                    os.write(2, b"".join([message, *_last_words]))
                os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
