"""`move_weight`, `rate_limit`, and PI's slow pull-down."""

import numpy as np
import pytest
from scipy import optimize

import cosim
from tests.actuators import rig
from tests.effects.rig import room, steps
from tests.support import paper


def test_a_move_weight_removes_the_saw_tooth_and_keeps_the_bounds():
    result = paper.ideal("lempc:m=8,move_weight=3")
    summary, table = result.summary, result.timeseries[:-1]
    assert summary["flow_travel_kg_s"] < 10
    assert summary["energy_kWh"] < 220
    assert summary["steps_optimal"] == 144
    assert (table["V"] <= table["xi"] * (1 + 1e-6)).all()


def test_the_first_move_is_scipys():
    terminal = paper.watch((24.2, 25.2), duration="10min").terminal

    def reached(flows):
        return paper.rollout((24.2, 25.2), flows.reshape(5, 2))

    def cost(flows):
        moves = np.diff(flows.reshape(5, 2), axis=0, prepend=0)
        return paper.power(reached(flows)[:-1], flows.reshape(5, 2)).sum() + 40 * (moves**2).sum()

    def room_left(flows):
        error = reached(flows)[-1] - paper.SETPOINT
        return terminal.level - error @ terminal.cost @ error

    best = optimize.minimize(
        cost,
        np.full(10, 0.5),
        bounds=[(0, 3)] * 10,
        constraints={"type": "ineq", "fun": room_left},
        tol=1e-10,
    )
    result = paper.ideal("empc:move_weight=40", (24.2, 25.2), duration="10min")
    assert paper.flows(result)[0] == pytest.approx(best.x[:2], abs=1e-3)


@pytest.mark.parametrize("controller", ["lempc", "tracking", "pi", "thermostat", rig.Careless()])
def test_no_controller_outruns_the_rate_limit(tmp_path, controller):
    result = cosim.run(
        rig.scenario(
            tmp_path, "all", {"controller.rate_limit": {"flow": 0.05, "heating": 0.5}, "duration": "6h"}
        ),
        controller,
    )
    for name, limit in (("flow", 0.05), ("heating", 0.5)):
        assert np.abs(np.diff(rig.inputs(result, name), axis=0, prepend=0)).max() <= limit + 1e-9
    assert not ((rig.inputs(result, "heating") > 1e-6) & (rig.inputs(result, "flow") > 1e-6)).any()
    assert (result.summary["steps_clipped"], result.summary["steps_fallback"]) == (0, 0)


def test_mpc_starts_early_for_what_its_rate_limit_forbids_later(tmp_path):
    keys = {"controller.rate_limit": 0.3, "conditions.gain": steps(0, "3h", -4), "conditions.price": 1}
    comparison = cosim.compare(rig.scenario(tmp_path, "heating", keys), ["lempc", "pi"])
    lempc, pi = comparison.results.values()
    assert rig.inputs(lempc, "heating")[8].min() > 1
    assert lempc.summary["discomfort_Kh"] < pi.summary["discomfort_Kh"] / 50
    assert np.diff(rig.inputs(comparison.bound, "heating")[3:14, 0]) == pytest.approx(0.3, abs=1e-4)


def test_setpoints_move_at_their_rate_limit_from_the_first_one(tmp_path):
    keys = {"controller.rate_limit": 0.5, "comfort.lower": steps(18, "1h", 21), "duration": "3h"}
    result = cosim.run(rig.scenario(tmp_path, "setpoints", keys), "thermostat:lead=0s")
    assert rig.inputs(result, "heating_setpoint")[:, 0] == pytest.approx(
        [18, 18, 18, 18.5, 19, 19.5, 20, 20.5, 21]
    )


@pytest.mark.parametrize(("keys", "offset"), [("", 3), (",decay_offset=2", 2)])
def test_pi_follows_an_aim_that_decays(keys, offset):
    table = room(f"pi:decay_time=4h{keys}", {"plant.initial_temperature": 28, "duration": "8h"})
    assert table["air"].iloc[[24, 48]].tolist() == pytest.approx(25 + offset * np.exp([-1, -2]), abs=0.02)
