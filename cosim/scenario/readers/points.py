"""Every series in some files, each with the times of its own rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from cosim.common.arrays import Array
from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Page, Sheet, find_table, read_pages
from cosim.scenario.readers.layouts import is_bare, named_for, one_below_another, side_by_side
from cosim.scenario.readers.numbers import holds_numbers, parse_numbers
from cosim.scenario.readers.ordering import Times, order_rows
from cosim.scenario.readers.providers import Provider, recognise
from cosim.scenario.readers.time_column import read_time_columns


@dataclass(frozen=True)
class Piece:
    """One column of one sheet, or those rows of it that are of one point."""

    header: str
    sheet: Sheet
    index: int
    times: Times
    provider: Provider
    unit: str | None  # from a column of units

    @cached_property
    def numbers(self) -> tuple[Array, str | None]:
        """The values in order of time, and the unit that the rows give them."""
        values, unit = parse_numbers(self.sheet, self.index, self.times.rows)
        return values, unit or self.unit

    @cached_property
    def is_numeric(self) -> bool:
        return holds_numbers(self.sheet.cells[self.times.rows, self.index].tolist())

    @property
    def origin(self) -> datetime:
        """When the timeline's seconds count from: in UTC if that is known."""
        return (self.times.timeline.origin or datetime(1970, 1, 1)) - (self.times.offset or timedelta())

    def at(self, row: int) -> datetime:
        return self.origin + timedelta(seconds=self.times.timeline.seconds[row])


@dataclass
class Points:
    """What some files hold."""

    series: list[list[Piece]] = field(default_factory=list)  # the pieces of each follow one another in time
    refused: dict[str, InputError] = field(default_factory=dict)  # by header: told only if it is asked for
    notes: list[str] = field(default_factory=list)


def read_points(paths: tuple[Path, ...], timezone: str | None, date_format: str | None) -> Points:
    """Of several files or worksheets, one that cannot be read is left out with a warning."""
    points, pieces, errors = Points(), [], []
    pages = [page for path in paths for page in read_pages(path)]
    for page in pages:
        try:
            pieces += list(_pieces(page, len(pages) > 1, points, timezone, date_format))
        except InputError as error:
            errors.append(error)
    if not pieces:
        raise [*points.refused.values(), *errors, InputError(f"{paths[0]}: has no values, only times")][0]
    points.notes += [f"left out: {error}" for error in errors]
    by_header: dict[str, list[Piece]] = {}
    for piece in pieces:
        by_header.setdefault(piece.header, []).append(piece)
    for header, alike in by_header.items():
        alike.sort(key=lambda piece: piece.at(0))
        if header in points.refused:
            points.notes.append(f"left out: {points.refused.pop(header)}")
        if all(earlier.at(-1) <= later.at(0) for earlier, later in pairwise(alike)):
            points.series.append(alike)
        elif len({piece.sheet.name for piece in alike}) > 1:
            points.series += [[replace(each, header=named_for(each.sheet.name, header))] for each in alike]
        else:
            points.series += [[piece] for piece in alike]
    return points


def _pieces(
    page: Page, several: bool, points: Points, timezone: str | None, date_format: str | None
) -> Iterator[Piece]:
    whole = find_table(page)
    provider = recognise(whole)
    points.notes += [*provider.notes, *(() if provider.has_legend else whole.notes)]
    headers = [
        f"{name} [{provider.units[name]}]" if name in provider.units else name for name in whole.headers
    ]
    blocks = side_by_side(replace(whole, headers=headers))
    for sheet in blocks:
        if len(blocks) > 1 and len(sheet.lines) < 2:
            points.notes.append(f"{sheet.place(0)}: {sheet.headers[-1]} has only this row, so it is left out")
            continue
        columns = read_time_columns(sheet, provider, date_format)
        if columns.elapsed is not None and (timezone is not None or date_format is not None):
            raise InputError(f"{sheet.path}: has no dates, so it takes no timezone or date_format")
        for group in one_below_another(sheet, columns):
            try:
                times = order_rows(sheet, group.rows, columns, provider, timezone)
            except InputError as error:
                points.refused |= dict.fromkeys(group.headers.values() or [""], error)
                continue
            for index, header in group.headers.items():
                if is_bare(header) and (several or len(blocks) > 1):
                    header = named_for(sheet.name, header)
                yield Piece(header, sheet, index, times, provider, group.unit)
