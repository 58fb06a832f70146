"""Prices that count the hours, written as each market would; and advice, followed."""

import re

import numpy as np
import pandas as pd
import pytest

from cosim.common.errors import InputError, collect_warnings
from tests.support.datafiles import clock, rows, series

BERLIN, CHICAGO = "Europe/Berlin", "America/Chicago"
CHANGES = {BERLIN: ("2023-03-25", "2023-10-28"), CHICAGO: ("2023-03-11", "2023-11-04")}


def hours(zone, day):
    """Three days on the zone's clocks, from 00:00 standard time."""
    standard = {BERLIN: "+01:00", CHICAGO: "-06:00"}[zone]
    return pd.date_range(f"{day} 00:00{standard}", periods=72, freq="1h").tz_convert(zone)


def with_skipped(times):
    """Wall times and prices, with an empty price for the hour that clocks skip."""
    wall = pd.Series(range(len(times)), times.tz_localize(None), dtype=object)
    skipped = pd.date_range(wall.index[0], wall.index[-1], freq="1h").difference(wall.index)
    return pd.concat([wall, pd.Series("", skipped)]).sort_index(kind="stable").items()


def entsoe(times, zone="CET/CEST"):
    hour = pd.Timedelta("1h")
    body = (
        f'"{t:%d.%m.%Y %R} - {t + hour:%d.%m.%Y %R}","{price}","EUR"\n' for t, price in with_skipped(times)
    )
    return f'"MTU ({zone})","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"\n' + "".join(body)


def nord_pool(times):
    body = (f"{t:%d-%m-%Y};{t:%H}\xa0-\xa0{(t.hour + 1) % 24:02};{p};{p}\n" for t, p in with_skipped(times))
    return "Elspot Prices in EUR/MWh\n;Hours;SYS;SE3\n" + "".join(body)


def pjm(times):
    body = [
        f"{t.tz_convert('UTC'):%m/%d/%Y %I:%M:%S %p},{node},HUB {node},{price * node},0.5\n"
        for price, t in enumerate(times)
        for node in (1, 2)
    ]
    header = "datetime_beginning_utc,pnode_id,pnode_name,total_lmp_da,congestion_price_da\n"
    return header + "".join(np.random.default_rng(0).permutation(body))


def ercot(times, header="HourEnding", cells=("{:02}:00",)):
    body = [
        f"{t:%m/%d/%Y},{cell.format(t.hour + 1)},{hub},{price * factor},{'NY'[t.fold]}\n"
        for price, t in enumerate(times)
        for cell in cells
        for hub, factor in (("HB_A", 1), ("HB_B", 2))
    ]
    header = f"DeliveryDate,{header},SettlementPoint,SettlementPointPrice,DSTFlag\n"
    return header + "".join(np.random.default_rng(0).permutation(body))


def ercot_quarters(times):
    return ercot(times, "DeliveryHour,DeliveryInterval", [f"{{}},{part}" for part in (1, 2, 3, 4)])


def hour_ending(times):
    return rows("Date,HE,price [$/MWh]", [f"{t:%Y-%m-%d},{t.hour + 1}" for t in times])


def period_end(times):
    return rows("interval end,price [$/MWh]", (times + pd.Timedelta("1h")).strftime("%F %R"))


DOLLARS = {"unit": "$/MWh"}
MARKETS = [
    (entsoe, BERLIN, {}),
    (nord_pool, BERLIN, {"column": "SE3"}),
    (pjm, CHICAGO, {"column": "HUB 1: total_lmp_da", **DOLLARS}),
    (ercot, CHICAGO, {"column": "HB_A", **DOLLARS}),
    (ercot_quarters, CHICAGO, {"column": "hb a", **DOLLARS}),
    (hour_ending, CHICAGO, {}),
    (period_end, CHICAGO, {}),
]
COUNT = pytest.approx(np.arange(49) / 1000)


@pytest.mark.parametrize("season", [0, 1])
@pytest.mark.parametrize(("write", "zone", "keys"), MARKETS)
def test_each_hour_has_its_price_across_a_clock_change(tmp_path, write, zone, keys, season):
    day = CHANGES[zone][season]
    with collect_warnings() as warnings:
        assert series(tmp_path, write(hours(zone, day)), run=clock(day, "2d"), timezone=zone, **keys) == COUNT
    assert warnings == []


@pytest.mark.parametrize("header", ["CET", "CET/CEST"])
@pytest.mark.parametrize(
    ("site", "start"), [("Europe/Helsinki", "01:00"), ("UTC+1", "00:00"), (None, "00:00")]
)
def test_a_market_keeps_its_clock_wherever_the_site_is(tmp_path, header, site, start):
    text, run = entsoe(hours(BERLIN, "2023-03-25"), header), clock(f"2023-03-25 {start}", "2d")
    with collect_warnings() as warnings:
        assert series(tmp_path, text, run=run, timezone=site) == COUNT
    assert len(warnings) == (site is None)


def advice(folder, text, pattern, **keys):
    """The part of the error that `pattern` finds."""
    with pytest.raises(InputError, match=pattern) as error:
        series(folder, text, **keys)
    return re.search(pattern, str(error.value))[1]


def test_the_advice_on_several_hubs(tmp_path):
    text, keys = (
        ercot(hours(CHICAGO, "2023-07-15")),
        {"timezone": CHICAGO, "run": clock(duration="2d"), **DOLLARS},
    )
    column = advice(tmp_path, text, r'in full, as in "(HB_.*)"', column="SettlementPointPrice", **keys)
    factor = {"HB_A": 1, "HB_B": 2}[column[:4]]
    assert np.array(series(tmp_path, text, column=column, **keys)) / factor == COUNT


def test_the_advice_on_rows_that_share_their_times(tmp_path):
    text = "time,meter,x\n" + "".join(f"2023-07-15 0{h}:00,{m},{h * m}\n" for h in range(4) for m in (1, 2))
    name = advice(tmp_path, text, r'apart, name it "(\w+)"', column="x")
    assert series(tmp_path, text.replace("meter", name), column="2") == [0, 2, 4, 6]
    text = "date,period,x\n" + "".join(f"2023-07-15,{hour},{hour}\n" for hour in range(1, 6))
    name = advice(tmp_path, text, r'or "(hour \w+)"', column="x")
    assert series(tmp_path, text.replace("period", name)) == [1, 2, 3, 4]


@pytest.mark.parametrize("season", [0, 1])
def test_the_advice_on_a_jump_of_an_hour(tmp_path, season):
    day = CHANGES[BERLIN][season]
    text = rows("time,x [EUR/MWh]", *zip(*with_skipped(hours(BERLIN, day)), strict=True))
    zone = advice(tmp_path, text, r'timezone by its name, such as "(.*?)"')
    assert series(tmp_path, text, run=clock(day, "2d"), timezone=zone) == COUNT


def test_a_fixed_zone_for_a_file_that_jumps_is_doubted(tmp_path):
    text = rows("time,x [EUR/MWh]", hours(BERLIN, "2023-03-25").strftime("%F %R"))
    with collect_warnings() as warnings:
        series(tmp_path, text, run=clock("2023-03-27"), timezone="UTC+1")
    assert "is read as UTC+1 throughout" in warnings[0]


def test_the_advice_on_an_hour_that_clocks_skipped(tmp_path):
    text = rows("time,x [$/MWh]", pd.date_range("2023-03-11", periods=72, freq="1h"))
    label = advice(tmp_path, text, r'add "(.*)" to the header', timezone=CHICAGO)
    text = text.replace("time", f"time {label}")
    assert series(tmp_path, text, run=clock("2023-03-11", "2d"), timezone=CHICAGO) == COUNT


def test_the_advice_on_a_header_in_another_zone(tmp_path):
    text = rows("time (CET),x [EUR/MWh]", hours(BERLIN, "2023-07-15").strftime("%F %R"))
    keys = {"timezone": "Europe/Helsinki", "run": clock("2023-07-15 01:00", "2d")}
    label = advice(tmp_path, text, r'write "(.*?)" if it follows', **keys)
    assert series(tmp_path, text.replace("CET", label), **keys) == COUNT


def test_the_advice_on_a_bare_count_of_seconds(tmp_path):
    text, run = rows("time,x [$/kWh]", range(0, 365 * 86400, 86400)), clock("07-15", "1d", "1d")
    name = advice(tmp_path, text, r'"(\w+)" if from 1 January')
    assert series(tmp_path, text.replace("time", name), run=run) == [195, 196]
    assert series(tmp_path, "# seconds since January 1\n" + text, run=run) == [195, 196]
    closed = rows(f"{name},x [$/kWh]", range(0, 366 * 86400, 86400))
    assert series(tmp_path, closed, run=clock("01-01", "1d", "1d")) == [0, 1]
    with collect_warnings() as warnings:
        assert series(tmp_path, text.replace("time", "time_s"), run=run) == [0, 1]
    assert name in warnings[0]


def test_the_advice_on_a_year_of_two_digits(tmp_path):
    text = rows("time,x", [f"23-07-15 0{hour}:00" for hour in range(4)])
    date_format = advice(tmp_path, text, r'or "(%y.*)"')
    assert series(tmp_path, text, date_format=date_format) == [0, 1, 2, 3]


def test_a_date_format_does_not_hide_that_times_are_in_utc(tmp_path):
    text = rows("time,x", [f"2023-07-15T0{hour}:00Z" for hour in range(4)])
    assert advice(tmp_path, text, "(in UTC)", date_format="%Y-%m-%dT%H:%MZ")


def test_the_advice_on_a_price_that_is_too_high(tmp_path):
    text = rows("time_h,lmp", range(4), [40] * 4)
    with collect_warnings() as warnings:
        assert series(tmp_path, text) == [40] * 4
        assert series(tmp_path, text, unit=re.search(r'unit = "(.*?)"', warnings[0])[1]) == [0.04] * 4
        assert series(tmp_path, text, unit="JPY/kWh") == [40] * 4
    assert len(warnings) == 1


def test_rows_out_of_order_are_sorted_aloud(tmp_path):
    order = [0, 2, 1, 3]
    with collect_warnings() as warnings:
        assert series(tmp_path, rows("time,x", [f"20230715-0{hour}00" for hour in order], order)) == [
            0,
            1,
            2,
            3,
        ]
    assert "line 4: its time is out of order" in warnings[0]


def test_a_file_without_headers(tmp_path):
    text = "".join(f"2023-07-15T0{hour}:00:00Z,X,{10 * hour}\n" for hour in range(4))
    assert series(tmp_path, text, unit="p/kWh", timezone="Europe/London") == pytest.approx([0, 0.1, 0.2, 0.3])
