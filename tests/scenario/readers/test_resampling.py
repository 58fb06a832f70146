import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.common.errors import InputError, collect_warnings
from tests.support.datafiles import clock, rows, series

DAY = clock(duration="1d")


def hourly(header, hours, values=None):
    return rows(
        header, [pd.Timestamp("2023-07-15") + pd.Timedelta(hours=hour) for hour in hours], values or hours
    )


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 90), st.integers(0, 50)), min_size=20, max_size=40), st.integers(1, 19)
)
def test_uneven_rows_keep_their_energy(tmp_path_factory, intervals, step):
    minutes, values = np.array(intervals).T
    text = rows("time_min,gain_kW", np.cumsum([0, *minutes]).tolist(), [*values.tolist(), 0])
    steps = int(minutes.sum()) // step
    run = clock(duration=f"{steps * step}min", step=f"{step}min")
    with collect_warnings():
        sampled = series(tmp_path_factory.mktemp("uneven"), text, "gain", run)
    by_minute = np.repeat(values, minutes)[: steps * step]
    assert sampled[:-1] == pytest.approx(by_minute.reshape(steps, step).mean(axis=1).tolist(), abs=1e-9)


def test_temperature_is_interpolated_and_a_setpoint_held(tmp_path):
    text, run = hourly("time,T [degC]", [0, 1, 2]), clock(duration="2h", step="30min")
    assert series(tmp_path, text, "outdoor", run) == [0, 0.5, 1, 1.5, 2]
    assert series(tmp_path, text, "setpoint", run) == [0, 0, 1, 1, 2]


def test_a_tariff_needs_a_row_only_where_it_changes(tmp_path):
    hours = [24 * day + hour for day in range(3) for hour in (0, 12, 14, 16, 18)]
    with collect_warnings() as warnings:
        assert series(tmp_path, hourly("time,price [$/kWh]", hours), run=DAY)[10:15] == [0, 0, 12, 12, 14]
    assert warnings == []


@pytest.mark.parametrize("hole", ["", "NaN", "#N/A", "-9999", "999.9", None])
def test_a_short_gap_is_bridged_aloud_and_a_long_one_refused(tmp_path, hole):
    def with_gap(missing):
        hours = [hour for hour in range(25) if hole is not None or hour not in missing]
        return hourly("time,T [degC]", hours, [hole if hour in missing else hour for hour in hours])

    with collect_warnings() as warnings:
        assert series(tmp_path, with_gap({5, 6}), "outdoor", DAY) == list(range(25))
    assert "gap between line 6 (2023-07-15 04:00) and" in warnings[0]
    with pytest.raises(InputError, match=r"no values between line 6 \(2023-07-15 04:00\) and .* 08:00"):
        series(tmp_path, with_gap({5, 6, 7}), "outdoor", DAY)
    with collect_warnings() as warnings:
        assert series(tmp_path, with_gap({5, 6, 7}), "outdoor") == [0, 1, 2, 3]
    assert warnings == []


@pytest.mark.parametrize("start", ["2023-07-14 23:00", "2023-07-15 22:00", "2022-07-15", "08-01"])
def test_a_run_outside_the_file_is_refused(tmp_path, start):
    with pytest.raises(InputError, match=r"from line 2 \(2023-07-15 00:00\) to line 25 .* is needed from"):
        series(tmp_path, hourly("time,price", list(range(24))), run=clock(start))


def test_a_day_of_rows_covers_a_day(tmp_path):
    text = hourly("time,x [degC]", list(range(24)))
    with collect_warnings() as warnings:
        assert series(tmp_path, text.replace("degC", "kW"), "gain", DAY) == [*range(24), 23]
        assert warnings == []
        assert series(tmp_path, text, "outdoor", DAY) == [*range(24), 23]
    assert "ends 1h early" in warnings[0]


@pytest.mark.parametrize("quantity", ["plain", "outdoor"])
def test_a_forecast_repeats_the_nearest_day(tmp_path, quantity):
    text = hourly("time,x [degC]" if quantity == "outdoor" else "time,x [$/kWh]", list(range(48)))
    with collect_warnings() as warnings:
        values = series(tmp_path, text, quantity, DAY, before=48, after=71)
    assert values == [*range(24)] * 3 + [*range(24, 48)] * 3
    assert ["repeats the nearest day" in warning for warning in warnings] == [True, True]


def test_an_impossible_value_is_a_wrong_unit(tmp_path):
    with pytest.raises(InputError, match=r"295 degC at line 2 .*check the unit"):
        series(tmp_path, hourly("time,T [degC]", [0, 3], [295, 296]), "outdoor")
