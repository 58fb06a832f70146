"""Heating, cooling and set-points, on RC plants whose parameters are known."""

import tomllib

import numpy as np
import pytest

import cosim
from cosim.common.errors import collect_warnings
from cosim.fitting.experiment import run_experiment
from cosim.fitting.measurements import unfitted
from cosim.fitting.power import fit_equipment
from cosim.fitting.setpoint_excitation import SetpointExciter
from cosim.world.conditions import sample_conditions

SITE = """
start = "02-01"
duration = "7d"
step = "1h"
zones = ["room"]
[plant.model]
capacity = 6000
outdoor_resistance = 8
aperture = 3
[comfort]
lower = 20
upper = 25
[conditions]
weather = "chicago"
"""
NAMED_MODEL = '[controller]\nmodel = "model.toml"\n'
HEATING = {"actuators": ["heating"], "heating.capacity": 8}
SETPOINTS = {"actuators": ["setpoints"], "plant.model.heating": {"capacity": 7, "efficiency": 2.5}}


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return lambda overrides: cosim.load(tmp_path / "site.toml", overrides)


def test_a_radiator_a_daily_gain_and_a_heat_pumps_efficiency_come_back(site, tmp_path):
    daily = np.where((np.arange(24) >= 8) & (np.arange(24) < 18), 1.0, 0.2)
    plant = {
        "plant.model.emitter": {"capacity": 3000, "resistance": 2},
        "plant.model.daily_gain": [daily.tolist()],
        "plant.model.heating": {"efficiency": [[-30, 1.5], [20, 4.0]]},
        "plant.model.base_power": 0.3,
    }
    steps = []
    (tmp_path / "site.toml").write_text(SITE + NAMED_MODEL)

    fit = cosim.fit(
        site(HEATING | plant),
        out=tmp_path / "model.toml",
        report=False,
        progress=lambda *at: steps.append(at),
    )

    model = cosim.load(tmp_path / "site.toml", HEATING).controller.model
    assert model == fit.model and model.mass is None and fit.warnings == []
    found = [*model.capacity, *model.outdoor_resistance, *model.emitter.capacity, *model.emitter.resistance]
    assert found == pytest.approx([6000, 8, 3000, 2], rel=0.03)
    assert np.add(model.daily_gain[0], model.base_gain) == pytest.approx(daily, abs=0.05)
    outdoor, efficiency = np.transpose(model.heating.efficiency)
    assert efficiency == pytest.approx(3 + 0.05 * outdoor, rel=0.04)
    assert model.base_power == pytest.approx(0.3, abs=0.03)
    about = tomllib.loads((tmp_path / "model.toml").read_text(encoding="utf-8"))["fit"]
    assert (about["data"], about["days"]) == ("an experiment on site", "2019-01-18 00:00 to 2019-02-01 00:00")
    assert (336, 336) in steps and steps[-1][0] == steps[-1][1] != 336


def test_under_thermostats_it_learns_from_the_delivered_heat(site):
    model = cosim.fit(site(SETPOINTS), mass=False).model

    assert [*model.capacity, *model.outdoor_resistance] == pytest.approx([6000, 8], rel=0.01)
    assert model.heating.capacity == pytest.approx([7]) and model.emitter is None
    assert np.array(model.heating.efficiency)[:, 1] == pytest.approx(2.5, rel=0.01)


def test_a_model_of_other_actuators_does_not_stand_in_the_way_of_the_next(site, tmp_path):
    text = 'actuators = ["heating"]\nheating.capacity = 8' + SITE + NAMED_MODEL
    (tmp_path / "site.toml").write_text(text)
    (tmp_path / "model.toml").write_text('capacity = 1\nactuators = ["air"]\n')
    with pytest.raises(cosim.InputError, match="fit one for these"):
        site({})

    cosim.fit(tmp_path / "site.toml", mass=False, out=tmp_path / "model.toml", report=False)

    assert site({}).controller.model.capacity == pytest.approx([6000], rel=0.01)


@pytest.mark.parametrize(
    ("settings", "most", "least"),
    [
        (HEATING | {"warmup": "2d"}, [8], [0]),
        ({"actuators": ["cooling"], "cooling.capacity": 6, "start": "08-01", "conditions.gain": 2}, [6], [0]),
        (
            HEATING | {"actuators": ["heating", "cooling"], "cooling.capacity": 3, "start": "05-20"},
            [8, 3],
            [0, 0],
        ),
        (
            HEATING | {"actuators": ["air", "heating"], "air.min_flow": 0.1, "air.total_flow": 1},
            [1, 8],
            [0.1, 0],
        ),
    ],
    ids=["winter", "summer", "spring", "reheat"],
)
def test_the_experiment_moves_the_zone_within_the_limits_in_any_season(site, settings, most, least):
    with collect_warnings() as warnings:
        data = run_experiment(site(settings | {"step": "20min"}))

    assert (data.inputs >= least).all() and (data.inputs <= most).all()
    assert 18.5 < data.temperature.min() < data.temperature.max() < 26.5
    assert data.temperature.std() > 0.5 and warnings == []


@pytest.mark.parametrize(
    ("start", "days"),
    [("01-03", "2019-01-10 00:00 to 2019-01-24 00:00"), ("01-09", "2019-01-01 00:00 to 2019-01-09 00:00")],
)
def test_the_experiment_keeps_off_the_scored_days_and_inside_the_year(site, start, days):
    assert run_experiment(site(HEATING | {"start": start})).days == days


def test_an_experiment_on_the_scored_days_is_told(site, tmp_path):
    rows = "".join(f"2019-02-{1 + hour // 24:02} {hour % 24:02}:00,-5\n" for hour in range(16 * 24))
    (tmp_path / "out.csv").write_text("time,outdoor [degC]\n" + rows)
    outdoor = {"conditions.outdoor": {"file": str(tmp_path / "out.csv")}}

    with collect_warnings() as warnings:
        data = run_experiment(site(HEATING | outdoor))

    assert data.days.startswith("2019-02-01") and "has seen the days that will be scored" in warnings[-1]


def test_set_points_stay_in_the_band_on_the_active_side_and_half_are_released(site):
    scenario = site(SETPOINTS | {"comfort.lower": {"daily": {"07:00": 20, "22:00": 15}}})
    known, model = sample_conditions(scenario), unfitted(scenario)
    exciter = SetpointExciter(known, model, 168, np.random.default_rng(0), release=True)
    heated = {"temperature": np.array([20.0]), "delivered_heat": np.array([2.0]), "fresh": np.array([True])}
    unused = {"time": 0, "step": 3600, "previous_flow": None, "limits": None}

    moves = [
        exciter.step(cosim.Observation(forecast=known.forecast(slice(k, k + 1)), **heated, **unused))
        for k in range(168)
    ]

    released = np.array([move.released[0] for move in moves])
    heating, cooling = (np.array([move.flow[name][0] for move in moves]) for name in model.commands.units)
    assert released.mean() == pytest.approx(0.5, abs=0.1)
    assert (heating > known.lower[:168, 0])[~released].all() and heating.max() <= 22.5
    assert (cooling == 25).all()


def test_each_fuel_is_fitted_to_its_own_meter(site):
    gas = {"heating.fuel": "gas", "conditions.fuel_price": 0.04, "plant.model.heating": {"efficiency": 0.85}}
    air = {"actuators": ["air", "heating"], "air.min_flow": 0.2, "start": "05-01", "conditions.gain": 2}
    truth = {"plant.model.power": {"fan": 0.8, "cooling_efficiency": 2.5}, "plant.model.base_fuel": 0.2}
    scenario = site(HEATING | gas | air | truth)

    found = fit_equipment(scenario, run_experiment(scenario))

    assert found["power"] == pytest.approx({"fan": 0.8, "cooling_efficiency": 2.5}, rel=0.1)
    assert np.array(found["heating"]["efficiency"])[:, 1] == pytest.approx(0.85, rel=0.01)
    assert found["base_fuel"] == pytest.approx(0.2, abs=0.01)


def test_extra_heat_is_never_fitted_as_free(site):
    """A meter that follows the weather, and not the heat, would let a plan heat for nothing."""
    scenario = site(HEATING)
    data = run_experiment(scenario)
    data.power[:, 0] = 2 + np.sin(2 * np.pi * np.arange(data.samples) / 77)

    efficiency = np.array(fit_equipment(scenario, data)["heating"]["efficiency"])[:, 1]

    # The meter's 1 kW above its lowest is what the mean heat costs, and the floor is 0.4 of that.
    assert efficiency.max() == pytest.approx(data.inputs.mean() / 0.4, rel=0.1)
