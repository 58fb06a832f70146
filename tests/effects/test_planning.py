"""What the planner makes of prices, the band and its own keys, in cases whose best plan is plain."""

from itertools import accumulate

import numpy as np
import pytest
from scipy import optimize

import cosim
from tests.effects.rig import ROOM, band, room, room_step, scenario, steps

SHORT = {"controller.mode": "robust", "controller.lead": "0h", "forecast.length": "6h"} | band(20, 25)


@pytest.mark.parametrize("controller", ["tracking", "lempc", "empc:horizon=18"])
@pytest.mark.parametrize("margin", [0, 1])
def test_it_cools_to_the_lower_edge_before_a_dear_spell_and_ends_at_the_upper_edge(controller, margin):
    keys = {"conditions.price": steps(0.1, "2h", 1), "controller.margin": margin, "duration": "6h"}
    air = room(controller, SHORT | keys | {"plant.initial_temperature": 23})["air"]
    assert air.idxmin() == 12
    assert [air.min(), air.max(), air.iloc[-1]] == pytest.approx([20 + margin, *[25 - margin] * 2], abs=0.05)


@pytest.mark.parametrize("price", [0.01, 30])
@pytest.mark.parametrize(("weight", "held"), [(0.4, 29), (0.6, 25)])
def test_comfort_is_bought_where_it_costs_less_than_its_weight_in_any_currency(price, weight, held):
    """Through 0.5 K/kW, a K h takes 2 kWh of cooling, or 0.5 kWh of power. Uncooled, the zone is at 29 °C."""
    keys = {"controller.model.outdoor_resistance": 0.5, "controller.model.capacity": 2000, "duration": "2h"}
    keys |= {"conditions.outdoor": 27, "conditions.price": steps(price, "1h", 1.01 * price)}
    air = room("tracking", SHORT | keys | {"controller.comfort_weight": weight})["air"]
    assert air.iloc[-1] == pytest.approx(held, abs=0.05)


@pytest.mark.parametrize(
    ("length", "replan", "start"), [("3h", "1h", 12), ("3h", "50min", 10), ("4h", "1h", 6)]
)
def test_cooling_starts_with_the_first_plan_that_sees_the_need(length, replan, start):
    """The fan is too small to meet the drop at 4.5 h, so it runs flat out as soon as that is known."""
    keys = {"forecast.length": length, "controller.replan": replan, "air.total_flow": 0.5, "duration": "3h"}
    flow = room("tracking", SHORT | band(18, steps(25, "270min", 20)) | keys)["flow"]
    assert flow[:-1].tolist() == pytest.approx([0.4] * start + [0.5] * (18 - start), abs=0.01)


@pytest.mark.parametrize("controller", ["tracking", "empc:horizon=18"])
def test_a_peak_that_is_paid_for_is_used_again_and_not_raised(controller):
    """The first hour's 8 kW take 2 kW of power. At that rate, cheap hours can cool for the dear one."""
    keys = {"conditions.gain": steps(8, "1h", 4), "conditions.demand_charge": 20, "duration": "4h"}
    keys |= {
        "conditions.price": {"steps": {"0h": 0.1, "3h": 0.5, "4h": 0.1}},
        "controller.comfort_weight": 1e4,
    }
    power = room(controller, SHORT | keys)["power_kW"]
    assert [power[:6].min(), power[13:18].min(), power.max()] == pytest.approx([2, 2, 2], abs=0.05)
    assert power[18:21].max() < 0.05


@pytest.mark.parametrize(("charge", "peak"), [(0.7, 2), (1.1, 1)])
def test_the_peak_is_raised_only_if_that_saves_more_than_its_charge(charge, peak):
    """A kW more in the cheap first hour saves 1 - 0.1 in the dear second one."""
    keys = {
        "conditions.price": {"steps": {"0h": 0.1, "1h": 1, "2h": 0.1}},
        "conditions.demand_charge": charge,
    }
    keys |= {"controller.model.outdoor_resistance": 1000, "duration": "2h"}
    assert room("tracking", SHORT | keys)["power_kW"].max() == pytest.approx(peak, abs=0.05)


def test_a_band_holds_to_the_end_of_its_last_step():
    air = room("tracking", SHORT | band(20, steps(25, "30min", 28)))["air"]
    assert air[2:5].tolist() == pytest.approx([25, 25, 25.4], abs=0.01)


def test_it_cools_ahead_for_the_hidden_gain_too():
    """6 kW warm the zone by about 3.7 K in the dear hour."""
    keys = {"conditions.price": {"steps": {"0h": 0.1, "4h": 1, "5h": 0.1}}, "plant.extra_gain": 2}
    air = room("tracking", SHORT | keys | {"duration": "5h"})["air"]
    assert [air[24], air[30]] == pytest.approx([21.3, 25], abs=0.05)


def test_a_surprise_inside_the_band_starts_no_cooling():
    keys = {"conditions.price": steps(1, "3h", 0.9), "plant.extra_gain": steps(0, "10min", 2)}
    assert room("tracking", SHORT | keys | {"plant.initial_temperature": 20.5})["flow"].max() < 0.01


def test_a_comparison_runs_the_scenarios_controllers_and_its_bound_is_scipys_optimum():
    def air(flows):
        return np.array(list(accumulate(flows, room_step, initial=25)))

    def cost(flows):
        return np.repeat([0.2, 1], 3) @ (2 * flows**3 + flows * (air(flows)[:-1] - 15) / 4) / 6

    holding, cool = np.full(6, 0.4), {"type": "ineq", "fun": lambda flows: 25 - air(flows)[1:]}
    best = optimize.minimize(cost, holding, bounds=[(0, 3.2)] * 6, constraints=cool, tol=1e-10)
    keys = {"conditions.price": steps(0.2, "30min", 1), "power.fan": 2, "controllers": ["pi", "thermostat"]}
    comparison = cosim.compare(scenario(ROOM | SHORT | keys))
    assert list(comparison.results) == ["pi", "thermostat"]
    assert comparison.bound.timeseries["flow_1_kg_s"][:-1].tolist() == pytest.approx(best.x, abs=2e-3)
    above = 100 * (cost(holding) / best.fun - 1)
    assert comparison.table["cost_above_bound_percent"][0] == pytest.approx(above, rel=0.01)
