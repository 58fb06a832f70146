"""The files that a BOPTEST test case carries among the resources of its FMU."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.common.wording import first_few, visible
from cosim.scenario.readers.epw import WeatherRecord
from cosim.scenario.readers.quantities import Quantity
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.text import decode, parse_once
from cosim.scenario.readers.timeline import YEAR, Timeline
from cosim.scenario.readers.units import conversion

KPIS, WEATHER = "resources/kpis.json", "resources/weather.csv"

_USUAL_FILES = r"(?i)resources/(weather|prices|emissions|setpoints|internalGains|occupancy)\.csv"
# The columns carry no units: BOPTEST fixes them by name.
_UNITS = {
    r"(Lower|Upper)Setp.*|T(DryBul|WetBul|DewPoi|BlaSky)": "K",
    r"InternalGains.*": "W",
    r"H(Glo|Dif)Hor|HDirNor": "W/m2",
    r"(Price|Emissions).*Power.*": "per_kWh",
}


@dataclass(frozen=True)
class Case:
    """A test case's data. Each column has its file's times, and its values as they stand."""

    path: Path
    columns: Mapping[str, Column]

    def column(self, name: str | None, quantity: Quantity, unit: str | None = None) -> Column:
        """A column in internal units."""
        if name is None or name not in self.columns:
            known = first_few([visible(each) for each in self.columns], 12) or "none"
            hint = suggest(name or "", self.columns) or f"; it has {known}"
            raise InputError(f'{self.path}: its CSV files have no column "{name or ""}"{hint}')
        column = self.columns[name]
        fixed = next((its for pattern, its in _UNITS.items() if re.fullmatch(pattern, name)), None)
        if quantity == "plain" and fixed not in ("per_kWh", None):
            raise InputError(f"{column} is in {fixed}, and no price or emission factor")
        header = "values" if fixed is None or quantity == "input" else f"values [{fixed}]"
        spacing = column.timeline.spacing
        scale, zero = conversion(header.replace("per_", "kg/"), unit, quantity, spacing, str(column))
        lag = -spacing / 2 if quantity == "solar" else 0.0  # each row is of an instant
        return replace(column, quantity=quantity, values=column.values * scale + zero, zero=zero, lag=lag)


def is_fmu(name: str) -> bool:
    return name.lower().endswith(".fmu")


def read_case(path: Path) -> Case:
    """The columns of all its CSV files, and as `InternalGains[zone]` each zone's sensible gain."""
    return parse_once(_parse, path)


def parse_case_weather(path: Path) -> WeatherRecord:
    case = read_case(path)
    return WeatherRecord(case.column("TDryBul", "outdoor"), case.column("HGloHor", "solar"), notes=())


def read_json(path: Path, name: str) -> dict[str, Any]:
    """A JSON file among the resources; empty if there is none."""
    with _opened(path) as archive:
        if name not in archive.namelist():
            return {}
        text = _text(archive, path, name, limits.TOML_BYTES)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(path, name, f"is not JSON ({str(error)[:120]})") from None
    if not isinstance(content, dict):
        raise refusal(path, name, "is not a JSON object, {...}")
    return content


def refusal(path: Path, name: str, cause: str) -> InputError:
    return InputError(f"{path.name}: {visible(name)} {cause}; mend it, or get the FMU again")


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        archive = zipfile.ZipFile(path)
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: cannot be read as an FMU: {getattr(error, 'strerror', error)}") from None
    with archive:
        yield archive


def _text(archive: zipfile.ZipFile, path: Path, name: str, limit: int) -> str:
    if archive.getinfo(name).file_size > limit:
        raise refusal(path, name, f"is larger than the limit of {limit / limits.MIB:g} MiB")
    try:
        return decode(archive.read(name), path / visible(name))[0]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise refusal(path, name, f"cannot be unpacked ({error})") from None


def _parse(path: Path) -> Case:
    left_out = read_json(path, "resources/config.json").get("resource_file_exclusion")
    columns: dict[str, Column] = {}
    with _opened(path) as archive:
        files = [
            each
            for each in archive.infolist()
            if re.fullmatch(r"resources/.+\.csv", each.filename)
            and not (isinstance(left_out, list) and each.filename.rpartition("/")[2] in left_out)
        ]
        if sum(each.file_size for each in files) > limits.TABLE_BYTES:
            largest = max(files, key=lambda each: each.file_size).filename
            limit = limits.TABLE_BYTES / limits.MIB
            raise refusal(path, largest, f"takes its CSV files past the limit of {limit:g} MiB in all")
        for name in (each.filename for each in files):
            for header, column in _columns(path, name, _text(archive, path, name, limits.TABLE_BYTES)):
                other = columns.setdefault(header, column)
                if not np.array_equal(other.values, column.values):
                    raise refusal(
                        path, name, f"has other values of {column.name} than {other.timeline.path.name}"
                    )
    for header, convective in list(columns.items()):
        radiant = columns.get(header.replace("InternalGainsCon", "InternalGainsRad"))
        if header.startswith("InternalGainsCon") and radiant and radiant.timeline is convective.timeline:
            sensible = replace(convective, values=convective.values + radiant.values)
            columns.setdefault(header.replace("InternalGainsCon", "InternalGains"), sensible)
    return Case(path, columns)


def _columns(path: Path, name: str, text: str) -> Iterator[tuple[str, Column]]:
    """A file with no `time` is no data of the case, unless it has one of the usual names."""
    first = re.search(r"(?m)^[^#\n].*", text)
    headers = [each.strip(' "') for each in first[0].split(",", limits.TABLE_POINTS)] if first else []
    time = next((at for at, each in enumerate(headers) if each.lower() == "time"), None)
    if first is None or time is None:
        if re.fullmatch(_USUAL_FILES, name):
            raise refusal(path, name, 'has no column "time", with commas between the columns')
        return
    if len(headers) > limits.TABLE_POINTS or len(headers) * text.count("\n") > limits.TABLE_CELLS:
        most = f"{limits.TABLE_POINTS:,} columns and {limits.TABLE_CELLS:,} cells"
        raise refusal(path, name, f"is past the limit of {most}")
    import pandas as pd  # which is slow to import

    body = text[first.end() + 1 :].rstrip(", \n")
    try:
        table = pd.read_csv(io.StringIO(body), header=None, dtype=np.float64, comment="#").to_numpy()
    except ValueError as error:
        raise refusal(path, name, f"is not a table of numbers ({str(error).strip()[:120]})") from None
    if table.shape[1] != len(headers) or len(table) < 2:
        raise refusal(path, name, f"needs two or more rows of {len(headers)} numbers, one for each header")
    rows = enumerate(body.split("\n"), text.count("\n", 0, first.end()) + 2)
    lines = np.array([line for line, row in rows if row.strip() and not row.startswith("#")])
    seconds = table[:, time]
    for wrong, cause in (
        (~np.isfinite(table).all(axis=1), "a cell that is no number"),
        (np.append(False, ~(np.diff(seconds) > 0)), "a time that does not follow the one before"),
        (np.abs(seconds) > limits.YEARS * YEAR, f"a time past {limits.YEARS} years"),
    ):
        if wrong.any():
            raise refusal(path, name, f"has {cause} in line {lines[wrong.argmax()]}")
    timeline = Timeline.of_year(path / visible(name), lines, seconds)
    # A row holds until the next, however long that is.
    holds = np.diff(seconds, append=seconds[-1] + timeline.spacing)
    for at, header in enumerate(headers):
        if at != time:
            yield header, Column(timeline, f'column "{visible(header)}"', "input", table[:, at], holds=holds)
