import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.common.errors import collect_warnings
from cosim.fitting.log import read_log

NAMED = {"temperature": ["West", "East"], "flow": ["VAV-1", "VAV-2"], "outdoor": "OAT", "solar": "Sun"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Four days under a thermostat, from Saturday 13 July."""
    folder = tmp_path_factory.mktemp("run")
    table = cosim.run(
        cosim.load("office", {"duration": "4d"}), "thermostat", out=folder, report=False
    ).timeseries
    return folder / "timeseries.csv", table[:-1]


def building_log(table):
    """The same as a control system in Chicago exports it, by the clock on the wall."""
    times = pd.Timestamp("2019-07-13 01:00") + pd.to_timedelta(table["time_s"], unit="s")
    return pd.DataFrame(
        {
            "Timestamp": times.dt.strftime("%d.%m.%Y %H:%M"),
            "East (°F)": table["temperature_2_degC"] * 1.8 + 32,
            "West (°F)": table["temperature_1_degC"] * 1.8 + 32,
            "VAV-1": table["flow_1_kg_s"] * 3600,
            "VAV-2": table["flow_2_kg_s"] * 3600,
            "OAT [K]": table["outdoor_degC"] + 273.15,
            "Sun [W/m²]": table["solar_W_m2"],
        }
    )


def read(frame, folder, columns=NAMED, units=(("flow", "kg/h"),), scenario="office"):
    path = folder / "log.csv"
    frame.to_csv(path, sep=";", decimal=",", encoding="cp1252", index=False, lineterminator="\r\n")
    with collect_warnings() as warnings:
        data = read_log(path, cosim.load(scenario), columns, dict(units), "America/Chicago", None)
    return data, warnings


def zoned(table, pattern):
    return table[[pattern.format(1), pattern.format(2)]].to_numpy()


def test_a_runs_own_file_gives_the_plant_back(run):
    fit = cosim.fit("office", run[0])

    assert fit.model.capacity == pytest.approx([2500, 2500], rel=0.01)
    assert fit.model.mass.capacity == pytest.approx([30000, 30000], rel=0.01)
    assert fit.warnings == []


def test_of_a_run_with_faults_it_reads_what_the_controller_saw(tmp_path):
    scenario = cosim.load("paper", {"duration": "2d", "sensors.bias": 1, "dampers.fraction": 0.5})
    table = cosim.run(scenario, "pi", out=tmp_path, report=False).timeseries[:-1]

    data = read_log(tmp_path / "timeseries.csv", scenario, {}, {}, None, None)

    assert data.temperature == pytest.approx(zoned(table, "temperature_{}_degC") + 1)
    assert data.inputs == pytest.approx(2 * zoned(table, "flow_{}_kg_s"))


def test_a_buildings_log_gives_the_same_numbers_and_takes_gains_from_the_schedule(run, tmp_path):
    table = run[1]
    data, warnings = read(building_log(table), tmp_path)

    assert data.temperature == pytest.approx(zoned(table, "temperature_{}_degC"))
    assert data.inputs == pytest.approx(zoned(table, "flow_{}_kg_s"))
    assert data.gain == pytest.approx(zoned(table, "gain_{}_kW"))
    assert data.outdoor == pytest.approx(table["outdoor_degC"].to_numpy())
    assert 1000 * data.solar == pytest.approx(table["solar_W_m2"].to_numpy())
    assert warnings == []


def test_the_scenarios_weather_stands_in_only_with_a_warning(run, tmp_path):
    data, warnings = read(
        building_log(run[1]), tmp_path, {key: NAMED[key] for key in ("temperature", "flow")}
    )

    assert data.outdoor == pytest.approx(run[1]["outdoor_degC"].to_numpy())
    assert 1000 * data.solar == pytest.approx(run[1]["solar_W_m2"].to_numpy())
    assert ["no outdoor column" in warnings[0], "no solar column" in warnings[1]] == [True, True]


def test_warmer_supply_air_is_a_gain(run, tmp_path):
    data, _ = read(building_log(run[1]).assign(supply_temperature_degC=17.0), tmp_path)

    assert data.gain == pytest.approx(zoned(run[1], "gain_{}_kW") + 2 * 1.012 * data.inputs)


def test_a_coarse_log_keeps_its_own_spacing(run, tmp_path):
    data, _ = read(building_log(run[1])[::3], tmp_path)

    assert data.step == 1800
    assert data.temperature == pytest.approx(zoned(run[1], "temperature_{}_degC")[::3])
    assert data.gain == pytest.approx(zoned(run[1], "gain_{}_kW")[::3])


def test_a_column_that_starts_late_shortens_the_log_and_keeps_the_schedule_in_place(run, tmp_path):
    frame = building_log(run[1])
    frame.loc[:29, "VAV-2"] = np.nan

    data, warnings = read(frame, tmp_path)

    assert data.gain == pytest.approx(zoned(run[1], "gain_{}_kW")[30:])
    assert data.inputs == pytest.approx(zoned(run[1], "flow_{}_kg_s")[30:])
    assert len(warnings) == 1 and "5h of" in warnings[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"units": {}}, "no known unit.*, or give it with --unit flow=UNIT$"),
        (None, {"units": {"flow": "kg/s"}}, r"far above air\.total_flow"),
        (None, {"units": {"flow": "kg/h", "temperature": "degC"}}, 'the header says "°F"'),
        (None, {"units": {"flows": "kg/h"}}, 'did you mean "flow"'),
        (None, {"columns": {}}, '--column temperature=HEADER. It has "East'),
        (None, {"columns": NAMED | {"temperature": "West"}}, "scenario's 2 zones, not 1"),
        (None, {"columns": NAMED | {"temperature": ["West", "West"]}}, "named twice"),
        (None, {"columns": NAMED | {"temperature": ["West", "Eats"]}}, 'no column "Eats"'),
        (lambda frame: frame[:200], {}, "needs at least 2d"),
        (lambda frame: frame[::12], {}, "2 h apart"),
        (lambda frame: frame.assign(**{"VAV-1": -frame["VAV-1"]}), {}, "cannot be negative"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(run, tmp_path, change, options, message):
    frame = building_log(run[1])
    with pytest.raises(cosim.InputError, match=message):
        read(change(frame) if change else frame, tmp_path, **options)


def test_a_log_of_more_zones_is_refused(run):
    one_zone = cosim.load("paper", {"comfort.setpoint": [24]})
    with pytest.raises(cosim.InputError, match=r"temperature_2_degC.*has 1 zone"):
        cosim.fit(one_zone, run[0])


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [("flow_2_kg_s", 0, "zone 2 gets no flow"), ("temperature_1_degC", 22, "zone 1 always reads 22")],
)
def test_a_log_that_shows_nothing_is_refused(run, tmp_path, column, value, message):
    run[1].assign(**{column: value}).to_csv(tmp_path / "log.csv", index=False)
    with pytest.raises(cosim.InputError, match=message):
        cosim.fit("office", tmp_path / "log.csv")


def test_a_log_at_one_set_point_is_doubted(tmp_path):
    start = {"plant.parameters.T1_start": 24, "plant.parameters.T2_start": 25}
    scenario = cosim.load("paper", start | {"duration": "3d", "sensors.noise": 0.1})
    cosim.run(scenario, "pi", out=tmp_path, report=False)

    told = " ".join(cosim.fit(scenario, tmp_path / "timeseries.csv", mass=False).warnings)

    assert "cannot determine" in told and "outdoor_resistance" in told and "moves by less than 1 K" in told
