from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from cosim.scenario.durations import Duration, Start, parse_start, seconds, spell

seeded = settings(derandomize=True, deadline=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("60s", 60), ("1.5h", 5400), ("1h30min", 5400), (" 2 Weeks", 1_209_600), ("0.1h", 360), ("0d", 0)],
)
def test_spellings(text, expected):
    assert seconds(text) == expected


@seeded
@given(st.lists(st.integers(0, 999), min_size=5, max_size=5), st.sampled_from(["", " "]))
def test_sums_agree_with_timedelta(counts, space):
    units = {"w": "weeks", "d": "days", "h": "hours", "min": "minutes", "s": "seconds"}
    text = space.join(f"{count}{space}{unit}" for count, unit in zip(counts, units, strict=True))
    assert seconds(text) == timedelta(**dict(zip(units.values(), counts, strict=True))).total_seconds()


@seeded
@given(st.integers(0, 10**9))
def test_a_spelt_duration_reads_back(length):
    assert seconds(spell(length)) == pytest.approx(length, rel=1e-5)


@seeded
@given(st.text("0123456789.,-+eE hmsdinT:", max_size=20) | st.text())
def test_any_text_is_read_or_refused(text):
    with suppress(ValueError):
        assert 0 <= seconds(text) < float("inf")
    with suppress(ValueError):
        assert 1800 <= parse_start(text)[0].year <= 2200


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (600, "no unit"),
        ("600", "no unit"),
        ("-1h", "negative"),
        ("10m", 'unknown unit "m"'),
        ("1,5h", "not a duration"),
        ("1h30", "not a duration"),
        (True, "must be a duration"),
    ],
)
def test_bad_durations(value, message):
    with pytest.raises(ValidationError, match=message):
        TypeAdapter(Duration).validate_python(value)


@pytest.mark.parametrize(
    ("value", "moment", "year_given"),
    [
        ("07-15", datetime(2019, 7, 15), False),
        ("07-15 06:00", datetime(2019, 7, 15, 6), False),
        ("2024-02-29T06:30", datetime(2024, 2, 29, 6, 30), True),
        (date(2023, 7, 15), datetime(2023, 7, 15), True),
        (datetime(2023, 7, 15, 6), datetime(2023, 7, 15, 6), True),
    ],
)
def test_starts(value, moment, year_given):
    assert parse_start(TypeAdapter(Start).validate_python(value)) == (moment, year_given)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("15-07", "month comes before"),
        ("02-29", "leap year"),
        ("2023-07-15T06:00Z", "no zone"),
        (7, "not a start"),
    ],
)
def test_bad_starts(value, message):
    with pytest.raises(ValidationError, match=message):
        TypeAdapter(Start).validate_python(value)
