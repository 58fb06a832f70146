"""TOML files, with the likely cause of each mistake that people make in them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from cosim.common import limits
from cosim.common.errors import InputError, warn
from cosim.scenario.readers.text import read_decoded

_BACKSLASH = "in a Windows path, write / for \\, or put the path in single quotes"
_HINTS = (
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


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file. A syntax error names its line, and its likely cause."""
    text, is_unicode = read_decoded(path, limits.TOML_BYTES)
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


def _explain(error: tomllib.TOMLDecodeError, text: str, path: Path) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", str(error))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    cause = str(error).rpartition(" (at ")[0] or str(error)
    hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line[:1000])), "")
    return f"{path}, line {number}: not valid TOML ({cause}): {line.strip()[:120]}{hint}"
