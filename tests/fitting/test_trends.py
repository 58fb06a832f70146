"""A heated room's trends as building management systems save them. The truth is the plant that made them."""

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.common.errors import collect_warnings
from cosim.fitting.log import read_log
from tests.fitting.test_actuators import SITE

NAMED = {"temperature": "Room", "heating": "Valve", "outdoor": "OAT", "power": "Meter"}
UNITS = {"Room": "°C", "Valve": "%", "OAT": "°C", "Meter": "kWh"}
ROOM = {
    "actuators": ["heating"],
    "heating.capacity": 8,
    "step": "30min",
    "duration": "5d",
    "conditions.solar": 0,
    "plant.model.heating": {"efficiency": 2.5},
}


class Valve:
    def __init__(self):
        self.levels = iter(np.repeat(np.random.default_rng(1).permutation(60) % 7, 4) + 1.0)

    def step(self, observation):
        return {"heating": [next(self.levels)]}


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    path = tmp_path_factory.mktemp("room") / "site.toml"
    path.write_text(SITE)
    scenario = cosim.load(path, ROOM)
    run = cosim.run(scenario, Valve()).timeseries[:-1]
    trends = {
        "Room": run["temperature_1_degC"],
        "Valve": run["heating_1_kW"] * 12.5,
        "OAT": run["outdoor_degC"],
        "Meter": 900 + (run["power_kW"].cumsum() - run["power_kW"]) / 2,
    }
    times = pd.date_range("2019-02-01", periods=len(run), freq="30min", name="Time")
    return scenario, pd.DataFrame(trends).set_axis(times), run


def headed(frame):
    return frame.rename(columns=lambda name: f"{name} ({UNITS.get(name, '°C')})")


def wide(frame, folder):
    headed(frame).to_csv(folder / "log.csv")
    return folder / "log.csv"


def long(frame, folder):
    rows = frame.rename_axis(columns="Point").stack().rename("Value").reset_index()
    rows.assign(Unit=rows["Point"].map(UNITS)).to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


def pairs(frame, folder):
    columns = [column.reset_index() for _, column in headed(frame).items()]
    pd.concat(columns, axis=1).to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


def files(frame, folder):
    for name, column in frame.items():
        column.rename(f"Value ({UNITS[name]})").to_csv(folder / f"{name}.csv")
    return folder


def units_in_cells(frame, folder):
    frame.astype(str).add([f" {unit}" for unit in UNITS.values()]).to_csv(folder / "log.csv")
    return folder / "log.csv"


def workbook(frame, folder):
    headed(frame).to_excel(folder / "log.xlsx")
    return folder / "log.xlsx"


def read(scenario, path, columns=NAMED, units=()):
    with collect_warnings() as warnings:
        return read_log(path, scenario, columns, dict(units), None, None), " ".join(warnings)


@pytest.mark.parametrize("save", [wide, long, pairs, files, units_in_cells, workbook])
def test_each_layout_gives_the_runs_numbers(room, tmp_path, save):
    scenario, trends, run = room

    data, _ = read(scenario, save(trends, tmp_path))

    assert data.samples >= len(run) - 1 and data.step == 1800
    for found, name in ((data.temperature, "temperature_1_degC"), (data.inputs, "heating_1_kW")):
        assert found[:, 0] == pytest.approx(run[name].to_numpy()[: data.samples])
    assert data.power[:-1, 0] == pytest.approx(data.inputs[:-1, 0] / 2.5)


def test_a_valve_that_is_logged_on_change_is_held(room, tmp_path):
    scenario, trends, run = room

    data, _ = read(
        scenario, wide(trends.assign(Valve=trends["Valve"].where(trends["Valve"].diff() != 0)), tmp_path)
    )

    assert data.inputs[:, 0] == pytest.approx(run["heating_1_kW"].to_numpy()[: data.samples])
    assert data.samples >= len(run) - 4


def test_gaps_and_drop_outs_are_left_out_and_told_and_the_plant_comes_back(room, tmp_path):
    scenario, trends, _ = room
    flawed = trends.drop(trends.index[50:70])
    flawed.loc["2019-02-04 18:00":"2019-02-04 23:00"] = 0

    fit = cosim.fit(scenario, wide(flawed, tmp_path), columns=NAMED, mass=False)

    assert [*fit.model.capacity, *fit.model.outdoor_resistance] == pytest.approx([6000, 8], rel=0.01)
    assert np.array(fit.model.heating.efficiency)[:, 1] == pytest.approx(2.5, rel=0.01)
    assert fit.errors["error_K"].max() < 0.05
    (told,) = [message for message in fit.warnings if "left out" in message]
    assert "2019-02-02 11:00" in told and "2019-02-04 23:30" in told
    assert any("11 reading(s) of 0 are taken as drop-outs" in message for message in fit.warnings)


def test_with_set_points_a_meter_stands_in_for_the_delivered_heat(room, tmp_path):
    scenario, trends, run = room
    scenario = cosim.load(scenario, {"actuators": ["setpoints"], "heating.efficiency": 2.5})
    path = wide(trends.assign(Low=trends["Room"].shift(-1).ffill(), High=60.0), tmp_path)
    columns = {key: NAMED[key] for key in ("temperature", "outdoor", "power")}
    with pytest.raises(cosim.InputError, match="--column heating_setpoint=HEADER"):
        read(scenario, path, columns)

    data, _ = read(scenario, path, columns | {"heating_setpoint": "Low", "cooling_setpoint": "High"})

    assert data.inputs[:-1, 0] == pytest.approx(run["heating_1_kW"].to_numpy()[: data.samples - 1])
    assert not data.inputs[:, 1].any() and np.isnan(data.power).all()


@pytest.mark.parametrize(
    ("change", "units", "message"),
    [
        (lambda log: log, {"heating": "1"}, 'the file says "%"'),
        (lambda log: log.assign(Valve=log["Valve"] * 2), {}, "comes to 175%"),
        (lambda log: log.assign(Meter=log["Meter"].diff()), {}, "no running total"),
        (lambda log: log[np.arange(len(log)) % 24 < 12], {}, "no stretch of 8h"),
        (lambda log: log, {"flow": "kg/s"}, 'no signal "flow"'),
    ],
)
def test_what_is_in_doubt_is_refused(room, tmp_path, change, units, message):
    with pytest.raises(cosim.InputError, match=message):
        read(room[0], wide(change(room[1]), tmp_path), units=units)
