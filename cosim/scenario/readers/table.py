"""A CSV file of values against time."""

import unicodedata
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from cosim.common.arrays import Array
from cosim.common.errors import InputError, suggest, warn
from cosim.common.wording import quoted_headers
from cosim.scenario.readers.cells import Sheet, read_sheet
from cosim.scenario.readers.numbers import is_number, parse_numbers
from cosim.scenario.readers.quantities import Quantity
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.text import parse_once
from cosim.scenario.readers.time_column import Times, read_times
from cosim.scenario.readers.timezones import find_zone
from cosim.scenario.readers.units import conversion, split_header

_MISSING_CODES = (-999, -999.9, -9999, -9999.9, -99999)
_MISSING_TEMPERATURES = (-99, -99.9, 999, 999.9, 9999, 9999.9)


def _check_timezone(name: str) -> str:
    find_zone(name)
    return name


TimeZone = Annotated[str, AfterValidator(_check_timezone)]


@dataclass(frozen=True)
class Table:
    """The rows of a CSV file, in order of time."""

    _sheet: Sheet
    _times: Times
    _parsed: dict[int, Array] = field(default_factory=dict)

    @property
    def seconds(self) -> Array:
        """The time of each row, from the first."""
        return self._times.timeline.seconds - self._times.timeline.seconds[0]

    @property
    def spacing(self) -> float:
        """The usual time between rows, in seconds."""
        return self._times.timeline.spacing

    @property
    def start(self) -> datetime | None:
        """The first row's local standard time; None if the file gives elapsed time."""
        return self._times.timeline.origin

    @property
    def columns(self) -> list[str]:
        """The headers, except those of the time."""
        return [self._sheet.headers[index] for index in self._value_columns()]

    def find(self, name: str) -> str | None:
        """The header that `name` means, ignoring case, and with or without its unit; None if none."""
        index = self._index(name)
        return None if index is None else self._sheet.headers[index]

    def column(self, name: str | None, quantity: Quantity, unit: str | None = None) -> Column:
        """A column, row by row, in internal units. `name` may be None if only one holds numbers."""
        index = self._only_column() if name is None else self._index(name)
        if index is None:
            hint = suggest(name or "", self.columns) or f"; it has {self._listed(self._value_columns())}"
            raise InputError(f'{self._sheet.path}: has no column "{name}"{hint}')
        header = self._sheet.headers[index]
        label = f'column "{header}"'
        scale, offset = conversion(header, unit, quantity, self.spacing, f"{self._sheet.path}: {label}")
        if index not in self._parsed:
            self._parsed[index] = parse_numbers(self._sheet, index)[self._times.rows]
        raw = self._parsed[index]
        codes = _MISSING_CODES + (_MISSING_TEMPERATURES if quantity in ("outdoor", "temperature") else ())
        values = np.where(np.isin(raw, codes), np.nan, raw * scale + offset)
        return Column(self._times.timeline, label, quantity, values)

    def _value_columns(self) -> list[int]:
        return [index for index in range(len(self._sheet.headers)) if index not in self._times.columns]

    def _listed(self, columns: list[int]) -> str:
        return quoted_headers([self._sheet.headers[index] for index in columns]) or "only times"

    def _index(self, name: str) -> int | None:
        wanted = " ".join(name.split())
        headers = {index: self._sheet.headers[index] for index in self._value_columns()}
        for matches in (
            [index for index, header in headers.items() if header == wanted],
            [index for index, header in headers.items() if _fold(header) == _fold(wanted)],
            [index for index, header in headers.items() if _fold(split_header(header)[0]) == _fold(wanted)],
        ):
            if len(matches) > 1:
                raise InputError(f'{self._sheet.path}: "{name}" fits {self._listed(matches)}; rename one')
            if matches:
                return matches[0]
        return None

    def _only_column(self) -> int:
        columns = self._value_columns()
        if len(columns) > 1:  # one without a header is a row number
            named = [index for index in columns if self._sheet.headers[index]]
            columns = [index for index in named if any(map(is_number, self._sheet.column(index)))] or named
        if len(columns) != 1:
            raise InputError(f"{self._sheet.path}: name the column to use; it has {self._listed(columns)}")
        return columns[0]


def read_table(path: Path, *, timezone: str | None = None, date_format: str | None = None) -> Table:
    """Read a CSV file. `timezone` is the site's; `date_format` is in the terms of `strptime`."""
    table = parse_once(_parse, path, timezone, date_format)
    for note in (*table._sheet.notes, *table._times.notes):
        warn(note)
    return table


def _parse(path: Path, timezone: str | None, date_format: str | None) -> Table:
    sheet = read_sheet(path)
    return Table(sheet, read_times(sheet, timezone, date_format))


def _fold(header: str) -> str:
    return unicodedata.normalize("NFKC", header).casefold().replace("_", " ").replace("-", " ")
