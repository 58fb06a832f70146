"""Files on disk, whatever they hold."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Where built files are kept: COSIM_CACHE, or else the user's cache folder. It may not exist yet."""
    folder = os.environ.get("COSIM_CACHE") or platformdirs.user_cache_dir("hvac-cosim", appauthor=False)
    return Path(folder).expanduser().absolute()


@contextmanager
def written_whole(out: Path) -> Iterator[Path]:
    """Yield a path to write to. Only if that succeeds does the file take the place of `out`."""
    out.parent.mkdir(parents=True, exist_ok=True)
    partial = out.parent / f".{uuid.uuid4().hex}.partial"
    try:
        yield partial
        partial.replace(out)
    finally:
        partial.unlink(missing_ok=True)


def file_digest(path: Path) -> str:
    """The SHA-256 of the file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_stamp(path: Path) -> tuple[int, ...]:
    """Cheap to get, and different once the file is changed or replaced, even by one of its size and date."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
