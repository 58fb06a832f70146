"""A column of numbers, with a decimal point or a decimal comma, and perhaps a unit after each."""

import math
import re
from collections.abc import Iterable

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Sheet
from cosim.scenario.readers.timeline import Rows
from cosim.scenario.readers.units import is_unit, spelling

_MISSING = {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "n/e"}
_MISSING |= {"unavailable", "unknown", "no data"}
_SWITCHES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_TIDY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "’": "'"} | dict.fromkeys("$€£¥"))
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_WITH_UNIT = re.compile(r"(.{0,40}?\d)\s*([^\d\s.,'+-][^{}]{0,20}?)?\s*(?:\{(.{0,40})\})?")
_BAD_STATUS = re.compile(r"fault|down|stale|null|disabled")  # in braces after a value, as Niagara writes it
_ROWS_SEARCHED = 1000  # in the other columns, for the decimal mark


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    return _is_bare_number(_split_unit(cell)[0])


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a switch or a mark for a missing value."""
    return is_number(cell) or _value(cell, ".") is not None


def holds_numbers(cells: list[str]) -> bool:
    return any(map(is_number, dict.fromkeys(cells)))


def parse_numbers(sheet: Sheet, index: int, rows: Rows | slice = slice(None)) -> tuple[Array, str | None]:
    """A column's values, with NaN where one is missing, and any unit in its cells. On is 1, and off is 0."""
    cells = sheet.cells[rows, index].tolist()
    split = {cell: _split_unit(cell) for cell in dict.fromkeys(cells)}
    texts = {text: cell for cell, (text, _) in reversed(split.items())}

    def fault(cell: str, problem: str) -> InputError:
        line = sheet.lines[rows][cells.index(cell)]
        return InputError(
            f'{sheet.path}, line {line}, column "{sheet.headers[index]}": "{cell[:40]}" {problem}'
        )

    units = list({spelling(unit): cell for cell, (_, unit) in split.items() if unit}.values())
    if len(units) > 1:
        raise fault(units[1], f'and "{units[0]}" have different units; use one throughout')
    proofs = _decimal_marks(text for text, _ in split.values())
    if len(proofs) == 2:
        earlier, later = proofs.values()
        raise fault(texts[later], f'and "{earlier}" have different decimal marks; use one throughout')
    mark = next(iter(proofs), None) or _mark_of_file(sheet, texts)
    values = {}
    for cell, (text, _) in split.items():
        if mark is None and _is_bare_number(text) and re.search("[.,]", text):
            raise fault(cell, "may hold a decimal mark or a thousands separator; save it without separators")
        if (value := _value(text, mark or ".")) is None:
            raise fault(cell, "is not a number; mend it, or leave the cell empty")
        values[cell] = value
    return np.array([values[cell] for cell in cells]), split[units[0]][1] if units else None


def _is_bare_number(text: str) -> bool:
    return any(pattern.fullmatch(_tidy(text)) for pattern in _PATTERNS.values())


def _split_unit(cell: str) -> tuple[str, str | None]:
    match = None if _is_bare_number(cell) else _WITH_UNIT.fullmatch(cell)
    if not match or (match[2] and not (is_unit(match[2]) or re.fullmatch("[A-Z]{3}|ppm|k?Pa", match[2]))):
        return cell, None
    return "" if _BAD_STATUS.search(match[3] or "") else match[1], match[2]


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
