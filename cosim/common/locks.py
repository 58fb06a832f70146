"""Locks between processes. The operating system holds them, so that of a killed process blocks nobody."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from cosim.common.errors import InputError

LOCK = ".cosim-lock"


@contextmanager
def claim_file(out: Path) -> Iterator[None]:
    """Be the only one to work toward the file `out`, or raise `InputError` at once."""
    with locked(_lock_beside(out), f"another command is writing {out}; wait for it, or name another file"):
        yield


@contextmanager
def wait_for_turn(entry: Path) -> Iterator[None]:
    """Be the only one to build a file of a cache. Look for it again inside: another may just have made it."""
    with locked(_lock_beside(entry), None):
        yield


@contextmanager
def locked(path: Path, refusal: str | None) -> Iterator[None]:
    """Hold the lock file. If another does, raise `InputError(refusal)`, or with no refusal wait.

    The file goes afterwards, and so do folders that were made for it and are still empty. Where no lock can
    be had, in a read-only folder say, the work goes ahead: writing there fails with its own message.
    """
    import filelock

    lock = filelock.FileLock(path, thread_local=False)
    with ExitStack() as held:
        try:
            missing = list(takewhile(lambda folder: not folder.exists(), path.absolute().parents))
            held.callback(_remove_empty, missing)
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(lock.acquire(blocking=refusal is None))
            held.callback(_remove, path.absolute())  # while it is held, so that it is never another's
        except filelock.Timeout:
            raise InputError(refusal) from None
        except (OSError, NotImplementedError):
            pass
        yield


def _lock_beside(path: Path) -> Path:
    return path.parent / f".{path.name[:200]}{LOCK}"


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows keeps an open file; there the library removes it
        path.unlink()


def _remove_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
