import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.iotools import read_epw
from pydantic import ValidationError
from pyenergyplus.dataset import weather_files

from cosim.common import shipped
from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.weather import WeatherFile, read_weather
from tests.support.datafiles import clock, rows, save

CHICAGO = shipped.WEATHER / "chicago.epw.gz"
TEXT = gzip.decompress(CHICAGO.read_bytes()).decode().replace("\r", "")
LINES = TEXT.splitlines()


def epw(first="2023-07-14", days=3, an_hour=1, minute=lambda end: end, sun=500):
    """A file whose temperature is the day of the month, plus a hundredth for each hour since midnight."""
    lines = LINES[:8]
    for start in pd.date_range(first, periods=24 * days * an_hour, freq=f"{60 // an_hour}min"):
        cells, end = LINES[8].split(","), start.minute + 60 // an_hour
        cells[:5] = start.year, start.month, start.day, start.hour + 1, minute(end)
        cells[6], cells[13] = round(start.day + (start.hour + end / 60) / 100, 4), sun + start.hour
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def read(folder, text, run, encoding="utf-8", **margins):
    return read_weather(save(folder, text, f"{len(list(folder.iterdir()))}.epw", encoding), run, **margins)


def test_the_shipped_file_is_the_one_that_energyplus_has():
    assert Path(weather_files["usa_il_chicago"]).read_text(encoding="ascii") == TEXT


def test_a_year_agrees_with_pvlib_and_wraps():
    truth, _ = read_epw(io.StringIO(TEXT))
    with collect_warnings() as warnings:
        weather = read_weather(CHICAGO, clock("01-01", "365d"), before=24, after=24)
    hours = np.arange(-24, 8760 + 25)
    assert weather.outdoor == pytest.approx(truth.temp_air.to_numpy()[(hours - 1) % 8760])
    assert weather.solar == pytest.approx(truth.ghi.to_numpy()[hours % 8760] / 1000)
    assert warnings == []


@pytest.mark.parametrize("step", ["10min", "25min", "1d"])
def test_the_sun_keeps_its_energy_at_any_step(step):
    truth, _ = read_epw(io.StringIO(TEXT))
    run = clock("01-01", "365d", step)
    assert read_weather(CHICAGO, run).solar[:-1].sum() * run.step / 3.6 == pytest.approx(truth.ghi.sum())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (epw(), "utf-8-sig"),
        (epw(minute=lambda end: 0), "utf-16"),
        (epw().replace("Chicago", '"Zürich').replace("\n", "\r\n"), "latin-1"),
        (epw().replace(",", ";").replace(".", ",").replace("\n", ";;\n\n"), "cp1252"),
        (epw(an_hour=4), "utf-8"),
        (epw(an_hour=4, minute=lambda end: end % 60), "utf-8"),
        (epw(an_hour=4, minute=lambda end: end - 15), "utf-8"),
    ],
    ids=["mark", "minute 0", "latin-1", "spreadsheet", "quarters", "quarters to 0", "quarters from 0"],
)
def test_hour_one_ends_at_one(tmp_path, text, encoding):
    with collect_warnings() as warnings:
        weather = read(tmp_path, text, clock("07-15 01:00", "90min", "30min"), encoding)
    assert weather.outdoor == pytest.approx([15.01, 15.015, 15.02, 15.025])
    assert weather.solar == pytest.approx([0.501, 0.501, 0.502, 0.502])
    assert warnings == []


def test_leap_days(tmp_path):
    text = epw("2020-02-27", 5)
    assert read(tmp_path, text, clock("2020-02-28 12:00", "2d", "1d")).outdoor.tolist() == [
        28.12,
        29.12,
        1.12,
    ]
    assert read(tmp_path, text, clock("02-28 12:00", "2d", "1d")).outdoor.tolist() == [28.12, 1.12, 2.12]
    with pytest.raises(InputError, match="no 29 February"):
        read_weather(CHICAGO, clock("2024-02-28", "2d"))
    in_leap_year, in_common_year = (read_weather(CHICAGO, clock(start)) for start in ("2024-07-15", "07-15"))
    assert in_leap_year.outdoor.tolist() == in_common_year.outdoor.tolist()


def test_a_part_year_may_cross_new_year_but_does_not_wrap(tmp_path):
    text = epw("2022-12-30", 4)
    assert read(tmp_path, text, clock("12-31 12:00", "1d", "1d")).outdoor.tolist() == [31.12, 1.12]
    with collect_warnings() as warnings:
        assert read(tmp_path, text, clock("12-30", "4d")).outdoor[[0, 1, -1]].tolist() == [30.01, 30.01, 2.24]
    assert "begins 1h late" in warnings[0]
    with pytest.raises(InputError, match=r"from line 9 \(12-30 01:00\) .* needed from 01-02 00:00"):
        read(tmp_path, text, clock("01-02", "2d"))


def test_several_years_go_by_date(tmp_path):
    years = [f"{year}{line[4:]}" for year in (2021, 2022) for line in LINES[8:]]
    years[8760] = years[8760].replace("-12.2", "5.5")
    path = save(tmp_path, "\n".join(LINES[:8] + years), "two.epw")
    assert [read_weather(path, clock(f"{year}-01-01 01:00")).outdoor[0] for year in (2021, 2022)] == [
        -12.2,
        5.5,
    ]
    with pytest.raises(InputError, match="more than one year"):
        read_weather(path, clock("07-15"))


def test_missing_value_codes(tmp_path):
    with collect_warnings() as warnings:
        weather = read(tmp_path, epw().replace(",15.02,", ",99.9,"), clock())
    assert weather.outdoor[2] == pytest.approx(15.02)
    assert "gap between line 33 (07-15 01:00) and line 35" in warnings[0]
    with pytest.raises(InputError, match="global horizontal radiation has no values"):
        read(tmp_path, epw(sun=9999), clock())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<html>Not found</html>", "not an EPW file"),
        (epw()[:-100], "line 80: .*cut short"),
        (epw().replace(",15.02,", ",warm,"), 'line 34: "warm" is not a number'),
        (epw().replace(",15.02,", ",15,02,"), "line 34: .*commas"),
        (epw().replace("2023,7,15,2,", "2023,7,15,0,"), "line 34: .*from 1 to 24"),
        (epw().replace("2023,7,15,2,", "2023,7,15,1,"), "line 34: its time does not come after"),
        (epw().replace("2023,7,15,2,", "2023,6,31,2,"), "line 34: month 6 has no day 31"),
    ],
    ids=["web page", "cut short", "text", "comma", "hour 0", "repeat", "no such day"],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, clock())


@pytest.mark.parametrize(
    ("text", "start", "doubt"),
    [
        (TEXT.replace("-87.92,-6.0", "-87.92,-5.0"), "07-15", "minutes early"),
        (epw(an_hour=4, sun=200), "07-15", "peaks at only 223"),
        (epw(), "2021-07-15", "rows are of 2023"),
    ],
    ids=["clock", "energy", "year"],
)
def test_doubts_are_told(tmp_path, text, start, doubt):
    with collect_warnings() as warnings:
        read(tmp_path, text, clock(start))
    assert [doubt in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    "headers",
    [
        "outdoor_degC,solar_W_m2",
        "Dry-bulb (C),GHI (W/m^2)",
        "temperature_2m (°C),shortwave_radiation (W/m²)",
        "Außentemperatur [°C],Globalstrahlung [W/m²]",
    ],
)
def test_usual_headers_of_a_csv_file(tmp_path, headers):
    weather = read_weather(
        save(tmp_path, rows(f"time_h,{headers}", [0, 2, 4], ["20,-3", "22,400", "20,0"])), clock()
    )
    assert (weather.outdoor.tolist(), weather.solar.tolist()) == ([20, 21, 22, 21], [0, 0, 0.4, 0.4])


def test_unusual_headers_are_named_in_the_scenario(tmp_path):
    path = save(tmp_path, rows("time_h,TT,rad", [0, 3], ["50,100", "50,100"]))
    with pytest.raises(InputError, match="give the outdoor_column"):
        read_weather(path, clock())
    keys = {"file": str(path), "outdoor_column": "tt", "outdoor_unit": "degF"}
    with collect_warnings() as warnings:
        assert read_weather(WeatherFile(**keys), clock()).solar is None
    assert "give the solar_column" in warnings[0]
    weather = read_weather(WeatherFile(**keys, solar_column="rad", solar_unit="W/m2"), clock())
    assert (weather.outdoor[0], weather.solar[0]) == pytest.approx((10, 0.1))
    with pytest.raises(ValidationError, match="timezone is for a CSV file"):
        WeatherFile(file="site.epw", timezone="UTC")
