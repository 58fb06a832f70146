"""Values against time, from CSV files and workbooks in any of their layouts."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from cosim.common import limits
from cosim.common.arrays import Array
from cosim.common.errors import InputError, suggest, warn
from cosim.common.wording import quoted_headers
from cosim.scenario.readers.points import Piece, Points, read_points
from cosim.scenario.readers.providers import Provider
from cosim.scenario.readers.quantities import Quantity
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.sun import doubt_of_clock, doubt_of_zone
from cosim.scenario.readers.text import parse_once
from cosim.scenario.readers.timeline import Timeline
from cosim.scenario.readers.timezones import find_zone
from cosim.scenario.readers.units import conversion, rate_in, split_header

SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".xlsx", ".xlsm", ".xls")
_DEAREST = 3.0  # currency units, or kg, a kWh
_MISSING_CODES = (-999, -999.9, -9900, -9999, -9999.9, -99999)
_MISSING_TEMPERATURES = (-99, -99.9, 999, 999.9, 9999, 9999.9)


def _check_timezone(name: str) -> str:
    find_zone(name)
    return name


TimeZone = Annotated[str, AfterValidator(_check_timezone)]


@dataclass(frozen=True)
class Table:
    """Columns with a row for every time at which any of them has one, in order."""

    path: Path
    _points: Points

    @property
    def seconds(self) -> Array:
        """The time of each row, from the first."""
        return self.timeline.seconds - self.timeline.seconds[0]

    @cached_property
    def spacing(self) -> float:
        """The usual time between the rows of the column that has them closest, in seconds."""
        return min(piece.times.timeline.spacing for piece in self._pieces)

    @property
    def start(self) -> datetime | None:
        """The first row's local standard time; None if the file gives time since the run's start."""
        origin = self.timeline.origin
        return origin and origin + timedelta(seconds=self.timeline.seconds[0])

    @property
    def columns(self) -> list[str]:
        """The headers, except those of the time."""
        return [pieces[0].header for pieces in self._points.series]

    @property
    def numeric_columns(self) -> list[str]:
        """Those that hold numbers. One without a header is a row number."""
        series = self._points.series
        return [each[0].header for each in series if each[0].header and any(p.is_numeric for p in each)]

    @property
    def provider(self) -> Provider:
        """What the file says of itself."""
        return self._pieces[0].provider

    @property
    def zone(self) -> str | None:
        """The time zone that the file's times were read in; None if they were taken as they stand."""
        return self._pieces[0].times.zone

    @cached_property
    def offset(self) -> timedelta | None:
        """Local standard time less UTC, if it is known."""
        return min((p.times.offset for p in self._pieces if p.times.offset is not None), default=None)

    @cached_property
    def notes(self) -> list[str]:
        """For `warn`, each time that the file is used. The points of a sheet share their doubts."""
        by_sheet = {id(piece.sheet): piece.times.notes for piece in self._pieces if piece.times.notes}
        return [*self._points.notes, *(note for notes in by_sheet.values() for note in notes)]

    def find(self, name: str) -> str | None:
        """The header that `name` means, ignoring case, and with or without its unit; None if none."""
        pieces = self._lookup(name)
        return pieces[0].header if pieces else None

    def unit(self, name: str | None) -> str | None:
        """The unit that the file gives a column, if any."""
        piece = self._series(name)[0]
        return rate_in(piece.header) or piece.numbers[1] or split_header(piece.header)[1]

    def column(self, name: str | None, quantity: Quantity, unit: str | None = None) -> Column:
        """A column, row by row, in internal units. `name` may be None if only one holds numbers."""
        pieces = self._series(name)
        first, label = pieces[0], f'column "{pieces[0].header}"'
        values, lines = np.full(len(self.seconds), np.nan), np.zeros(len(self.seconds), dtype=np.int64)
        codes = _MISSING_CODES + (_MISSING_TEMPERATURES if quantity in ("outdoor", "temperature") else ())
        for piece in pieces:
            (raw, in_rows), own = piece.numbers, piece.times.timeline
            scale, zero = conversion(
                piece.header, unit, quantity, own.spacing, f"{own.path}: {label}", in_rows
            )
            rows = np.searchsorted(self.timeline.seconds, self._times_of(piece))
            values[rows], lines[rows] = np.where(np.isin(raw, codes), np.nan, raw * scale + zero), own.lines
        path = first.sheet.path if len(pieces) == 1 else self.path
        timeline = replace(self.timeline, path=path, lines=lines, ending=first.times.timeline.ending)
        column = Column(timeline, label, quantity, values, zero=zero, lag=_lag(first, quantity))
        longitude = first.provider.longitude
        if quantity == "solar" and longitude is not None and self.offset is not None:
            hours = self.offset.total_seconds() / 3600
            if doubt := doubt_of_zone(longitude, hours) or doubt_of_clock(column, longitude, hours):
                warn(f"{path}: {doubt}")
        return column

    @cached_property
    def _pieces(self) -> list[Piece]:
        return [piece for pieces in self._points.series for piece in pieces]

    @cached_property
    def _earliest(self) -> Piece:
        return min(self._pieces, key=lambda piece: piece.origin)

    @cached_property
    def timeline(self) -> Timeline:
        """The times of all rows. A column's own tells which of them it has."""
        own = self._earliest.times.timeline
        distinct = {id(piece.times): piece for piece in self._pieces}.values()
        for piece in distinct:
            if _kind(piece) != _kind(self._earliest):
                raise InputError(
                    f'{piece.sheet.path}: the times of "{piece.header}" are {_kind(piece)}, but those of '
                    f'"{self._earliest.header}" in {own.path.name} are {_kind(self._earliest)}; '
                    "write all alike, and give the site's timezone"
                )
        seconds = np.unique(np.concatenate([self._times_of(piece) for piece in distinct]))
        origin = own.origin and self._earliest.origin + (self.offset or timedelta())
        return replace(own, lines=np.ones(len(seconds), dtype=np.int64), seconds=seconds, origin=origin)

    def _times_of(self, piece: Piece) -> Array:
        return piece.times.timeline.seconds + (piece.origin - self._earliest.origin).total_seconds()

    def _series(self, name: str | None) -> list[Piece]:
        if name is None:
            names = self.columns + list(self._points.refused)
            if len(names) > 1:
                names = self.numeric_columns + list(self._points.refused) or list(filter(None, names))
            if len(names) != 1:
                raise InputError(f"{self.path}: name the column to use; it has {quoted_headers(names)}")
            name = names[0]
        if pieces := self._lookup(name):
            return pieces
        hint = suggest(name, self.columns) or f"; it has {quoted_headers(self.columns)}"
        raise InputError(f'{self.path}: has no column "{name}"{hint}')

    def _lookup(self, name: str) -> list[Piece] | None:
        """By the whole header if that fits; else without its unit; else by either side of "point: header"."""
        wanted, series = " ".join(name.split()), self._points.series
        headers = [*self.columns, *self._points.refused]
        for fits in (
            lambda header: header == wanted,
            lambda header: _fold(header) == _fold(wanted),
            lambda header: _fold(split_header(header)[0]) == _fold(wanted),
            lambda header: _fold(wanted) in _sides(header),
        ):
            found = [index for index, header in enumerate(headers) if fits(header)]
            if len(found) > 1:
                names = [headers[index] for index in found]
                advice = (
                    "rename one" if len(set(names)) < len(names) else f'name one in full, as in "{names[0]}"'
                )
                raise InputError(f'{self.path}: "{name}" fits {quoted_headers(names)}; {advice}')
            if found and found[0] >= len(series):
                raise InputError(str(self._points.refused[headers[found[0]]]))
            if found:
                return series[found[0]]
        return None


def read_table(
    source: Path | Sequence[Path], *, timezone: str | None = None, date_format: str | None = None
) -> Table:
    """Read a CSV file or a workbook; or, as one table, a list of such files or all those in a folder.

    `timezone` is the site's; `date_format` is in the terms of `strptime`.
    """
    paths = _files_in(source) if isinstance(source, Path) else tuple(source)
    if not 0 < len(paths) <= limits.TABLE_POINTS:
        raise InputError(
            f"{source if isinstance(source, Path) else 'the list'}: has {len(paths):,} files of data; "
            f"a table takes from 1 to {limits.TABLE_POINTS:,}"
        )
    if len(paths) > 1 and sum(path.stat().st_size for path in paths if path.is_file()) > limits.TABLE_BYTES:
        raise InputError(
            f"{paths[0].parent}: its files together are larger than the limit of "
            f"{limits.TABLE_BYTES / limits.MIB:g} MiB; keep only those that are needed"
        )
    table = parse_once(_parse, paths, timezone, date_format)
    for note in table.notes:
        warn(note)
    return table


def check_rate(column: Column) -> None:
    """Warn of a price or an emission factor that has no unit, and is too large to be per kWh."""
    usual = np.nanmean(np.abs(column.values))
    if usual > _DEAREST:
        warn(
            f"{column} has no unit, so its values, of about {usual:.3g}, are read as per kWh; give its unit "
            'beside the file: unit = "$/MWh" (in any currency), "ct/kWh" or "g/kWh"; or, if per kWh '
            'is right, "$/kWh"'
        )


def _files_in(path: Path) -> tuple[Path, ...]:
    with suppress(OSError):  # the reader of the file says what is wrong
        if path.is_dir():
            files = (each for each in sorted(path.glob("[!.~]*")) if each.is_file())
            return tuple(file for file in files if file.name.lower().endswith(SUFFIXES))
    return (path,)


def _parse(paths: tuple[Path, ...], timezone: str | None, date_format: str | None) -> Table:
    table = Table(paths[0] if len(paths) == 1 else paths[0].parent, read_points(paths, timezone, date_format))
    _ = table.seconds  # refuse times that do not go together at once
    return table


def _kind(piece: Piece) -> str:
    timeline = piece.times.timeline
    if timeline.origin is None or timeline.typical:
        return "of no one year" if timeline.typical else "counted from the run's start"
    return "in no stated zone" if piece.times.offset is None else "in a known zone"


def _lag(piece: Piece, quantity: Quantity) -> float:
    """How much later than its row's own period or instant a value belongs, in seconds."""
    provider, timeline = piece.provider, piece.times.timeline
    middle = -0.5 if timeline.ending else 0.5
    if quantity == "solar" and provider.sun_centre is not None:
        centre = 0.0 if "_instant" in piece.header else provider.sun_centre
        return (centre - middle) * timeline.spacing + provider.sun_delay
    return middle * timeline.spacing if quantity == "outdoor" and provider.mean_temperature else 0.0


def _sides(header: str) -> list[str]:
    point, colon, own = header.rpartition(": ")
    return [_fold(side) for side in (point, own, split_header(own)[0])] if colon else []


def _fold(header: str) -> str:
    return unicodedata.normalize("NFKC", header).casefold().replace("_", " ").replace("-", " ")
