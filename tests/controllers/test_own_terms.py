"""The user's own cost and constraints."""

import math

import casadi as ca
import numpy as np
import pytest

import cosim
from tests.actuators import rig
from tests.effects.rig import zones
from tests.support import paper

TERMS = """
import casadi as ca

def cost(bill, temperature, upper):
    return bill + 100 * ca.sumsqr(temperature - (upper - 1))

def limits(heating):
    return {"fuse": heating[0] <= 3}

def broken(bill):
    return bill + undefined
"""


def test_the_bill_is_the_default_cost(tmp_path):
    def by_hand(price, heating):
        return price * ca.sum1(heating) / 3

    plain, own = (
        cosim.run(rig.scenario(tmp_path, "heating", keys), "lempc")
        for keys in ({}, {"controller.cost": by_hand})
    )
    assert own.summary["cost"] == pytest.approx(plain.summary["cost"], rel=1e-6)


def test_functions_in_a_file_beside_the_scenario_shape_the_run_and_are_stored(tmp_path):
    (tmp_path / "terms.py").write_text(TERMS)
    rig.scenario(tmp_path, "heating")
    (tmp_path / "own.toml").write_text(
        'extends = "site.toml"\nactuators = ["heating"]\nheating.capacity = 6\nconditions.gain = -2\n'
        'controller = { cost = "terms.py:cost", constraints = "terms.py:limits" }'
    )
    result = cosim.run(tmp_path / "own.toml", out=tmp_path / "out", report=False)
    assert zones(result, "temperature_{}_degC")[-1] == pytest.approx([23, 23], abs=0.02)
    assert rig.inputs(result, "heating").max(axis=0)[0] == pytest.approx(3, abs=1e-5)
    assert rig.inputs(result, "heating").max(axis=0)[1] > 4
    assert cosim.run(cosim.read_result(tmp_path / "out").scenario).timeseries.equals(result.timeseries)


def test_a_specification_names_a_cost(tmp_path):
    (tmp_path / "terms.py").write_text(TERMS)
    result = cosim.run(
        rig.scenario(tmp_path, "heating", {"duration": "2h"}), f"empc:cost={tmp_path}/terms.py:cost"
    )
    assert zones(result, "temperature_{}_degC")[-1] == pytest.approx([23, 23], abs=0.02)


def test_a_cost_that_rewards_the_wrong_temperature_still_converges():
    result = paper.ideal("lempc:m=1", controller__cost=lambda temperature: -100 * ca.sum1(temperature))
    assert result.summary["steps_optimal"] == 144
    assert result.summary["final_error_K"] < 0.01


def test_each_quantity_is_that_of_its_step(tmp_path):
    def limits(heating, hour, outdoor, solar, lower, price, fuel_price, fuel, power):
        wanted = hour / 4 + outdoor / 100 + solar + lower[0] / 100 + price + fuel_price
        return [heating[0] >= wanted, fuel <= 4 + power]

    keys = {"controller.constraints": limits, "conditions.solar": 300, "conditions.gain": 0, "duration": "1h"}
    keys |= {
        "heating.fuel": "gas",
        "conditions.fuel_price": 0.04,
        "start": "07-15 02:00",
        "comfort.upper": 40,
    }
    heating = rig.inputs(cosim.run(rig.scenario(tmp_path, "heating", keys), "lempc"), "heating")
    assert heating[:, 0] == pytest.approx(
        (2 + np.arange(3) / 3) / 4 + 0.22 + 0.3 + 0.21 + 0.1 + 0.04, abs=1e-4
    )


@pytest.mark.parametrize("controller", ["lempc:mode=robust", "lempc:mode=strict", "tracking:mode=robust"])
def test_a_constraint_goes_before_the_pull_down(controller):
    result = paper.ideal(controller, controller__constraints=lambda power: power <= 20, duration="2h")
    assert result.timeseries["power_kW"].max() == pytest.approx(20, abs=1e-3)


@pytest.mark.parametrize(("mode", "status"), [("robust", "relaxed"), ("strict", "fallback")])
def test_a_constraint_that_cannot_be_met_is_named_until_it_can(mode, status):
    def limits(temperature, flow):
        return {"easy": flow <= 5, "cool at once": temperature[0] <= 26}

    result = paper.ideal(f"lempc:mode={mode}", controller__constraints=limits, duration="1h")
    table, over = result.timeseries[:-1], paper.temperatures(result)[1:, 0] - 26
    assert (over > 1e-6).tolist() == [True] + [False] * 5
    assert table.loc[0, ["status", "violated", "violation"]].tolist() == [
        status,
        "cool at once",
        pytest.approx(over[0]),
    ]
    assert (table["violated"][1:] != "cool at once").all()
    assert "cool at once" in paper.warnings(result)


def test_a_cost_that_becomes_no_number_is_never_optimal():
    def cost(bill, hour):
        return bill * ca.sqrt(12.9 - hour)

    scenario = paper.scenario(plant__ideal=True, controller__cost=cost, duration="40min", start="07-15 12:00")
    table = cosim.run(scenario).timeseries
    assert table["status"][:-1].tolist() == ["optimal", "optimal", "fallback", "fallback"]


@pytest.mark.parametrize(
    ("term", "function", "message"),
    [
        ("cost", lambda temperature: temperature, "returns 2 values, not one"),
        ("cost", lambda: 3.0, "returns 3.0, not a CasADi expression"),
        ("cost", lambda humidity: humidity, 'asks for "humidity", which is no quantity'),
        ("cost", lambda flow: ca.log(flow[0] - 1), "gives NaN or infinity"),
        ("cost", lambda power: power * math.nan, "gives NaN"),
        ("cost", lambda power: power * ca.SX.sym("stray"), 'the symbol "stray"'),
        ("constraints", lambda flow: {"cap": flow - 1}, '"cap", which is no comparison'),
        ("constraints", lambda flow: 0 <= flow[0] <= 1, "raised"),
    ],
)
def test_a_function_that_cannot_serve_is_refused_with_the_names_on_offer(term, function, message):
    with pytest.raises(cosim.InputError, match=message) as raised:
        paper.ideal(**{f"controller__{term}": function})
    assert str(raised.value).startswith(f"controller.{term}: <lambda> in test_own_terms.py ")
    assert "may be temperature, flow, power" in str(raised.value)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("terms.py:broken", r"broken in terms\.py raised NameError.*line 11"),
        ("terms.py:cots", r'terms\.py has no function "cots".*cost'),
        ("cost", "must name a function in a file"),
        ("object:mine", "ran with the Python function mine"),
    ],
)
def test_a_name_that_leads_to_no_cost_is_refused(tmp_path, monkeypatch, name, message):
    (tmp_path / "terms.py").write_text(TERMS)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cosim.InputError, match=message):
        paper.ideal(controller__cost=name)


def test_a_controller_that_cannot_keep_constraints_says_so():
    result = paper.ideal("pi", controller__constraints=lambda flow: flow <= 1, duration="10min")
    assert "controller.constraints: this controller is not held to them" in paper.warnings(result)
