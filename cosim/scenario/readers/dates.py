"""A column of dates and times, in the spellings of spreadsheets, loggers and EnergyPlus."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NoReturn

from cosim.common.errors import InputError

_MONTH_NAMES = (
    "jan,january,januar feb,february,februar mar,march,mär,märz,mrz apr,april may,mai jun,june,juni "
    "jul,july,juli aug,august sep,sept,september oct,october,okt,oktober nov,november "
    "dec,december,dez,dezember"
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split(",")}
_FILLER = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\b(?:at|of)\b|[年月日]"
)
_TIME = re.compile(
    r"(?<![\d:])(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]m\b))\s*(?:([ap])\.?m\b\.?)?\s*"
    r"((?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?(?![\d./-])|(?-i:[A-Z]{3,5}|Z)$)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[-T :_]?([0-2]\d)([0-5]\d)([0-5]\d)?)?(Z|[-+]\d{4})?"
)
_LONGEST_TEXT = 80
_NO_YEAR = 4  # a leap year, so that 29 February is a date


@dataclass(frozen=True, slots=True)
class Stamp:
    """A time as a file gives it."""

    day: date
    seconds: float  # since midnight; "24:00" is 86,400
    zone: str  # such as "Z", "+02:00" or "CEST"; empty if there is none
    repeated: bool | None = None  # whether it is in the second pass of autumn's hour, if the file says

    @property
    def has_year(self) -> bool:
        return self.day.year != _NO_YEAR

    @property
    def moment(self) -> datetime:
        return datetime(self.day.year, self.day.month, self.day.day) + timedelta(seconds=self.seconds)


def looks_like_date(cell: str) -> bool:
    """Whether a cell holds a date. "7.15" and "20230715" count as numbers."""
    if len(cell) > _LONGEST_TEXT or re.fullmatch(r"[-+]?[\d,]*\.?[\d,]*(?:[eE][-+]?\d+)?", cell):
        return False
    parts = _split(cell)
    return parts is not None and any(_day(parts[0], order) for order in ("dmy", "mdy", "ymd"))


def is_compact_date(cell: str) -> bool:
    """Whether a cell is a date without separators, such as 20230715 or 202307150600."""
    return _COMPACT.fullmatch(cell) is not None


def is_time_of_day(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


def parse_dates(
    cells: list[str], date_format: str | None, place: Callable[[int], str], usual_order: str = ""
) -> list[Stamp]:
    """Read every cell in the one order of day and month that fits them all. `place` names a row.

    If several fit, the provider's `usual_order` decides, unless another keeps the days closer together.
    """
    firsts = {cell: row for row, cell in reversed(list(enumerate(cells)))}
    distinct = dict(sorted(firsts.items(), key=lambda entry: entry[1]))
    if date_format is not None:
        stamps = {
            cell: _by_format(cell, date_format) or _refuse(cell, place(row), date_format)
            for cell, row in distinct.items()
        }
        return [stamps[cell] for cell in cells]
    parts = {cell: _split(cell) or _refuse(cell, place(row)) for cell, row in distinct.items()}
    rows = {parts[cell][0]: row for cell, row in reversed(distinct.items())}
    readings = {
        order: {text: day for text in rows if (day := _day(text, order))} for order in ("dmy", "mdy", "ymd")
    }
    fitting = {order: days for order, days in readings.items() if len(days) == len(rows)}
    if not fitting:
        best = max(readings.values(), key=len)
        row = min(row for text, row in rows.items() if text not in best)
        _refuse(cells[row], place(row))
    spans = {order: max(days.values()) - min(days.values()) for order, days in fitting.items()}
    if spans.get(usual_order) == min(spans.values()):
        fitting = {usual_order: fitting[usual_order]}
    best = next(iter(fitting.values()))
    for other in fitting.values():
        if other != best:
            text = min((text for text in rows if other[text] != best[text]), key=rows.__getitem__)
            raise InputError(
                f'{place(rows[text])}: "{text}" may be {best[text]:%d %B} or {other[text]:%d %B}; '
                f"give the date_format: {' or '.join(_format(text, order) for order in fitting)}"
            )
    stamps = {cell: Stamp(best[text], seconds, zone) for cell, (text, seconds, zone) in parts.items()}
    return [stamps[cell] for cell in cells]


def _refuse(cell: str, place: str, date_format: str | None = None) -> NoReturn:
    if date_format is not None:
        raise InputError(f'{place}: "{cell[:40]}" does not fit the date_format "{date_format}"')
    raise InputError(
        f'{place}: "{cell[:40]}" is not a date and time like those of the other rows; write it as '
        '"2023-07-15 06:00", or give the date_format'
    )


def _format(text: str, order: str) -> str:
    mark = next((sign for sign in "/-." if sign in text), " ")
    fields = order if len(re.findall(r"\d+", text)) > 2 else order.replace("y", "")
    fields = fields.replace("y", "Y") if re.search(r"\d{4}", text) else fields
    return f'"%{(mark + "%").join(fields)} %H:%M"'


def _split(cell: str) -> tuple[str, float, str] | None:
    """The text of the date, the seconds since midnight, and the zone. Of a span, its start."""
    text = cell.partition(" - ")[0] if cell.count(":") > 1 else cell
    text = re.sub(r"\(([A-Z]{3,4})\)$", r"\1", text) if text.endswith(")") else text
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hours, minutes, seconds, zone = compact.groups("")
        text = f"{year}-{month}-{day} {hours or 0}:{minutes or '00'}:{seconds or '00'}{zone}"
    if len(text) > _LONGEST_TEXT:
        return None
    match = _TIME.search(text)
    if match is None:
        return text, 0.0, ""
    hour, minute, second = int(match[1]), int(match[2] or 0), float((match[3] or "0").replace(",", "."))
    if match[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match[4] in "pP" else 0)
    since_midnight = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or since_midnight > 86_400:
        return None
    before = re.sub(r"(?<=\d)[Tt_]$", "", text[: match.start()])
    return f"{before} {text[match.end() :]}".strip(" ,"), since_midnight, (match[5] or "").upper()


def _day(text: str, order: str) -> date | None:
    """The date, where `order` settles only what the spelling leaves open."""
    words = re.findall(r"\d+|[^\W\d_]+|[:+]", _FILLER.sub(" ", text.casefold()))
    if len(words) not in (2, 3) or not all(word.isdecimal() or word in _MONTHS for word in words):
        return None
    if len(words[0]) == 4 and words[0].isdecimal():
        order = "ymd" if len(words) == 3 else ""
    elif words[0] in _MONTHS:
        order = "mdy"
    elif words[1] in _MONTHS or re.fullmatch(r"\d+\. ?\d+\. ?(\d{4})?", text):
        order = "dmy"  # no country writes the month first with points
    elif order == "ymd" and not re.fullmatch(r"\d\d-\d\d-\d\d", text):
        return None
    return _date(words, order) if order else None


def _date(words: list[str], order: str) -> date | None:
    fields = dict(zip(order if len(words) == 3 else order.replace("y", ""), words, strict=True))
    try:
        year = int(fields.get("y", _NO_YEAR))
        if len(fields.get("y", "")) == 2:
            year += 2000 if year < 69 else 1900
        if "y" in fields and not 1800 <= year <= 2200:
            return None
        return date(year, _MONTHS.get(fields["m"]) or int(fields["m"]), int(fields["d"]))
    except (ValueError, OverflowError):
        return None


def _by_format(cell: str, date_format: str) -> Stamp | None:
    order = "".join(re.findall("%([dmy])", date_format.replace("%Y", "%y")))
    year = "" if re.search("%[yYcxG]", date_format) else f" {_NO_YEAR:04}"
    try:
        moment = datetime.strptime(cell + year, date_format + (" %Y" if year else ""))
    except (ValueError, re.error):
        # The format still tells the order where the time differs: it is "24:00", or left out at midnight.
        parts = _split(cell)
        words = re.findall(r"\w+", parts[0]) if parts else []
        if parts is None or sorted(order) not in (["d", "m"], ["d", "m", "y"]) or len(words) != len(order):
            return None
        day = _date(words, order)
        return Stamp(day, parts[1], parts[2]) if day else None
    if not (year or 1800 <= moment.year <= 2200):
        return None
    since_midnight = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    return Stamp(
        moment.date(), since_midnight, f"{moment:%z}" or ("UTC" if re.search(r"(\dZ|UTC|GMT)$", cell) else "")
    )
