"""What is read from a data file."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from cosim.common import units
from cosim.common.errors import InputError, collect_warnings, warn
from cosim.scenario.clock import DEFAULT_YEAR, Clock
from cosim.scenario.durations import spell
from cosim.scenario.readers.boptest import is_fmu
from cosim.scenario.readers.logs import logged_on_change
from cosim.scenario.readers.quantities import KINDS, Quantity
from cosim.scenario.readers.resampling import Column, on_clock
from cosim.scenario.readers.table import SUFFIXES, Table, check_rate, read_table
from cosim.scenario.readers.timeline import DAY, Timeline
from cosim.scenario.readers.timezones import TimesInUtc, offset_name
from cosim.scenario.readers.units import rate_in, spelling
from cosim.scenario.readers.weather import record_parser

_QUANTITIES: dict[str, Quantity] = {
    units.TEMPERATURE: "outdoor",
    units.POWER: "gain",
    units.MASS_FLOW: "flow",
    units.VOLUME_FLOW: "flow",
    units.IRRADIANCE: "solar",
}
_SAMPLES = 6


@dataclass(frozen=True)
class ColumnView:
    """One column, as a run would use it."""

    name: str
    unit: str  # in the file, and after conversion
    count: int = 0
    gaps: str = ""
    first: str = ""  # the first values, or why there are none


@dataclass(frozen=True)
class DataView:
    """A data file, as a run would use it."""

    facts: dict[str, str]
    columns: list[ColumnView]
    hidden: int = 0  # further columns


def is_data_file(path: Path) -> bool:
    """Whether a name is that of a table or a weather file, or of a folder of tables."""
    if path.name.lower().endswith(SUFFIXES) or (record_parser(path.name) and not is_fmu(path.name)):
        return True
    with suppress(OSError):
        is_folder = path.is_dir() and not (path / "modelDescription.xml").exists()
        return is_folder and any(each.name.lower().endswith(SUFFIXES) for each in path.iterdir())
    return False


def inspect_data(
    path: Path, timezone: str | None, date_format: str | None, pattern: str | None, most: int | None
) -> DataView:
    """Read a file as a scenario would, and up to `most` of those columns whose headers hold `pattern`."""
    if parse := record_parser(path.name):
        if timezone or date_format:
            raise InputError(f"{path}: is in local standard time, and takes no timezone or date format")
        record = parse(path)
        for note in record.notes:
            warn(note)
        latitude, longitude, zone = record.site or (None, None, math.nan)
        name = offset_name(3600 * zone) if math.isfinite(zone) else "local standard time"
        facts = _facts(path, "weather file", name, latitude, longitude, record.outdoor.timeline)
        return DataView(facts, [_view(record.outdoor, "degC"), _view(record.solar, "W/m2")])
    try:
        table = read_table(path, timezone=timezone, date_format=date_format)
    except TimesInUtc:
        warn(f"{path}: a run needs the site's timezone; give --timezone to see the times as it would")
        table = read_table(path, timezone="UTC", date_format=date_format)
    provider = table.provider
    facts = _facts(path, provider.name, _zone(table), provider.latitude, provider.longitude, table.timeline)
    wanted = (pattern or "").casefold().split("*")
    names = [name for name in table.numeric_columns if all(part in name.casefold() for part in wanted)]
    return DataView(
        facts, [_table_column(table, name) for name in names[:most]], len(names[most or len(names) :])
    )


def _zone(table: Table) -> str:
    if table.start is None or table.timeline.undated:
        return "none: times count from " + ("1 January" if table.timeline.undated else "the run's start")
    if table.offset is None:
        return "not stated: read as local standard time, with no daylight saving"
    return f"{table.zone} in the file; shown, as in a run, in {offset_name(table.offset.total_seconds())}"


def _facts(
    path: Path, kind: str, zone: str, latitude: float | None, longitude: float | None, timeline: Timeline
) -> dict[str, str]:
    first, last = (timeline.when(timeline.origin, timeline.seconds[row]) for row in (0, -1))
    return {
        "File": str(path),
        "Format": kind,
        "Site": ""
        if latitude is None or longitude is None
        else f"latitude {latitude:g}, longitude {longitude:g}",
        "Time zone": zone,
        "Span": f"{first} to {last}" + " of any year" * timeline.typical,
        "Rows": f"{len(timeline.seconds):,}, usually {spell(timeline.spacing)} apart"
        + "; a time ends its row's period" * timeline.ending,
    }


def _table_column(table: Table, name: str) -> ColumnView:
    try:
        unit = table.unit(name)
        parsed = units.parse_unit(spelling(unit or "-"))
        quantity: Quantity = _QUANTITIES.get(parsed.quantity if parsed else "", "plain")
        column = table.column(name, "solar" if spelling(unit or "") in ("Wh/m2", "J/cm2") else quantity)
    except InputError as error:
        return ColumnView(name, "", first=str(error))
    if unit is None and any(word in name.casefold() for word in ("price", "lmp")):
        check_rate(column)
    return _view(column, unit or "none", name)


def _view(column: Column, unit: str, name: str | None = None) -> ColumnView:
    used = (
        "W/m2"
        if column.quantity == "solar"
        else KINDS[column.quantity].unit or ("per kWh" if rate_in(unit) else unit)
    )
    present = np.flatnonzero(~np.isnan(column.values))
    widths, told = np.diff(column.timeline.seconds[present]), "none"
    if logged_on_change(column):
        told = f"it looks logged only when it changes, at most {spell(widths.max())} apart"
    elif gaps := np.count_nonzero(widths > 1.5 * column.spacing):
        before = column.timeline.place(present[widths.argmax()])
        told = f"{gaps}; the longest is {spell(widths.max())}, from {before}"
    try:
        first = _first_values(column, present[0]) if len(present) else "no values"
    except InputError as error:
        first = str(error)
    return ColumnView(
        name or column.name, unit if used == unit else f"{unit}, used as {used}", len(present), told, first
    )


def _first_values(column: Column, row: int) -> str:
    """From the first whole step; for the sun, from the step before it first shines."""
    timeline = column.timeline
    step = min(timeline.spacing, DAY)
    if column.quantity == "solar":
        row = max(int(np.argmax(column.values > 0)) - 2, row)
    begin = timeline.seconds[row] - (step if timeline.ending and not column.interpolated else 0)
    if timeline.origin is None:  # a run begins at its 0
        start, when = datetime(DEFAULT_YEAR, 1, 1), spell(0)
    else:
        midnight = datetime.combine(timeline.origin, datetime.min.time())
        since = (timeline.origin - midnight).total_seconds() + begin
        start = midnight + timedelta(seconds=math.ceil(since / step - 1e-9) * step)
        when = timeline.when(start, 0)
    steps = min(_SAMPLES - 1, max(int((timeline.seconds[-1] - begin) / step) - 1, 1))
    with collect_warnings():  # the gaps are listed
        values = on_clock(column, Clock(start, step, steps, year_given=True))
    scale = 1000 if column.quantity == "solar" else 1
    return f"from {when}, every {spell(step)}: " + ", ".join(f"{scale * value:.5g}" for value in values)
