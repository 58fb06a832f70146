from datetime import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.table import read_table
from tests.support.datafiles import clock, rows, save, series

SPELLINGS = [
    ("time", "%Y-%m-%dT%H:%M:%S.000"),
    ("time", "%Y/%m/%d %H:%M"),
    ("Zeit", "%d.%m.%Y %H:%M"),
    ("time", "%d/%m/%Y %H:%M"),
    ("time", "%m/%d/%y %I:%M:%S %p"),
    ("when", "%d-%b-%y %H:%M"),
    ("time", '"%A, %B %d, %Y %I:%M %p"'),
    ("time", "%H:%M %d/%m/%Y"),
    ("TIMESTAMP", "%Y%m%d%H%M"),
    ("time", "%Y%m%d:%H%M"),
    ("date,time", "%Y-%m-%d,%H:%M"),
    ("date,time", "%Y%m%d,%H:%M"),
    ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,%M"),
]


@pytest.mark.parametrize(("header", "spelling"), SPELLINGS)
@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)))
def test_spellings(tmp_path_factory, header, spelling, moment):
    times = pd.date_range(moment.replace(day=27, second=0, microsecond=0), periods=12, freq="13h")
    path = save(tmp_path_factory.mktemp("dates"), rows(f"{header},x", times.strftime(spelling)))
    table = read_table(path)
    assert (table.start, table.columns) == (times[0], ["x"])
    assert table.seconds.tolist() == [13 * 3600 * row for row in range(12)]


def test_an_ambiguous_date_needs_its_format(tmp_path):
    path = save(tmp_path, rows("time,x", ["01/02/2024", "01/02/2024 01:00"]))
    with pytest.raises(InputError, match=r'line 2: .* 01 February or 02 January.*"%d/%m/%Y %H:%M"'):
        read_table(path)
    assert read_table(path, date_format="%d/%m/%Y %H:%M").start == datetime(2024, 2, 1)
    assert read_table(path, date_format="%m/%d/%Y").start == datetime(2024, 1, 2)
    with pytest.raises(InputError, match=r"line 2: .* does not fit"):
        read_table(path, date_format="%Y-%m-%d")


def test_an_unusual_spelling_is_read_by_its_format(tmp_path):
    path = save(tmp_path, rows("aika,x", ["15.7.2023 klo 6.00", "15.7.2023 klo 6.30"]))
    assert read_table(path, date_format="%d.%m.%Y klo %H.%M").start == datetime(2023, 7, 15, 6)


@pytest.mark.parametrize("day", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("spacing", ["15min", "1h"])
def test_daylight_saving(tmp_path, day, spacing):
    instants = pd.date_range(f"{day} 00:00+01:00", periods=200, freq=spacing)
    wall, utc = instants.tz_convert("Europe/Berlin"), instants.tz_convert("UTC")
    run = clock(day, "2d", spacing)
    expected = list(range(run.steps + 1))
    for text in (
        rows("time,x", wall.strftime("%Y-%m-%d %H:%M")),
        rows("time,x", wall.strftime("%Y-%m-%d %H:%M %Z")),
        rows("time,x", utc.strftime("%Y-%m-%dT%H:%MZ")),
        rows("time (UTC),x", utc.strftime("%Y-%m-%d %H:%M")),
        rows("timestamp,x", [int(instant.timestamp()) for instant in utc]),
    ):
        assert series(tmp_path, text, run=run, timezone="Europe/Berlin") == expected
        with pytest.raises(InputError, match=r"line \d+: .*give the site's timezone"):
            series(tmp_path, text, run=run)
    assert series(tmp_path, rows("time,x", wall), run=run) == expected


def test_summer_time_is_an_hour_ahead_of_the_run(tmp_path):
    times = pd.date_range("2023-07-15", periods=6, freq="1h", tz="America/Chicago")
    assert series(tmp_path, rows("time,x", times.tz_localize(None)), timezone="America/Chicago") == [
        1,
        2,
        3,
        4,
    ]
    assert series(tmp_path, rows("time,x", times), timezone="UTC-6") == [1, 2, 3, 4]
    with collect_warnings() as warnings:
        assert series(tmp_path, rows("time,x", times)) == [0, 1, 2, 3]
    assert "-05:00 is taken as standard time" in warnings[0]


def test_a_time_that_clocks_skipped(tmp_path):
    text = rows("time,x", pd.date_range("2023-03-26", periods=5, freq="1h"))
    with pytest.raises(InputError, match="line 4: clocks in Europe/Berlin never showed"):
        series(tmp_path, text, timezone="Europe/Berlin")


def test_days_that_run_to_24_end_their_intervals(tmp_path):
    hours = list(range(1, 25))
    energyplus = rows("Date/Time,x", [f" 07/15  {hour:02}:00:00" for hour in hours], hours)
    market = rows("date,hour,x", [f"2023-07-15,{hour}" for hour in hours], hours)
    for text in (energyplus, market):
        assert series(tmp_path, text) == [1, 2, 3, 4]


def test_months_of_mixed_years_are_one_year(tmp_path):
    text = rows("time,x", ["2011-06-30 22:00", "2011-06-30 23:00", "2007-07-01 00:00", "2007-07-01 01:00"])
    assert series(tmp_path, text, run=clock("2023-06-30 22:00")) == [0, 1, 2, 3]


def test_a_start_without_a_year_takes_the_files(tmp_path):
    days = pd.date_range("2022-12-01", "2023-12-31")
    text, run = rows("date,x", days, list(days.day_of_year)), clock("07-15", "1d", "1d")
    with collect_warnings() as warnings:
        assert series(tmp_path, text, run=run) == [196, 197]
    assert "Saturday 2023-07-15" in warnings[0]
    with pytest.raises(InputError, match="15 December of more than one year"):
        series(tmp_path, text, run=clock("12-15"))
