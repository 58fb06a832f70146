"""The file in which each finished run is stored at once, under the digest of all that it depends on."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from cosim.common.errors import InputError, RunError, warn
from cosim.results.folder import replacing
from cosim.scenario.validation import check_format
from cosim.study.execution.jobs import Reply

JOURNAL = ".cosim-journal"

_FORMAT = 1
_SYNC = 5.0  # s between two writes through to the disk, at least


class Journal:
    """Lines of JSON: the inputs, each time that the study starts, and a reply for each run."""

    def __init__(self, file: IO[bytes], place: str) -> None:
        self._file, self._place, self._synced = file, place, 0.0
        self._offsets: dict[str, int] = {}
        self._inputs: dict[str, str] = {}
        file.seek(offset := 0)
        for line in file:
            with suppress(json.JSONDecodeError, UnicodeDecodeError):  # cut short by a kill or a full disk
                self._take(json.loads(line), offset)
            offset += len(line)

    def begin(self, inputs: dict[str, str]) -> None:
        changed = [name for name in inputs if self._inputs.get(name) != inputs[name]]
        if changed and self._offsets:
            warn(
                f"changed since the runs in {self._place} were made: {', '.join(changed)}. The runs that "
                "this touches are made again"
            )
        self._inputs = inputs
        self._append({"format": _FORMAT, "inputs": inputs})

    def get(self, key: str) -> Reply | None:
        if key not in self._offsets:
            return None
        self._file.seek(self._offsets[key])
        return json.loads(self._file.readline())["reply"]

    def put(self, key: str, reply: Reply) -> None:
        self._offsets[key] = self._append({"key": key, "reply": reply})

    def hand_over(self, keys: list[str], folder: Path) -> None:
        """Write a journal of these runs alone into `folder`, and close this one."""
        with (folder / JOURNAL).open("w", encoding="ascii") as file:
            print(json.dumps({"format": _FORMAT, "inputs": self._inputs}), file=file)
            for key in keys:
                print(json.dumps({"key": key, "reply": self.get(key)}), file=file)
        if sys.platform == "win32":  # where an open file cannot be replaced
            self._file.close()

    def _take(self, entry: Any, offset: int) -> None:
        if isinstance(entry, dict) and "key" in entry:
            self._offsets[entry["key"]] = offset
        elif isinstance(entry, dict) and "format" in entry:
            check_format(entry["format"], _FORMAT, self._place)
            self._inputs = entry["inputs"]

    def _append(self, entry: dict[str, Any]) -> int:
        try:
            offset = self._file.seek(0, os.SEEK_END) + 1
            self._file.write(b"\n" + json.dumps(entry).encode())  # on a new line, whatever came before
            self._file.flush()
            if time.monotonic() - self._synced > _SYNC:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise RunError(
                f"a run could not be stored in {self._place}: {error.strerror}. The earlier ones are kept"
            ) from None
        return offset


@contextmanager
def open_journal(folder: Path | None) -> Iterator[Journal]:
    """The journal of a result folder. With no folder it is a file that vanishes."""
    if folder and not (folder / JOURNAL).is_file():
        with replacing(folder) as staging:
            (staging / JOURNAL).touch()
    try:
        file = (folder / JOURNAL).open("r+b") if folder else tempfile.TemporaryFile()  # noqa: SIM115
    except OSError as error:
        raise InputError(
            f"results cannot be written to {folder or 'a temporary file'}: {error.strerror}"
        ) from None
    try:
        yield Journal(file, str(folder or "a temporary file"))
    finally:
        with suppress(OSError):  # a write that failed has been reported
            file.close()
