"""Text and TOML files, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import gzip
import re
import tomllib
import zlib
from pathlib import Path
from typing import Any

from cosim import limits
from cosim.errors import InputError, suggest, warn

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
_BACKSLASH = "in a Windows path, write / for \\, or put the path in single quotes"
_TOML_HINTS = (
    (r"^```", "remove this line, which marks code in a document"),
    (r"[“”„‘’]", 'use straight quotes (") in place of curly ones'),
    (r'"[^"]*\\', _BACKSLASH),
    (r"=\s*[-+]?\d+,\d", "write decimals with a point, as in 0.5"),
    (r"[\u00a0\u202f\u200b\u3000]", "the line holds a non-breaking or invisible space: type it again"),
    (r"=\s*[−–]", "write a minus sign as -"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"(^|[{,])\s*\d+:\d+\s*=", 'put a time of day in quotes, as in "07:00" = 24'),
    (r"=\s*[-+]?\.\d", "write a digit before the point, as in 0.5"),
    (r"=\s*(?!true|false)([A-Za-z]|[\d.]+ ?[A-Za-z]|\d+-\d)", 'put text in quotes, as in step = "10min"'),
)


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with every line ending as a line feed.

    A gzip file is unpacked. Text that is not Unicode is read as Windows-1252, which extends Latin-1.
    """
    return _decode(_read_bytes(path, limit), path)[0]


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file. A syntax error names its line, and its likely cause."""
    text, is_unicode = _decode(_read_bytes(path, limits.TOML_BYTES), path)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(error, text, path)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long, or nested too deeply, to be read") from None
    for number, line in enumerate(text.split("\n"), 1):
        code = line.partition("#")[0]
        # "data\new.csv" is valid TOML, for a name with a line break in it.
        if re.search(r'=\s*"(?:[^"\\]|\\\\)*\\[btnfr][^"]*\.[A-Za-z]{2,4}"', code):
            raise InputError(f"{path}, line {number}: {code.strip()[:120]}: {_BACKSLASH}")
        if not is_unicode and not code.isascii():
            warn(f"{path}, line {number}: not UTF-8, so read as Windows-1252: {code.strip()[:120]}")
    return tables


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


def _decode(data: bytes, path: Path) -> tuple[str, bool]:
    """The text, and whether it was saved as Unicode."""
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


def _explain(error: tomllib.TOMLDecodeError, text: str, path: Path) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", str(error))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    cause = str(error).rpartition(" (at ")[0] or str(error)
    hint = next((f"; {hint}" for pattern, hint in _TOML_HINTS if re.search(pattern, line[:1000])), "")
    return f"{path}, line {number}: not valid TOML ({cause}): {line.strip()[:120]}{hint}"
