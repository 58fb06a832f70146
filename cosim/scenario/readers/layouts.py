"""The series in a sheet that is not simply a time and its values: side by side, or one below another."""

import re
from dataclasses import dataclass, replace
from itertools import compress, pairwise

import numpy as np

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Sheet
from cosim.scenario.readers.dates import looks_like_date
from cosim.scenario.readers.numbers import holds_numbers, is_value
from cosim.scenario.readers.providers import plain_name
from cosim.scenario.readers.time_column import TimeColumns, time_columns
from cosim.scenario.readers.timeline import Rows
from cosim.scenario.readers.timezones import zone_in_header
from cosim.scenario.readers.units import split_header

_POINT = re.compile(
    r"(data|settlement|p)?(point|tag|sensor|entity|object|variable|parameter|signal|channel|trend|metric|node"
    r"|hub|datenpunkt)(name|id)?"
)
_LABEL = re.compile(r"name|id|key|label|description")  # names a point only beside a column of bare values
_VALUE = re.compile(r"((present|trend|sample)?value|val|reading|state|(mess)?wert|column2)\d*")
_UNIT = re.compile(r"units?|uom|einheit|unitofmeasure(ment)?")


@dataclass(frozen=True)
class Group:
    """The rows of one point or place, and its columns."""

    rows: Rows
    headers: dict[int, str]  # by the sheet's column
    unit: str | None  # from a column of units


def side_by_side(sheet: Sheet) -> list[Sheet]:
    """The sheet, cut at each further time column that has values of its own."""
    starts = time_columns(sheet)
    if len(starts) < 2:
        return [sheet]
    width, headers = len(sheet.headers), [sheet.headers[index] for index in starts]
    times_last = starts[-1] == width - 1 and starts[0] > 0
    edges = [0, *(index + 1 for index in starts)] if times_last else [0, *starts[1:], width]
    alike = len({re.sub(r"[\W\d_]", "", header) for header in headers} - {""}) <= 1
    regular = len(set(np.diff(edges))) == 1 and len(set(map(zone_in_header, headers))) == 1
    valued = [
        any(
            is_value(cell)
            for index in range(*block)
            if index not in starts
            for cell in sheet.column(index)
            if cell
        )
        for block in pairwise(edges)
    ]
    if not ((alike and sum(valued) > 1) or (regular and all(valued))):
        return [sheet]
    above = sheet.titles[-2] if len(sheet.titles) > 1 else []
    blocks: list[Sheet] = []
    for begin, end in compress(pairwise(edges), valued):
        cells = sheet.cells[:, begin:end]
        used = (cells != "").any(axis=1)
        name = next(filter(None, above[begin:end]), f"{sheet.name} {len(blocks) + 1}")
        blocks.append(
            replace(
                sheet, name=name, headers=sheet.headers[begin:end], lines=sheet.lines[used], cells=cells[used]
            )
        )
    return blocks


def one_below_another(sheet: Sheet, times: TimeColumns) -> list[Group]:
    """A group for each point that the rows name; or one of all rows, if they name none."""
    others = [index for index in range(len(sheet.headers)) if index not in times.indices]
    keys = _key_columns(sheet, times, others)
    units = [index for index in others if _UNIT.fullmatch(_name(sheet, index))]
    values = []
    if keys or units:
        values = [index for index in others if index not in keys and sheet.headers[index]]
        values = [index for index in values if is_bare(sheet.headers[index])] or [
            index for index in values if holds_numbers(sheet.column(index)) and not _is_id(sheet, index)
        ]
    units = units if len(values) == 1 else []
    if not keys:
        rows = np.arange(len(sheet.lines))
        return [Group(rows, {index: sheet.headers[index] for index in others}, _unit(sheet, rows, units))]
    points: dict[str, list[int]] = {}
    for row, cells in enumerate(sheet.cells[:, keys].tolist()):
        points.setdefault(" ".join(" ".join(cells).split()), []).append(row)
    if len(points) > limits.TABLE_POINTS:
        raise InputError(
            f"{sheet.path}: has more than the limit of {limits.TABLE_POINTS:,} points; cut it down"
        )
    return [
        Group(
            np.array(rows),
            {index: named_for(point, sheet.headers[index]) for index in values},
            _unit(sheet, np.array(rows), units),
        )
        for point, rows in points.items()
    ]


def is_bare(header: str) -> bool:
    """Whether a header, such as "Value [°C]", does not say what it measures."""
    return _VALUE.fullmatch(plain_name(split_header(header)[0])) is not None


def named_for(point: str, header: str) -> str:
    """The header of a column that only `point` tells from others."""
    if not is_bare(header):
        return f"{point}: {header}"
    unit = split_header(header)[1]
    return f"{point} [{unit}]" if unit else point


def _key_columns(sheet: Sheet, times: TimeColumns, others: list[int]) -> list[int]:
    """Those headed as naming a point, and as many more as it takes to tell apart rows of one time."""
    has_bare = any(is_bare(sheet.headers[index]) for index in others)

    def names_point(index: int) -> bool:
        return bool(
            _POINT.fullmatch(_name(sheet, index)) or (has_bare and _LABEL.fullmatch(_name(sheet, index)))
        )

    marks: list[object] = list(times.stamps) if times.elapsed is None else times.elapsed.tolist()
    repeats = len(marks) - len(set(marks))
    if 10 * repeats < len(marks):
        others = [index for index in others if names_point(index)]
    candidates = [index for index in others if _could_be_key(sheet, index, names_point(index) and has_bare)]
    candidates.sort(key=lambda index: (not names_point(index), _is_id(sheet, index)))
    keys: list[int] = []
    for index in candidates:
        finer: list[object] = list(zip(marks, sheet.column(index), strict=True))
        left = len(finer) - len(set(finer))
        if (not keys and names_point(index)) or (10 * repeats >= len(marks) and left < 0.9 * repeats):
            keys, marks, repeats = [*keys, index], finer, left
    return keys


def _could_be_key(sheet: Sheet, index: int, may_be_numbers: bool) -> bool:
    distinct = list(dict.fromkeys(sheet.column(index)))
    if not 1 < len(distinct) <= len(sheet.lines) / 2 or is_bare(sheet.headers[index]):
        return False
    if may_be_numbers or _is_id(sheet, index) or _name(sheet, index) == "point":
        return True
    return 2 * sum(is_value(cell) or looks_like_date(cell) for cell in distinct[:100]) < len(distinct[:100])


def _is_id(sheet: Sheet, index: int) -> bool:
    return re.search(r"(?i:(?<![a-z])id)$|[a-z]I[dD]$", sheet.headers[index]) is not None


def _name(sheet: Sheet, index: int) -> str:
    return plain_name(sheet.headers[index])


def _unit(sheet: Sheet, rows: Rows, columns: list[int]) -> str | None:
    units = [unit for unit in dict.fromkeys(sheet.cells[:, columns[:1]][rows].ravel().tolist()) if unit]
    if len(units) > 1:
        raise InputError(
            f'{sheet.place(rows[0])}: this series is in both "{units[0]}" and "{units[1]}"; '
            'if the rows are of several points, name the column that tells them apart "point"'
        )
    return units[0] if units else None
