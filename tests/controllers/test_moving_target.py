"""The Lyapunov controller about a moving reference."""

import numpy as np
import pytest

import cosim
from controllers.mpc.horizon import Horizon
from controllers.mpc.reference import SteadyReference
from cosim.simulation.simulation import Simulation
from tests.support import paper

TUESDAY = {"start": "07-16", "duration": "1d"}


def test_the_office_week():
    comparison = cosim.compare("office", ["pi", "lempc:m=8"])
    pi, ours = (result.summary for result in comparison.results.values())
    assert ours["cost"] < 0.97 * pi["cost"]
    assert ours["worst_zone_discomfort_Kh"] < 1
    assert ours["steps_fallback"] == 0
    assert 1 <= ours["cost"] / comparison.bound.summary["cost"] < 1.02
    assert ours["warnings"] == []


def test_plain_economic_mpc_keeps_what_the_planner_stores():
    empc, tracking = (cosim.run(paper.scenario("office", **TUESDAY), each) for each in ("empc", "tracking"))
    assert empc.summary["cost"] < 1.02 * tracking.summary["cost"]


@pytest.mark.parametrize("spec", ["tracking", "lempc:m=1"])
def test_under_constant_conditions_the_planned_reference_gives_the_papers_controller(spec):
    # A price that changes only after the last forecast has been used makes the controller plan its reference.
    moving = {"comfort__setpoint": [{"steps": {"0h": value, "35h": 26}} for value in paper.SETPOINT]}
    planned, constant = paper.ideal(spec, duration="12h", **moving), paper.ideal(spec, duration="12h")
    assert planned.summary["steady_power_kW"] is None
    reference = planned.timeseries[["reference_1_degC", "reference_2_degC"]].to_numpy()[:-1]
    assert np.abs(reference - paper.SETPOINT).max() < 1e-6
    assert paper.flows(planned) == pytest.approx(paper.flows(constant), abs=1e-4)


def test_a_constant_band_ends_at_its_cheapest_point():
    result = paper.ideal("lempc:m=2", comfort__lower=21, comfort__upper=[24, 25])
    assert result.summary["steps_optimal"] == 144
    assert paper.temperatures(result)[-1] == pytest.approx([24, 25], abs=0.01)


def test_it_buys_its_cooling_before_the_price_rises():
    price = {"daily": {"00:00": 0.1, "12:00": 0.5, "14:00": 0.1}}
    keys = {"comfort__lower": 20, "comfort__upper": 25, "conditions__price": price, "duration": "16h"}
    result = paper.ideal("lempc:mode=robust", start=25, **keys)
    assert paper.flows(result)[72:84].max() < 0.02
    # Two hours of 4 kW would warm an uncooled zone by about 3.2 K.
    assert paper.temperatures(result)[72] == pytest.approx([21.8, 21.8], abs=0.2)
    assert result.summary["discomfort_Kh"] < 0.01


def test_a_demand_charge_lowers_the_peak_and_the_bill():
    charged = cosim.run(paper.scenario("office", conditions__demand_charge=5, **TUESDAY)).summary
    free = cosim.run(paper.scenario("office", **TUESDAY)).summary
    assert charged["peak_kW"] < 0.9 * free["peak_kW"]
    assert charged["cost"] < free["cost"] + 5 * free["peak_kW"]


@pytest.mark.parametrize("forecast", ["noisy", "persistence"])
def test_a_wrong_forecast_costs_little_comfort(forecast):
    summary = cosim.run(paper.scenario("office", forecast__type=forecast, **TUESDAY)).summary
    assert summary["steps_fallback"] == 0
    assert summary["worst_zone_discomfort_Kh"] < 0.5


def test_the_mass_temperature_is_estimated():
    warm = {"plant__parameters": {"Tm1_start": 29, "Tm2_start": 29}, "comfort__setpoint": 24}
    table = cosim.run(paper.scenario("office", **warm, **TUESDAY)).timeseries
    assert table["prediction_error_1_K"][1] > 0.3
    assert table["prediction_error_1_K"][36:].abs().max() < 0.005


@pytest.mark.parametrize("wanted", [7, 9, 14, 25])
def test_the_reference_supplies_no_air_to_a_zone_that_is_colder_than_it(wanted):
    model = Simulation(paper.scenario("office", controller__type="pi")).task.model
    horizon = Horizon(model, 3)
    horizon.state[0], horizon.load[:] = 8, (-5, 0.2, 4, 4)
    SteadyReference(model, 3, np.full(2, wanted)).extend(horizon)
    assert not horizon.inputs.any()


def test_ten_zones_share_one_fan():
    result = cosim.run(paper.scenario("floor", start="07-16 04:00", duration="6h", forecast__length="6h"))
    assert paper.flows(result).shape == (36, 10)
    assert result.summary["steps_fallback"] == 0
    assert result.summary["worst_zone_discomfort_Kh"] < 0.1


def test_there_is_no_bound_where_the_model_is_not_the_plant():
    comparison = cosim.compare(paper.scenario("office", plant__gain_factor=1.2, **TUESDAY), ["pi"])
    assert comparison.bound is None
    assert "does not match the plant" in comparison.why_no_bound
