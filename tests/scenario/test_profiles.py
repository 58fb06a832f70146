import subprocess
import sys
import tomllib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from cosim.scenario.profiles import InputProfile, Profile, sample
from cosim.scenario.section import Section
from tests.support.datafiles import clock


class Holder(Section):
    value: Profile = 0.0
    switch: InputProfile = 0.0


def profile(value):
    return Holder(value=value).value


@pytest.mark.parametrize(
    "value",
    [
        4,
        {"daily": {"07:00": 24, "19:00": 28}},
        {"weekday": {"07:00": 24, "19:00": 28}, "weekend": 28},
        {"steps": {"0h": 0, "6h": 2}},
        {"file": "x.csv", "column": "price", "timezone": "Europe/Berlin"},
    ],
)
def test_each_form_survives_toml(value):
    dumped = Holder(value=value).model_dump(exclude_none=True)
    assert tomllib.loads(tomli_w.dumps(dumped))["value"] == value


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("24", "must be a number, a schedule"),
        ({"07:00": 24}, "must be a number, a schedule"),
        (True, "valid number"),
        (float("nan"), "finite"),
        ({"weekdays": 1}, 'did you mean "weekday"'),
        ({"weekday": 1}, "both weekday and weekend"),
        ({"daily": 1, "weekend": 1}, "either daily"),
        ({"daily": {}}, "is empty"),
        ({"daily": {"24:00": 1}}, "not a time of day"),
        ({"daily": {"7:00": 1, "07:00": 2}}, "same time"),
        ({"steps": {"1h": 1}}, "start of the run"),
        ({"steps": {"0h": 1, "6": 2}}, "no unit"),
        ({"file": "x.csv", "timezone": "Europe/Berln"}, 'did you mean "Europe/Berlin"'),
    ],
)
def test_a_mistake_gives_one_error(value, message):
    with pytest.raises(ValidationError) as caught:
        profile(value)
    (error,) = caught.value.errors()
    assert message in error["msg"]


def test_each_type_of_day_stands_alone():
    tariff = profile({"weekday": {"22:00": 1, "07:00": 2}, "weekend": 3})
    friday_to_monday = clock("07-19 03:00", "3.5d", "12h")
    assert sample(tariff, friday_to_monday, "setpoint").tolist() == [1, 2, 3, 3, 3, 3, 1, 2]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.dictionaries(st.integers(0, 1439), st.integers(-9, 9), min_size=1, max_size=5),
    st.integers(1, 28),
    st.sampled_from([7, 60, 500]),
)
def test_a_schedule_agrees_with_a_walk_through_its_minutes(entries, day, minutes):
    weekday = {f"{minute // 60}:{minute % 60:02}": value for minute, value in entries.items()}
    schedule = profile({"weekday": weekday, "weekend": 20})
    run = clock(f"2024-02-{day} 21:13", f"{8 * minutes}min", f"{minutes}min")

    def truth(minute):
        now = run.start + timedelta(minutes=minute)
        passed = [start for start in entries if start <= 60 * now.hour + now.minute]
        return 20 if now.weekday() > 4 else entries[max(passed or entries)]

    walk = np.reshape([truth(minute) for minute in range(-2 * minutes, 10 * minutes)], (-1, minutes))
    assert sample(schedule, run, "gain", before=2, after=1) == pytest.approx(walk.mean(axis=1))
    assert sample(schedule, run, "setpoint", before=2, after=1).tolist() == walk[:, 0].tolist()


def test_steps_hold_their_first_value_before_the_run():
    steps = profile({"steps": {"90min": 0.3, "0h": 0.1}})
    values = sample(steps, clock(), "gain", before=1).tolist()
    assert values == [0.1, 0.1, pytest.approx(0.2), 0.3, 0.3]


def test_the_sun_is_given_in_watts():
    for value in (500, {"daily": {"00:00": 500}}):
        assert sample(profile(value), clock(), "solar").tolist() == [0.5] * 4


def test_a_switch_is_never_half_on():
    switch = Holder(switch={"steps": {"0h": False, "90min": True}}).switch
    assert sample(switch, clock(), "input").tolist() == [0, 0, 1, 1]


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, cosim.scenario.profiles, cosim.scenario.readers.weather;"
        "print({'pandas', 'pint'} & sys.modules.keys())"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).strip() == "set()"
