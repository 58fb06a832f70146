"""The end of what an FMU wrote, fit to be quoted in a message."""

import re
from collections.abc import Sequence
from pathlib import Path

LINES = 12
_TAIL_BYTES = 16_384
_LINE_LENGTH = 400


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def tail(path: Path) -> list[str]:
    """The last lines of a file that are not blank; none if it cannot be read."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            text = file.read(_TAIL_BYTES).decode(errors="replace")
    except OSError:
        return []
    return [line for line in text.splitlines() if line.strip()][-LINES:]


def quote(lines: Sequence[str]) -> str:
    """The lines as the indented end of a message."""
    quoted = "".join(f"\n  {printable(line)[:_LINE_LENGTH].rstrip()}" for line in lines)
    return f"\nThe FMU's last log lines:{quoted}" if lines else ""
