"""From a file's times, which may be in UTC or follow daylight saving, to local standard time."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from cosim.common.errors import InputError, suggest
from cosim.scenario.readers.dates import Stamp

GIVE_TIMEZONE = 'give the site\'s timezone, such as "Europe/Berlin" or "UTC+1"'
_NONE = timedelta()


def find_zone(name: str) -> tzinfo:
    """The zone of a name such as "America/Chicago", or of a fixed offset such as "UTC-6"."""
    if (offset := _offset(name.upper())) is not None:
        return timezone(offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones()) or f"; {GIVE_TIMEZONE}"
        raise InputError(f'"{name}" is not a time zone{hint}') from None


def standard_times(
    stamps: list[Stamp], zone_name: str | None, place: Callable[[int], str]
) -> tuple[list[datetime], list[str]]:
    """Each time in local standard time, and warnings. The stamps run forwards; `place` names a row."""
    marks = {stamp.zone: _offset(stamp.zone) for stamp in stamps}
    if "" in marks and len(marks) > 1:
        row = next(row for row, stamp in enumerate(stamps) if bool(stamp.zone) != bool(stamps[0].zone))
        raise InputError(f"{place(row)}: some times have a time zone and some have none; write all alike")
    if zone_name is None:
        return _without_zone(stamps, marks, place)
    zone = find_zone(zone_name)
    year = stamps[0].day.year
    standard = min(datetime(year, month, 1, tzinfo=zone).utcoffset() or _NONE for month in (1, 7))
    times: list[datetime] = []
    for row, stamp in enumerate(stamps):
        offset = marks[stamp.zone]
        offsets = _possible_offsets(stamp, zone) if offset is None else [offset]
        if not offsets:
            raise InputError(
                f"{place(row)}: clocks in {zone_name} never showed {stamp.moment} {stamp.zone}".rstrip()
                + '; if the file keeps standard time all year, give a fixed timezone such as "UTC+1"'
            )
        # The hour that comes twice in autumn is the second one once the first would not move forwards.
        options = [stamp.moment - offset + standard for offset in offsets]
        times.append(options[0] if not times or options[0] > times[-1] else options[-1])
    return times, []


def near_clock_change(moment: datetime) -> bool:
    """Whether this is the small hours of a Sunday on which European, American or Australian clocks change."""
    weeks = {3: (2, 4, 5), 4: (1,), 9: (4, 5), 10: (1, 4, 5), 11: (1,)}.get(moment.month, ())
    return moment.weekday() == 6 and moment.hour < 4 and (moment.day + 6) // 7 in weeks


def _offset(text: str) -> timedelta | None:
    if text in ("Z", "UTC", "GMT"):
        return _NONE
    match = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", text)
    return match and int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0))


def _possible_offsets(stamp: Stamp, zone: tzinfo) -> list[timedelta]:
    """One offset as a rule, two in the hour that clocks repeat, and none in the hour that they skip."""
    readings = [stamp.moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
    offsets = [reading.utcoffset() or _NONE for reading in readings]
    if offsets[0] < offsets[1]:
        return []
    named = zip(offsets, readings, strict=True)
    return [offset for offset, reading in named if stamp.zone in ("", reading.tzname())]


def _without_zone(
    stamps: list[Stamp], marks: dict[str, timedelta | None], place: Callable[[int], str]
) -> tuple[list[datetime], list[str]]:
    if "" in marks:
        return [stamp.moment for stamp in stamps], []
    offsets = {mark: offset for mark, offset in marks.items() if offset is not None}
    if len(offsets) < len(marks) or not any(offsets.values()):
        raise InputError(
            f"{place(0)}: times are in {'UTC' if offsets else stamps[0].zone}, and a run keeps local "
            f"standard time; {GIVE_TIMEZONE}"
        )
    standard = min(offsets.values())
    times = [stamp.moment - offsets[stamp.zone] + standard for stamp in stamps]
    if len(set(offsets.values())) > 1:
        return times, []
    return times, [
        f"{place(0)}: {stamps[0].zone} is taken as standard time; if it is summer time, {GIVE_TIMEZONE}"
    ]
