"""The FMU's clock against the calendar and the weather file."""

import math

import pytest
from fmpy.fmi1 import FMICallException

from tests.support import idfs
from tests.support.energyplus import chicago_lines, export, running, seconds

ROWS = [line.split(",") for line in chicago_lines()[8:]]
DRY_BULB = {(int(row[1]), int(row[2]), int(row[3])): float(row[6]) for row in ROWS}
CALENDAR = """
Schedule:Compact, Work, , Through: 12/31, For: Weekdays, Until: 08:00, 0, Until: 24:00, 1,
  For: AllOtherDays, Until: 24:00, 0;
RunPeriodControl:DaylightSavingTime, 3/1, 11/1;
RunPeriodControl:SpecialDays, Holiday, 7/4, 1, Holiday;
RunPeriod, Unused, 2, 1, 2005, 2, 2, 2005;
"""


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    text = idfs.adiabatic_boxes({"Room": 10}, steps_an_hour=4) + CALENDAR
    return export(text, tmp_path_factory.mktemp("box"), outputs={"work": "Schedule Value,Work"})


def test_a_start_in_the_day_has_its_own_weather_and_the_start_temperature(box):
    with running(box, seconds(7, 18, 13, 45), T_start=21.5) as room:
        assert room.step_size == 900
        assert room["temperature[1]"] == pytest.approx(21.5, abs=1e-3)
        between = 0.25 * DRY_BULB[7, 18, 13] + 0.75 * DRY_BULB[7, 18, 14]
        assert room["outdoor_temperature"] == pytest.approx(between)
        room.step()
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[7, 18, 14])


def test_a_run_goes_across_new_year(box):
    with running(box, seconds(12, 31, 22)) as room:
        room.step(4 * 11)
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[1, 1, 9])
        assert room["work"] == 1  # 1 January 2020 is a Wednesday


def test_time_zero_follows_the_last_hour_of_the_year(box):
    with running(box, 0) as room:
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[12, 31, 24])


@pytest.mark.parametrize(("year", "day", "works"), [(2019, 15, True), (2023, 15, False), (2019, 4, False)])
def test_schedules_follow_the_years_weekdays_in_standard_time(box, year, day, works):
    with running(box, seconds(7, day, 8, year=year), calendar_year=year) as room:
        assert room["work"] == 0
        room.step()
        assert room["work"] == works


def test_a_leap_year_keeps_its_dates_and_says_which_weather_it_borrows(box):
    with running(box, seconds(2, 28, 12, year=2024), calendar_year=2024) as room:
        room.step(96)
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[2, 28, 12])
        room.step(96)
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[3, 1, 12])
        assert any("29 February" in line for line in room.log)


def test_a_common_year_has_no_leap_day(box):
    with running(box, seconds(2, 28, 12)) as room:
        room.step(96)
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[3, 1, 12])
        assert room.log == []


def test_part_of_a_year_runs_from_its_first_instant_to_its_last_and_no_further(tmp_path):
    lines = chicago_lines()
    days = [line for line in lines[8:] if line.split(",")[1:3] in (["7", "15"], ["7", "16"])]
    (tmp_path / "part.epw").write_text("\n".join(lines[:8] + days), encoding="latin-1")
    fmu = export(idfs.adiabatic_boxes({"Room": 10}), tmp_path, tmp_path / "part.epw")
    with running(fmu, seconds(7, 15)) as room:
        assert room["temperature[1]"] == pytest.approx(24, abs=1e-3)
        room.step(288)
        assert room["outdoor_temperature"] == pytest.approx(DRY_BULB[7, 16, 24])
        with pytest.raises(FMICallException):
            room.step()
        assert "ends on 2019-07-16" in room.log[0]
    with running(fmu, seconds(7, 14)) as room:
        assert "no data for 14 July" in room.log[0]


@pytest.mark.parametrize(
    ("start", "parameters", "cause"),
    [(600, {}, "no multiple of the 900 s step"), (0, {"Ts": 288.0}, "Ts is 288")],
)
def test_a_start_that_fails_gives_no_temperature_and_no_step(box, start, parameters, cause):
    with running(box, start, **parameters) as room:
        assert cause in room.log[0]
        assert math.isnan(room["temperature[1]"])
        with pytest.raises(FMICallException):
            room.step()


def test_a_step_of_another_length_fails(box):
    with running(box, 0) as room:
        with pytest.raises(FMICallException):
            room.fmu.doStep(0, 600)
        assert "900 s" in room.log[0]
