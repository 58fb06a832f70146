"""An MPC on a room with a thermostat of its own, which the controller is not told of."""

from dataclasses import replace

import numpy as np
import pytest

import cosim
from controllers import toolkit
from controllers.mpc.load_shift import LoadShift
from controllers.mpc.outlook import Outlook
from cosim.control.factory import settings_of
from cosim.control.task import task_of
from cosim.world.conditions import sample_conditions

PEAK = {"daily": {"14:00": 0.4, "19:00": 0.1}}
# Holding 24 degC takes 3 kW. A K in the air and the mass is 2.5 kWh.
ROOM = {
    "zones": 1,
    "actuators": ["setpoints"],
    "step": "30min",
    "duration": "1d",
    "plant.model": {"capacity": 1000},
    "heating.capacity": 5,
    "cooling.capacity": 8,
    "comfort.lower": 20,
    "comfort.upper": 24,
    "conditions.outdoor": 34,
    "conditions.gain": 2,
    "controller.mode": "robust",
    "controller.freedom": 0.1,
    "controller.replan": "3h",
    "controller.model": {
        "integrator": "rk4",
        "capacity": 1000,
        "outdoor_resistance": 10,
        "mass": {"capacity": 8000, "resistance": 1, "outdoor_resistance": 1e4},
    },
}


def day(own_setpoint, keys):
    """The bill of a day from 24 degC, the air, and whether each step was left to the thermostat."""
    scenario = cosim.load("paper", ROOM | keys)
    known = sample_conditions(scenario)
    task = replace(task_of(scenario, known), hands_back=True)
    controller, model = toolkit.BUILT_IN["lempc"](task, settings_of(scenario, task)), task.model
    state, sent, heat, rows = np.full(2, 24.0), np.full(2, np.nan), np.zeros(1), []
    for k in range(48):
        forecast = known.forecast(slice(k, k + 49))
        seen = {"temperature": state[:1], "fresh": np.array([True]), "delivered_heat": heat}
        seen |= {"forecast": forecast, "previous": model.commands.by_name(sent), "inputs": model.commands}
        decision = controller.step(
            cosim.Observation(time=1800 * k, step=1800, previous_flow=np.zeros(1), limits=None, **seen)
        )
        assert decision.status == "optimal"
        released = bool(np.all(decision.released))
        sent = np.full(2, np.nan) if released else np.concatenate(list(decision.flow.values()))
        setpoints = np.where(released, [20, own_setpoint], sent)
        reached = toolkit.response(model)(state, setpoints, model.loads(forecast, 1)[0])
        state, inputs = (each.full().ravel() for each in reached)
        heat = inputs[:1] - inputs[1:]
        rows.append((inputs.sum() * forecast.price[0] / 2, state[0], released))
    cost, air, released = np.array(rows).T
    return cost.sum(), air, released.astype(bool)


def test_with_nothing_to_gain_the_room_is_left_alone():
    cost, _, released = day(24, {"conditions.price": 0.2})

    assert released.all()
    assert cost == pytest.approx(3 * 24 * 0.2, rel=1e-3)


def test_a_peak_price_is_met_by_cooling_before_it_and_the_room_is_then_handed_back():
    cost, air, released = day(24, {"conditions.price": PEAK})

    assert cost < 0.9 * 3 * (19 * 0.1 + 5 * 0.4)
    assert air[27] == pytest.approx(21, abs=0.25)  # at 14:00, a kelvin clear of the heating
    assert released[:8].all() and released[38:].all()
    assert air.min() > 20.7 and air.max() < 24.01


@pytest.mark.parametrize("own_setpoint", [22, 26])
def test_a_thermostat_that_is_not_at_the_bands_edge_is_found_out_and_overruled(own_setpoint):
    _, air, released = day(own_setpoint, {"conditions.price": 0.2})

    assert air[8:] == pytest.approx(24, abs=0.15)
    assert not released[8:].any()


def test_a_demand_charge_keeps_the_cooling_from_a_new_peak():
    _, _, released = day(24, {"conditions.price": PEAK, "conditions.demand_charge": 20})

    assert released.all()


def test_no_saving_is_planned_in_hours_when_the_cooling_runs_flat_out():
    gain = {"daily": {"14:00": 6, "19:00": 0}}  # too much for 4 kW of cooling
    keys = {"conditions.price": PEAK, "conditions.gain": gain, "cooling.capacity": 4}
    scenario = cosim.load("paper", ROOM | keys)
    known = sample_conditions(scenario)
    task, forecast, own = task_of(scenario, known), known.forecast(slice(0, 49)), np.tile([20.0, 24], (48, 1))
    outlook = Outlook(
        start=np.full(2, 24.0),
        loads=task.model.loads(forecast, 48),
        own=own,
        held=own,
        running=np.ones((48, 2), dtype=bool),
        other_power=np.zeros((48, 2)),
    )
    shift = LoadShift(task, settings_of(scenario, task), outlook, forecast, 0.0).best()
    assert shift.course.inputs[28:38, 1] == pytest.approx(4)
