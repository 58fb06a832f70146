"""The days of daylight saving, from the ways in which EnergyPlus writes a date."""

import calendar
import re
from datetime import date, timedelta

from cosim.common.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def day_in(year: int, text: str) -> date:
    """The day that is written as "3/10", "10 March", "2nd Sunday in March", "Last Sunday in Oct" or "69"."""
    words = [word[:3] for word in re.findall(r"[a-z]+", text.lower())]
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    month = next((_MONTHS.index(word) + 1 for word in words if word in _MONTHS), None)
    weekday = next((_WEEKDAYS.index(word) for word in words if word in _WEEKDAYS), None)
    try:
        if month is None:
            if len(numbers) == 1:
                return date(year, 1, 1) + timedelta(days=numbers[0] - 1)
            return date(year, *(numbers[1:] if numbers[0] > 31 else numbers)[:2])
        if weekday is None:
            return date(year, month, numbers[0])
        length = calendar.monthrange(year, month)[1]
        days = [day for day in range(1, length + 1) if calendar.weekday(year, month, day) == weekday]
        return date(year, month, days[-1] if "las" in words else days[min(numbers[0], len(days)) - 1])
    except (ValueError, IndexError, OverflowError):
        raise InputError(
            f'daylight saving: "{text}" is not a day. Write it as "3/10" or "2nd Sunday in March"'
        ) from None
