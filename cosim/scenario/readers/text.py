"""Text files, in whichever encoding an editor or a spreadsheet saved them. Each is parsed once."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.common.storage import file_stamp

Parsed = TypeVar("Parsed")

_FILES_KEPT = 8  # for the next run of a study
# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with every line ending as a line feed.

    A gzip file is unpacked. Text that is not Unicode is read as Windows-1252, which extends Latin-1.
    """
    return read_decoded(path, limit)[0]


def read_decoded(path: Path, limit: int) -> tuple[str, bool]:
    """The same text, and whether it was saved as Unicode."""
    return decode(_read_bytes(path, limit), path)


def parse_once(parse: Callable[..., Parsed], source: Path | tuple[Path, ...], *options: Hashable) -> Parsed:
    """`parse(source, *options)`, from memory if no file has changed since it was last parsed."""
    paths = [source] if isinstance(source, Path) else source
    try:
        version = tuple((path.absolute(), file_stamp(path)) for path in paths)
    except (OSError, ValueError):
        return parse(source, *options)  # which says what is wrong with the file
    return cast(Parsed, _parse(parse, (source, *options), version))


@lru_cache(maxsize=_FILES_KEPT)
def _parse(parse: Callable[..., Any], arguments: tuple[Hashable, ...], version: Hashable) -> Any:
    return parse(*arguments)


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError(_why_no_file(path))
        too_large = path.stat().st_size > limit
        data = b"" if too_large else path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                data = packed.read(limit + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error}); get it again") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / limits.MIB:g} MiB for such a file")
    return data


def _why_no_file(path: Path) -> str:
    if path.exists():
        return f"{path}: is {'a folder, ' if path.is_dir() else ''}not a file; name a file"
    neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    return f"{path}: no such file{suggest(path.name, neighbours)}"


def decode(data: bytes, path: Path) -> tuple[str, bool]:
    """The same for a file's bytes. `path` names it in messages."""
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: is a workbook or a zip archive, not text; save it as CSV, or unpack it")
    encoding = _unicode_encoding(data)
    try:
        text, is_unicode = data.decode(encoding), True
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: is not a text file, or is cut short; save it as UTF-8") from None
        # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
        text, is_unicode = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), False
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: is not a text file, as line {line} holds the control character {ord(control[0]):#04x}; "
            "save it as plain text"
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text, is_unicode


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte in each Latin letter and digit.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
