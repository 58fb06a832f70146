"""Files on disk, whatever they hold."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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
