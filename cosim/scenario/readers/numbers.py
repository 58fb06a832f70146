"""A column of numbers, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Sheet

_MISSING = {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "n/e"}
_SWITCHES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_TIDY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "’": "'"} | dict.fromkeys("$€£¥"))
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_ROWS_SEARCHED = 1000  # in the other columns, for the decimal mark


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _PATTERNS.values())


def parse_numbers(sheet: Sheet, index: int) -> Array:
    """A column's values, with NaN where one is missing. True and on are 1; false and off are 0."""
    cells = sheet.column(index)
    distinct = dict.fromkeys(cells)

    def fault(cell: str, problem: str) -> InputError:
        line = sheet.lines[cells.index(cell)]
        return InputError(
            f'{sheet.path}, line {line}, column "{sheet.headers[index]}": "{cell[:40]}" {problem}'
        )

    proofs = _decimal_marks(distinct)
    if len(proofs) == 2:
        earlier, later = proofs.values()
        raise fault(later, f'and "{earlier}" have different decimal marks; use one throughout')
    mark = next(iter(proofs), None) or _mark_of_file(sheet, distinct)
    values = {}
    for cell in distinct:
        if mark is None and is_number(cell) and re.search("[.,]", cell):
            raise fault(cell, "may hold a decimal mark or a thousands separator; save it without separators")
        if (value := _value(cell, mark or ".")) is None:
            raise fault(cell, "is not a number; mend it, or leave the cell empty")
        values[cell] = value
    return np.array([values[cell] for cell in cells])


def _tidy(cell: str) -> str:
    return cell.translate(_TIDY).strip()


def _value(cell: str, mark: str) -> float | None:
    text = _tidy(cell)
    if _PATTERNS[mark].fullmatch(text):
        value = float(re.sub(r"[, ']" if mark == "." else r"[. ']", "", text).replace(",", "."))
        return value if math.isfinite(value) else None
    return math.nan if cell.casefold() in _MISSING else _SWITCHES.get(text.casefold())


def _decimal_marks(cells: Iterable[str]) -> dict[str, str]:
    """Each mark that some cell proves to be the decimal one, with that cell. "1,234" proves nothing."""
    proofs: dict[str, str] = {}
    for cell in cells:
        if any(mark in cell and mark not in proofs for mark in ".,"):
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(_tidy(cell))]
            if len(fitting) == 1:
                proofs.setdefault(fitting[0], cell)
    return proofs


def _mark_of_file(sheet: Sheet, cells: Iterable[str]) -> str | None:
    """The decimal mark for a column that does not show its own, or None if it could be either."""
    elsewhere = _decimal_marks(sheet.cells[:_ROWS_SEARCHED].ravel().tolist())
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    usual, other = (",", ".") if sheet.delimiter == ";" else (".", ",")
    return None if any(other in cell for cell in cells) else usual
