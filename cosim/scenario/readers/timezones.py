"""From a file's times, which may be in UTC or follow daylight saving, to local standard time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from cosim.common.errors import InputError, suggest
from cosim.scenario.readers.dates import Stamp

GIVE_TIMEZONE = 'give the site\'s timezone by its name, such as "Europe/Berlin" or "America/Chicago"'
_NONE = timedelta()
_HEADER_ZONES = {
    r"CET ?/ ?CEST|MEZ ?/ ?MESZ": "Europe/Brussels",
    r"EET ?/ ?EEST": "Europe/Athens",
    r"WET ?/ ?WEST": "Europe/Lisbon",
    r"GMT ?/ ?BST": "Europe/London",
    r"EPT|EST ?/ ?EDT": "America/New_York",
    r"CPT|CST ?/ ?CDT": "America/Chicago",
    r"MPT|MST ?/ ?MDT": "America/Denver",
    r"PPT|PST ?/ ?PDT": "America/Los_Angeles",
}
# A header that has only one of these may or may not follow daylight saving.
_LOOSE_HOURS = {"CET": 1, "MEZ": 1, "EET": 2, "EST": -5, "MST": -7, "PST": -8}

Place = Callable[[int], str]  # names a row


class TimesInUtc(InputError):
    """The file is in order, but does not tell the site's time zone."""


@dataclass(frozen=True)
class LocalTimes:
    """Times in the site's standard time."""

    moments: list[datetime]
    offset: timedelta | None  # of that from UTC, if it is known
    notes: list[str]


def find_zone(name: str) -> tzinfo:
    """The zone of a name such as "America/Chicago", or of a fixed offset such as "UTC-6"."""
    if (offset := fixed_offset(name.upper())) is not None:
        return timezone(offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones()) or f"; {GIVE_TIMEZONE}"
        raise InputError(f'"{name}" is not a time zone{hint}') from None


def fixed_offset(text: str) -> timedelta | None:
    """The offset from UTC that a text such as "Z", "+02:00" or "UTC-6" spells."""
    if text in ("Z", "UTC", "GMT"):
        return _NONE
    match = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", text)
    return match and int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0))


def offset_name(seconds: float) -> str:
    """Such as "UTC", "UTC-6" or "UTC+5:30"."""
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours}:{minutes:02}".removesuffix(":00").removesuffix("+0")


def zone_in_header(header: str) -> str | None:
    """The zone that a header such as "time (UTC)" or "MTU (CET/CEST)" names."""
    for pattern, zone in _HEADER_ZONES.items():
        if re.search(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])", header):
            return zone
    match = re.search(r"(?i)(?<![a-z])(UTC|GMT)( ?[-+]\d[\d:]*)?(?![a-z])", header)
    return match and match[0].upper()


def check_loose_zone(header: str, site: str, year: int, where: str) -> None:
    """Refuse times under a header such as "time (CET)" as the clock of a site in another zone."""
    match = re.search(rf"(?<![A-Za-z])(?:{'|'.join(_LOOSE_HOURS)})(?![A-Za-z])", header)
    if match and (seconds := 3600 * _LOOSE_HOURS[match[0]]) != _standard(site, year).total_seconds():
        both = next(pair for pattern in _HEADER_ZONES for pair in pattern.split("|") if match[0] in pair)
        raise InputError(
            f'{where}: "{header}" is not in the site\'s zone, {site}; for {match[0]}, write '
            f'"{both.replace(" ?", "")}" if it follows daylight saving, or "{offset_name(seconds)}" if not'
        )


def standard_times(
    stamps: list[Stamp], zone: str | None, site: str | None, ending: bool, place: Place
) -> LocalTimes:
    """Convert stamps that, unless they say otherwise, are in `zone`, or else on the `site`'s clocks."""
    marks = {stamp.zone: fixed_offset(stamp.zone or zone or "") for stamp in stamps}
    if zone is None and "" in marks and len(marks) > 1:
        row = next(row for row, stamp in enumerate(stamps) if bool(stamp.zone) != bool(stamps[0].zone))
        raise InputError(f"{place(row)}: some times have a time zone and some have none; write all alike")
    clock, year, notes = zone or site, stamps[0].day.year, []
    if None not in marks.values():
        offsets = [marks[stamp.zone] or _NONE for stamp in stamps]
    elif clock is not None:
        offsets = _wall_offsets(stamps, marks, clock, ending, place)
    elif "" in marks:
        return LocalTimes([stamp.moment for stamp in stamps], None, [])
    else:
        raise InputError(f"{place(0)}: times are in {stamps[0].zone}; {GIVE_TIMEZONE}")
    if site is not None:
        standard = _standard(site, year)
    elif zone is not None and fixed_offset(zone) is None:
        standard = _standard(zone, year)
        notes = [f"{place(0)}: the site is taken to keep the file's time, {zone}; if not, {GIVE_TIMEZONE}"]
    elif not any(offsets):
        raise TimesInUtc(
            f"{place(0)}: times are in UTC, and a run keeps local standard time; {GIVE_TIMEZONE}"
        )
    elif (standard := min(offsets)) == max(offsets):
        name = stamps[0].zone or zone
        notes = [f"{place(0)}: {name} is taken as standard time; if it is summer time, {GIVE_TIMEZONE}"]
    moments = [stamp.moment - offset + standard for stamp, offset in zip(stamps, offsets, strict=True)]
    return LocalTimes(moments, standard, notes)


def near_clock_change(moment: datetime) -> bool:
    """Whether this is the small hours of a Sunday on which European, American or Australian clocks change."""
    weeks = {3: (2, 4, 5), 4: (1,), 9: (4, 5), 10: (1, 4, 5), 11: (1,)}.get(moment.month, ())
    return moment.weekday() == 6 and moment.hour < 4 and (moment.day + 6) // 7 in weeks


def _standard(name: str, year: int) -> timedelta:
    return min(datetime(year, month, 1, tzinfo=find_zone(name)).utcoffset() or _NONE for month in (1, 7))


def _wall_offsets(
    stamps: list[Stamp], marks: dict[str, timedelta | None], clock: str, ending: bool, place: Place
) -> list[timedelta]:
    """Markets name an hour's end by the clock that ran during it; loggers, by the clock that follows."""
    zone = find_zone(clock)
    for lead in (timedelta(seconds=1), _NONE) if ending else (_NONE,):
        offsets: list[timedelta] = []
        repeats = _RepeatedHours()
        for row, stamp in enumerate(stamps):
            fixed = marks[stamp.zone]
            options = [fixed] if fixed is not None else _possible_offsets(stamp, lead, zone)
            if not (options := options or _possible_offsets(stamp, _NONE, zone)):
                raise InputError(f"{place(row)}: {_why_never_shown(stamp, stamps, clock)}")
            offsets.append(options[-1] if len(options) > 1 and repeats.is_second(stamp) else options[0])
        if len({stamp.moment - offset for stamp, offset in zip(stamps, offsets, strict=True)}) == len(stamps):
            break
    return offsets


class _RepeatedHours:
    """Tells the two passes of autumn's repeated hour apart: by a flag, a time seen before, or a step back."""

    def __init__(self) -> None:
        self._seen: dict[date, list[float]] = {}
        self._set_back: set[date] = set()

    def is_second(self, stamp: Stamp) -> bool:
        seen = self._seen.setdefault(stamp.day, [])
        if seen and stamp.seconds < seen[-1]:
            self._set_back.add(stamp.day)
        second = stamp.day in self._set_back or stamp.seconds in seen[-1:]
        seen.append(stamp.seconds)
        return second if stamp.repeated is None else stamp.repeated


def _possible_offsets(stamp: Stamp, lead: timedelta, zone: tzinfo) -> list[timedelta]:
    """One offset as a rule, two in the hour that clocks repeat, and none in the hour that they skip."""
    moment = stamp.moment - lead
    readings = [moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
    offsets = [reading.utcoffset() or _NONE for reading in readings]
    if offsets[0] < offsets[1]:
        return []
    named = zip(offsets, readings, strict=True)
    return list(dict.fromkeys(offset for offset, at in named if not stamp.zone or stamp.zone == at.tzname()))


def _why_never_shown(stamp: Stamp, stamps: list[Stamp], clock: str) -> str:
    problem = f"clocks in {clock} never showed {stamp.moment} {stamp.zone}".rstrip()
    if stamp.zone:
        return f'{problem}; write each time with its offset from UTC, as in "2023-07-15 06:00+02:00"'
    if len({each.moment for each in stamps}) < len(stamps):  # it has autumn's hour twice
        return f"{problem}; if the row only fills the hour that clocks skip, remove it"
    fixed = offset_name(_standard(clock, stamp.day.year).total_seconds())
    return (
        f"{problem}; if the row only fills the hour that clocks skip, remove it. If the file never follows "
        f'daylight saving, add "({fixed})" to the header of its time'
    )
