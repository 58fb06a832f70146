"""One made-up sky, written as each provider would write it, must read back the same."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.weather import WeatherFile, read_weather
from tests.support.datafiles import clock, save, sunshine

HOURS = pd.date_range("2023-07-01", periods=96, freq="1h", tz="Etc/GMT+6")
RUN = clock("2023-07-02", "1d")
SITE = {"timezone": "America/Chicago"}


def table(header, spelling, zone="Etc/GMT+6", minutes=0, sun_at=0, air_at=0):
    """Rows at `minutes` past the hour, with the sun and the air of so many minutes from their time."""
    times = HOURS + pd.Timedelta(minutes=minutes)
    air = 10 + (np.arange(96) + (minutes + air_at) / 60) / 4
    sun = sunshine(times + pd.Timedelta(minutes=sun_at))
    cells = zip(times.tz_convert(zone).strftime(spelling), air, sun, strict=True)
    return header + "\n" + "".join(f"{time},{t:g},{g:g}\n" for time, t, g in cells)


def open_meteo(offset, zone, sun="shortwave_radiation", **timing):
    titles = (
        f"latitude,longitude,elevation,utc_offset_seconds,timezone\n40.0,-90.0,9.0,{3600 * offset},{zone}\n\n"
    )
    header = f"time,temperature_2m (°C),{sun} (W/m²)"
    return titles + table(header, "%Y-%m-%dT%H:%M", f"Etc/GMT{-offset:+}", **({"sun_at": -30} | timing))


def nsrdb(offset):
    titles = f"Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,40.0,-90.0,{offset},-6\n"
    header = "Year,Month,Day,Hour,Minute,Temperature,GHI"
    return titles + table(header, "%Y,%m,%d,%H,%M", f"Etc/GMT{-offset:+}", minutes=30)


def pvgis(titles, header, **timing):
    site = "Latitude (decimal degrees):\t40.000\nLongitude (decimal degrees):\t-90.000\n"
    legend = "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS"
    return site + titles + table(header, "%Y%m%d:%H%M", "UTC", **timing) + legend


def solcast(header, spelling):
    return table(header, spelling, "UTC", sun_at=-30, air_at=-30)


FILES = {
    "Open-Meteo in GMT": (open_meteo(0, "GMT"), SITE),
    "Open-Meteo in summer time": (open_meteo(-5, "America/Chicago"), {}),
    "Open-Meteo instants": (
        open_meteo(-6, "Etc/GMT+6", "shortwave_radiation_instant", minutes=30, sun_at=0),
        {},
    ),
    "NSRDB": (nsrdb(-6), {}),
    "NSRDB in UTC": (nsrdb(0), {}),
    "PVGIS series": (pvgis("Slope: 0 deg.\n", "time,T2m,G(i)", minutes=30), SITE),
    "PVGIS year": (
        pvgis("Irradiance Time Offset (h): -0.5\nmonth,year\n7,2023\n", "time(UTC),T2m,G(h)", sun_at=-30),
        SITE,
    ),
    "SolarAnywhere": (
        '0,Nowhere,NA,-6,40.0,-90.0,9,"Type: Timeseries / Averaging Method: End of Period / TD: No"\n'
        + table(
            "ObservationTime(LST),AmbientTemperature (deg C),Global Horizontal Irradiance (GHI) W/m2",
            "%m/%d/%Y %H:%M",
            sun_at=-30,
        ),
        {},
    ),
    "Solcast": (solcast("period_end,period,air_temp,ghi", "%Y-%m-%dT%H:%M:%S+00:00,PT60M"), SITE),
    "titles": ("Time zone: UTC\n" + table("time,outdoor [degC],ghi [W/m2]", "%F %R", "UTC", sun_at=30), SITE),
}


def read(folder, text, run=RUN, encoding="utf-8", **keys):
    path = save(folder, text, f"{len(list(folder.iterdir()))}.csv", encoding)
    with collect_warnings() as warnings:
        return read_weather(WeatherFile(file=str(path), **keys), run), warnings


@pytest.mark.parametrize("name", FILES)
def test_the_same_sky_from_each_provider(tmp_path, name):
    text, keys = FILES[name]
    for saved, encoding in ((text, "utf-8"), (text.replace(",", ";").replace(".", ","), "utf-16")):
        weather, warnings = read(tmp_path, saved, encoding=encoding, **keys)
        assert weather.outdoor == pytest.approx(10 + np.arange(24, 49) / 4)
        assert 1000 * weather.solar == pytest.approx(sunshine(HOURS[24:49] + pd.Timedelta("30min")))
        assert warnings == []


@pytest.mark.parametrize("name", [name for name, (_, keys) in FILES.items() if keys])
def test_a_file_in_utc_asks_for_the_sites_zone(tmp_path, name):
    with pytest.raises(InputError, match=r"in UTC.*give the site's timezone"):
        read(tmp_path, FILES[name][0])


def test_an_instant_on_the_hour_stands_for_the_half_hours_around_it(tmp_path):
    text = open_meteo(-6, "Etc/GMT+6", "shortwave_radiation_instant", sun_at=0)
    weather, _ = read(tmp_path, text, clock("2023-07-01", "4d"))
    sun = sunshine(HOURS)
    assert 1000 * weather.solar[:95] == pytest.approx((sun[:-1] + sun[1:]) / 2)


@pytest.mark.parametrize(("offset", "doubt"), [(-7, "minutes late"), (-5, "minutes early")])
def test_a_shifted_sun_is_told(tmp_path, offset, doubt):
    _, warnings = read(tmp_path, nsrdb(-6).replace("-6,-6", f"{offset},{offset}"))
    assert [doubt in warning for warning in warnings] == [True]


def test_a_zone_far_from_the_site_is_told(tmp_path):
    assert "longitude -90, but the run keeps UTC+1" in read(tmp_path, open_meteo(1, "Europe/Berlin"))[1][0]


def test_the_sun_on_a_tilted_plane_is_not_taken_for_the_horizontal(tmp_path):
    weather, warnings = read(tmp_path, pvgis("Slope: 30 deg.\n", "time,T2m,G(i)"), **SITE)
    assert weather.solar is None and "slope 0" in warnings[0]


def test_a_table_of_days_below_the_hours_is_left_out(tmp_path):
    _, warnings = read(tmp_path, open_meteo(-6, "Etc/GMT+6") + "\ntime,rain_sum (mm)\n2023-07-01,3\n")
    assert "another table begins" in warnings[0]


def test_a_tmy3_file_reads_as_pvlib_reads_it():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    theirs, _ = pvlib.iotools.read_tmy3(path)
    with collect_warnings() as warnings:
        ours = read_weather(path, clock("01-01", "365d"))
    assert warnings == []
    assert np.allclose(ours.outdoor[1:], theirs["temp_air"]) and np.allclose(
        1000 * ours.solar[:-1], theirs["ghi"]
    )
