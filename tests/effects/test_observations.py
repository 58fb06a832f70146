"""What a controller is told: the clock, the readings and the forecast."""

from itertools import groupby

import numpy as np
import pytest

from tests.effects.rig import Script, band, run, seen, steps, zones


def told(keys):
    script = Script([0.5, 1], [0.2, 0])
    return script, run(script, keys)


def test_the_clock_the_limits_and_the_last_command():
    script, _ = told({"step": "20min", "dampers.fraction": 0.5, "air.total_flow": 2, "air.zone_flow": [1, 5]})
    assert (seen(script, "time").tolist(), script.seen[0].step) == ([0, 1200, 2400], 1200)
    assert seen(script, "previous_flow").tolist() == [[0, 0], [0.5, 1], [0.2, 0]]
    assert (script.seen[0].limits.total, list(script.seen[0].limits.zone)) == (2, [1, 2])


def test_a_reading_is_delayed_then_biased_then_rounded():
    script, result = told({"sensors.delay": "12min", "sensors.bias": [0.333, -1], "sensors.resolution": 0.02})
    time = seen(script, "time")
    late = np.transpose(
        [np.interp(time - 720, time, air[:-1]) for air in zones(result, "temperature_{}_degC").T]
    )
    assert seen(script, "temperature") == pytest.approx(np.round((late + np.array([0.333, -1])) * 50) / 50)
    assert np.array_equal(zones(result, "reading_{}_degC")[:-1], seen(script, "temperature"))


@pytest.mark.parametrize(("duration", "length"), [("0s", 1), ("30min", 3), ("45min", 5)])
def test_a_dropout_lasts_its_duration_and_repeats_the_last_reading(duration, length):
    keys = {"sensors.dropout": [0.1, 0], "sensors.dropout_duration": duration, "sensors.noise": 0.1}
    script, _ = told(keys | {"duration": "14d"})
    fresh, readings = seen(script, "fresh"), seen(script, "temperature")
    gaps = [len(list(stretch)) for new, stretch in groupby(fresh[:, 0]) if not new]
    assert min(gaps[:-1]) == length
    assert fresh.mean(axis=0) == pytest.approx([0.9**length, 1], rel=0.1)
    assert np.array_equal(np.diff(readings, axis=0) != 0, fresh[1:])


@pytest.mark.parametrize(
    ("keys", "name", "before", "after"),
    [
        ({"conditions.outdoor": steps(30, "40min", 20)}, "outdoor", 30, 20),
        ({"conditions.solar": steps(100, "40min", 700)}, "solar", 0.1, 0.7),
        ({"conditions.price": steps(0.1, "40min", 0.3)}, "price", 0.1, 0.3),
        ({"conditions.gain": [1, steps(2, "40min", 5)], "plant.gain_factor": 2}, "gain", [1, 2], [1, 5]),
        ({"comfort.setpoint": [22, steps(24, "40min", 26)]}, "lower", [22, 24], [22, 26]),
        (band(steps(18, "40min", 20), 26), "lower", [18, 18], [20, 20]),
        (band(18, [steps(26, "40min", 24), 27]), "upper", [26, 27], [24, 27]),
        ({"start": "03-01 07:20", "conditions.price": {"daily": {"08:00": 2, "20:00": 1}}}, "price", 1, 2),
        # 2019's first of March is a Friday, and 2020's a Sunday.
        ({"start": "03-01 23:20", "conditions.price": {"weekday": 2, "weekend": 1}}, "price", 2, 1),
        ({"start": "2020-03-01 23:20", "conditions.price": {"weekday": 2, "weekend": 1}}, "price", 1, 2),
    ],
)
def test_the_forecast_starts_now_and_has_each_change_at_its_step(keys, name, before, after):
    script, _ = told(keys | {"forecast.length": "5h"})
    for k, observation in enumerate(script.seen[:5]):
        expected = np.array([before] * (4 - k) + [after] * (27 + k))
        assert getattr(observation.forecast, name) == pytest.approx(expected)
        assert np.array_equal(observation.setpoint, observation.forecast.upper[0])


@pytest.mark.parametrize(
    ("name", "column", "scale"), [("outdoor", "outdoor_degC", 1), ("solar", "solar_W_m2", 1e3)]
)
def test_persistence_tells_the_weather_of_a_day_before(name, column, scale):
    keys = {"conditions.weather": "chicago", "forecast.type": "persistence", "duration": "2d", "step": "1h"}
    script, result = told(keys)
    forecast = getattr(script.seen[36].forecast, name)
    assert scale * forecast[1:24] == pytest.approx(result.timeseries[column][13:36].to_numpy())
    assert script.seen[36].forecast.outdoor[0] == result.timeseries["outdoor_degC"][36]


def test_a_noisy_forecast_has_no_negative_sun():
    script, _ = told({"forecast.type": "noisy", "forecast.solar_error": 1, "conditions.solar": 500})
    assert script.seen[0].forecast.solar.min() == 0


def test_a_noisy_forecast_has_the_stated_errors_and_is_drawn_each_hour():
    noise = {"type": "noisy", "length": "4h", "autocorrelation": 0.5, "outdoor_error": 2, "solar_error": 0.05}
    script, _ = told({"forecast": noise, "conditions.solar": 500, "duration": "40d", "step": "30min"})
    errors = np.array([(o.forecast.outdoor - 32, o.forecast.solar / 0.5 - 1) for o in script.seen])
    assert np.array_equal(errors[::2], errors[1::2])
    growth = np.sqrt([0, 1, 1 + 1 / 4, 1 + 1 / 4 + 1 / 16])
    assert errors[:, :, :7:2].std(axis=0) == pytest.approx(np.outer([2, 0.05], growth), rel=0.07)
    assert np.polyfit(errors[:, 0, 6], errors[:, 0, 8], 1)[0] == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(
    ("keys", "drawn"),
    [
        ({"sensors.noise": 0.1}, lambda observation: observation.temperature),
        ({"sensors.dropout": 0.5}, lambda observation: observation.fresh),
        ({"forecast.type": "noisy"}, lambda observation: observation.forecast.outdoor),
    ],
)
def test_the_seed_decides_each_kind_of_draw(keys, drawn):
    first, again, other = ([drawn(o).tolist() for o in told(keys | {"seed": s})[0].seen] for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("keys", "solar"), [({}, [200, 300]), ({"conditions.solar": 50}, [50, 50])])
def test_a_weather_file_is_read_by_its_columns_units_date_format_and_time_zone(tmp_path, keys, solar):
    rows = [f"02/07/2023 {hour:02}:00,{50 + 9 * hour},{hour / 10},0" for hour in range(10)]
    (tmp_path / "site.csv").write_text("\n".join(["time,a,b,c", *rows]))
    weather = {
        "file": str(tmp_path / "site.csv"),
        "date_format": "%d/%m/%Y %H:%M",
        "timezone": "Europe/Berlin",
    }
    weather |= {"outdoor_column": "a", "outdoor_unit": "degF", "solar_column": "b", "solar_unit": "kW/m2"}
    hours = {"start": "2023-07-02 01:00", "step": "1h", "duration": "2h", "forecast.length": "3h"}
    table = told({"conditions.weather": weather} | hours | keys)[1].timeseries[:2]
    # 01:00 in standard time is 02:00 on a clock in summer.
    assert table["outdoor_degC"].tolist() == pytest.approx([20, 25])
    assert table["solar_W_m2"].tolist() == pytest.approx(solar)
