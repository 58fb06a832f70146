"""Result folders: written whole or not at all, and never over anything that is not an earlier result."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cosim.common.errors import InputError, RunError
from cosim.common.interrupts import uninterrupted
from cosim.common.locks import LOCK, locked

UNFINISHED = "partial_run"  # the folder, within a result's, that has the steps of a run that has not ended
_UNFINISHED_FILE = re.compile(
    UNFINISHED + r"/([^/]+/)?(timeseries\.csv|summary\.json|scenario\.toml|\.\w+\.partial)"
)
_MANIFEST = ".cosim-files.json"  # what was written here, and so may be replaced
_STAGING = ".cosim-partial-"
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")  # left by file managers


@contextmanager
def claim_folder(folder: Path | None) -> Iterator[None]:
    """Be the only one to work toward this folder. Raises `InputError` if it is in use, or unfit."""
    if folder is None:
        yield
        return
    refusal = f"another command is writing to {folder}; wait for it, or name another folder"
    with locked(folder / LOCK, refusal):
        check_folder(folder)
        yield


def check_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that results could not be written to."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder for the results")
        if stranger := next(_strangers(folder), None):
            raise InputError(
                f"{folder} holds {stranger}, which is no part of an earlier run's results; name a new or an "
                "empty folder"
            )
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise InputError(f"results cannot be written to {folder}: {error.strerror}") from None


def holds_finished_work(folder: Path) -> bool:
    """Whether there is an earlier result, other than that of a run that ended early."""
    with suppress(OSError, ValueError):
        if "error" in json.loads((folder / "summary.json").read_bytes()):
            return False
    return (folder / _MANIFEST).exists()


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to write into. Only if that succeeds does it replace what `folder` holds."""
    check_folder(folder)
    staging = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=folder))
        new, old = staging / "new", staging / "old"
        new.mkdir()
        old.mkdir()
        yield new
        (new / _MANIFEST).write_text(json.dumps(list(_files(new))), encoding="utf-8")
        with uninterrupted:
            _swap(folder, new, old)
    except OSError as error:
        raise RunError(
            f"the results could not be written to {folder}: {error.strerror}. What it held is unchanged"
        ) from None
    finally:
        for partial in folder.glob(_STAGING + "*") if staging else ():
            shutil.rmtree(partial, ignore_errors=True)


def _swap(folder: Path, new: Path, old: Path) -> None:
    earlier = [entry for entry in folder.iterdir() if not entry.name.startswith((_STAGING, LOCK))]
    moves = [(entry, old / entry.name) for entry in earlier] + [(e, folder / e.name) for e in new.iterdir()]
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:  # on Windows, say, a spreadsheet has one of the files open
        for source, target in reversed(done):
            target.rename(source)
        raise


def _files(folder: Path) -> Iterator[str]:
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if (
            (path.is_symlink() or not path.is_dir())
            and not name.startswith((_STAGING, LOCK))
            and path.name not in _LITTER
        ):
            yield name


def _strangers(folder: Path) -> Iterator[str]:
    ours: set[str] = set()
    with suppress(FileNotFoundError, ValueError, TypeError):
        ours = {_MANIFEST, *json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))}
    return (name for name in _files(folder) if name not in ours and not _UNFINISHED_FILE.fullmatch(name))
