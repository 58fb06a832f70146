"""A table's headers and cells, whatever its delimiter and whatever stands above and below them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.scenario.readers.dates import looks_like_date
from cosim.scenario.readers.text import read_text
from cosim.scenario.readers.units import is_unit, with_unit
from cosim.scenario.readers.workbook import is_workbook, read_workbook

Row = tuple[int, list[str]]  # the number of its line, and its cells without the empty ones at the end

_ROWS_SEARCHED = 300  # for the header
_LONGEST_FOOTER = 20  # rows
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,' \u00a0\u202f]*(?:[eE][-+]?\d+)?")
_DECORATION = re.compile(r"[-=_*\s]*")


@dataclass(frozen=True)
class Page:
    """A CSV file or a worksheet."""

    path: Path  # as messages call it
    name: str
    delimiter: str
    rows: list[Row]


@dataclass(frozen=True)
class Sheet:
    """The table on a page, still as text."""

    path: Path
    name: str
    delimiter: str
    titles: list[list[str]]  # the rows above the data
    headers: list[str]
    lines: NDArray[np.int64]  # where each row is in the file
    cells: NDArray[Any]  # rows by columns
    notes: tuple[str, ...]  # for `warn`, each time that the file is used

    def column(self, index: int) -> list[str]:
        return list(self.cells[:, index].tolist())

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"


def read_pages(path: Path) -> list[Page]:
    """A CSV file's one page, or a workbook's worksheets that are not empty."""
    if not is_workbook(path):
        name = Path(path.name.removesuffix(".gz")).stem
        return [Page(path, name, *split_rows(read_text(path, limits.TABLE_BYTES), path))]
    sheets = {
        name: rows
        for name, all_rows in read_workbook(path).items()
        if (rows := _tidy(enumerate(all_rows, 1)))
    }
    if len(sheets) < 2:
        return [Page(path, path.stem, ",", next(iter(sheets.values()), []))]
    return [Page(Path(f"{path} [{name}]"), name, ",", rows) for name, rows in sheets.items()]


def find_table(page: Page) -> Sheet:
    """Find the table on a page: past titles, comments and empty rows, and short of any footer."""
    path, delimiter, rows = page.path, page.delimiter, page.rows
    kinds = Counter(filter(None, (_first_value(cells) for _, cells in rows[:_ROWS_SEARCHED])))
    if not kinds:
        raise InputError(f"{path}: holds no rows of data; it needs a header, then a time and values a row")
    # Among equals the later kind wins: a title may hold a date or a number too.
    lead = max(reversed(kinds), key=kinds.__getitem__)
    first, headers = _find_headers(rows, lead, path)
    above = [cells for _, cells in rows[:first]]
    body = [row for row in rows[first:] if row[1] not in above and not row[1][0].startswith("#")]
    end = len(body)
    while end > 1 and not _could_be_data(body[end - 1][1], lead):
        end -= 1
    if len(body) - end > _LONGEST_FOOTER:
        end = len(body)  # data in another spelling, which the reader of times will name
    notes = tuple(
        f"{path}, line {line}: not data, so left out: {cells[0][:60]}" for line, cells in body[end:]
    )
    body = body[:end]
    # A second table, such as one of days below one of hours, begins with the same header of time.
    for index, (line, cells) in enumerate(body):
        if index and cells[0] and cells[0] == headers[0]:
            body, notes = body[:index], (f"{path}, line {line}: another table begins, and is left out",)
            break
    if len(body) * len(headers) > limits.TABLE_CELLS:
        raise InputError(f"{path}: has more than the limit of {limits.TABLE_CELLS:,} cells; cut it down")
    for line, cells in body:
        if len(cells) > len(headers):
            hint = "; with decimal commas, part the cells by semicolons" if delimiter == "," else ""
            raise InputError(f"{path}, line {line}: {len(cells)} cells under {len(headers)} headers{hint}")
        cells.extend([""] * (len(headers) - len(cells)))
    table = np.array([cells for _, cells in body], dtype=np.dtypes.StringDType())
    return Sheet(
        path, page.name, delimiter, above, headers, np.array([line for line, _ in body]), table, notes
    )


def split_rows(text: str, path: Path) -> tuple[str, list[Row]]:
    """The delimiter, and each row that is not empty."""
    declared = re.match(r'"?sep=(.)"?\W*\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared and declared[1] in "\t;|," else _delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for raw in reader:
            rows.append((line, raw))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: cannot be read ({error}); is a quote left open?") from None
    return delimiter, _tidy(rows[1:] if declared else rows)


def _tidy(rows: Iterable[Row]) -> list[Row]:
    kept = []
    for line, cells in rows:
        cells[:] = map(str.strip, cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells and not all(map(_DECORATION.fullmatch, cells)):
            kept.append((line, cells))
    return kept


def _delimiter(text: str) -> str:
    # A comma is tried last, as it may be the decimal mark.
    lines = [re.sub(r'"[^"]*"', "0", line) for line in text[:200_000].split("\n")[:_ROWS_SEARCHED]]
    lines = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    return next((mark for mark in "\t;|" if 2 * sum(_parts(mark, line) for line in lines) >= len(lines)), ",")


def _parts(mark: str, line: str) -> bool:
    """Whether a mark sets a value apart, and does not merely stand in some text."""
    return mark in line and _first_value([cell.strip() for cell in line.split(mark)]) is not None


def _first_value(cells: list[str]) -> tuple[int, bool] | None:
    """The place of a row's first number or date, and whether it is a date."""
    if cells[0].startswith("#"):
        return None
    for index, cell in enumerate(cells):
        if (is_date := looks_like_date(cell)) or _NUMBER.fullmatch(cell):
            return index, is_date
    return None


def _could_be_data(cells: list[str], lead: tuple[int, bool]) -> bool:
    """False for a footer such as "Total" or "Exported by ...". A damaged last time is not one."""
    cell = cells[lead[0]] if lead[0] < len(cells) else ""
    if not cell:  # a time column of another point may run on
        return any(map(looks_like_date, cells))
    return looks_like_date(cell) or bool(re.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*|[\d.]+[eE].\d+", cell))


def _find_headers(rows: list[Row], lead: tuple[int, bool], path: Path) -> tuple[int, list[str]]:
    """The index of the first row of data, and the headers above it."""
    head = [cells for _, cells in rows[:_ROWS_SEARCHED]]
    is_data = [_is_data(cells, lead) for cells in head]
    for first in range(1, len(head)):
        if is_data[first] and is_data[first - 1]:
            break
        above = [index for index in range(first) if len(head[index]) > 1] if is_data[first] else []
        # A header that is commented out counts only if there is no other.
        above = [index for index in above if not head[index][0].startswith("#")] or above
        while len(above) > 1 and _is_damaged_data(head[above[-1]], lead):
            first = above.pop()
        if above and not is_data[above[-1]]:
            return first, _with_units([head[index] for index in above[-2:]], lead[0], path)
    first = is_data.index(True)
    if lead[1] and all(len(cells) == 1 for cells in head[:first]):
        return first, [f"column {index + 1}" for index in range(max(map(len, head)))]
    line = rows[first][0]
    raise InputError(
        f"{path}, line {line}: no row of headers stands above the data; the file needs one, such as "
        '"time,outdoor [degC]", with cells parted by commas, semicolons or tabs'
    )


def _is_data(cells: list[str], lead: tuple[int, bool]) -> bool:
    """With a time column for each point, the first may end long before the one that leads most rows."""
    first = _first_value(cells)
    return first == lead or bool(
        first and first[1] and lead[1] and looks_like_date("".join(cells[lead[0] :][:1]))
    )


def _is_damaged_data(cells: list[str], lead: tuple[int, bool]) -> bool:
    """Whether a row has values but a bad time. Zones may be headed by numbers, but the time never is."""
    cell = cells[lead[0]] if lead[0] < len(cells) else ""
    return _first_value(cells) is not None and not cell[:1].isalpha()


def _with_units(candidates: list[list[str]], lead: int, path: Path) -> list[str]:
    """The last row as headers; or, if it holds only units, the row before with those units."""
    names, last = candidates[0], candidates[-1]
    units = [cell for index, cell in enumerate(last) if index != lead and cell]
    names_time = lead < len(last) and re.search(r"(?i)time|date", last[lead])
    if names is last or len(names) < len(last) or names_time or 2 * sum(map(is_unit, units)) <= len(units):
        return [" ".join(cell.lstrip("#").split()) for cell in last]
    units = [unit.strip("[]()-") for unit in last] + [""] * len(names)
    return [with_unit(name, unit, str(path)) for name, unit in zip(names, units, strict=False)]
