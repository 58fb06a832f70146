"""Each key of the building and its air handler, against the heat balance written out here."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.effects.rig import Script, run, steps, zones

FLOW = np.array([0.5, 1.0, 0.2])
MASS = {
    "capacity": [2e4, 3e4, 4e4],
    "resistance": [1, 2, 3],
    "outdoor_resistance": [9, 5, 7],
    "aperture": [6, 0, 3],
}
THREE = {"plant.initial_temperature": [31, 27, 22], "comfort.setpoint": 24, "conditions.solar": 400}
FMU = {"plant.ideal": False, "plant.initial_temperature": None}
# The documented defaults, and `paper`'s values.
PLAIN = {"capacity": 9163, "outdoor_resistance": 50, "walls": 14, "aperture": 0, "base_gain": 0, "mass": None}
PLAIN |= {"supply_temperature": 15, "specific_heat": 1.012, "fan": 0.065, "cooling_efficiency": 4}
PLAIN |= {"reheat": 1, "heating_efficiency": 0.9, "heating_temperature": 32, "integrator": "euler"}
PLAIN |= {"outdoor": 32, "gain": 4, "gain_factor": 1, "extra_gain": 0, "fraction": 1, "step": "10min"}


def rate(state, p):
    air, mass = state[:3], state[3:]
    heat = (p["outdoor"] - air) / p["outdoor_resistance"] + 0.4 * p["aperture"] + p["base_gain"]
    heat += p["gain"] * p["gain_factor"] + p["extra_gain"]
    heat += FLOW * p["fraction"] * p["specific_heat"] * (p["supply_temperature"] - air)
    chain = [{"zones": pair, "resistance": p["walls"]} for pair in ([1, 2], [2, 3])]
    for wall in p["walls"] if np.ndim(p["walls"]) else chain:
        ends = np.subtract(wall["zones"], 1)
        heat[ends] += (air[ends[::-1]] - air[ends]) / wall["resistance"]
    if not p["mass"]:
        return np.append(heat / p["capacity"], [0, 0, 0])
    m = {name: np.array(value) for name, value in p["mass"].items()}
    inward = (mass - air) / m["resistance"]
    into_mass = (p["outdoor"] - mass) / m["outdoor_resistance"] + 0.4 * m["aperture"] - inward
    return np.append((heat + inward) / p["capacity"], into_mass / m["capacity"])


def power(air, p):
    flow, cooling = FLOW * p["fraction"], abs(air - p["supply_temperature"]) / p["cooling_efficiency"]
    reheat = p["reheat"] * abs(p["heating_temperature"] - air) / p["heating_efficiency"]
    return p["fan"] * flow.sum() ** 3 + p["specific_heat"] * (cooling + reheat) @ flow


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("step", "20min"),
        ("controller.model.capacity", [3000, 5000, 7000]),
        ("controller.model.outdoor_resistance", [2, 5, 9]),
        ("controller.model.walls", 2),
        ("controller.model.walls", [{"zones": [1, 3], "resistance": 2}, {"zones": [3, 2], "resistance": 5}]),
        ("controller.model.aperture", [5, 0, 2]),
        ("controller.model.base_gain", [1, 0, 2]),
        ("controller.model.mass", MASS),
        ("controller.model.integrator", "rk4"),
        ("air.supply_temperature", 24),
        ("air.specific_heat", 1.3),
        ("power.fan", 0.4),
        ("power.cooling_efficiency", 2.5),
        ("power.reheat", 0.3),
        ("power.heating_efficiency", 0.5),
        ("power.heating_temperature", 26),
        ("conditions.outdoor", -5),
        ("conditions.gain", [1, 7, 3]),
        ("plant.gain_factor", [0.5, 1, 2]),
        ("plant.extra_gain", [3, 0, -1]),
        ("dampers.fraction", [0.5, 0.8, 1]),
    ],
)
def test_a_key_enters_the_heat_balance_and_the_power(key, value):
    p = PLAIN | {key.rpartition(".")[2]: np.array(value) if isinstance(value, list) else value}
    step, states = 60 * int(p["step"].removesuffix("min")), [np.array([31.0, 27, 22] * 2)]
    for _ in range(3600 // step):
        exact = solve_ivp(lambda _, x: rate(x, p), (0, step), states[-1], rtol=1e-10).y[:, -1]
        states.append(states[-1] + step * rate(states[-1], p) if p["integrator"] == "euler" else exact)
    air = np.array(states)[:, :3]

    result = run(Script(FLOW), THREE | {key: value})
    assert result.timeseries["time_s"].tolist() == list(range(0, 3601, step))
    assert zones(result, "temperature_{}_degC") == pytest.approx(air, abs=1e-5)
    assert result.timeseries["power_kW"][:-1].tolist() == pytest.approx(power(air[:-1], p), rel=1e-6)


def test_the_gain_factor_scales_the_known_gain_alone_and_the_rest_is_recorded_as_unknown():
    result = run(Script([0, 0]), {"plant.gain_factor": [1.5, 1], "plant.extra_gain": steps(1, "20min", 3)})
    assert zones(result, "unknown_gain_{}_kW")[:3].tolist() == [[3, 1], [3, 1], [5, 3]]
    assert zones(result, "gain_{}_kW")[:3].tolist() == [[4, 4]] * 3


@pytest.mark.parametrize(
    ("keys", "asked", "delivered"),
    [
        ({"air.total_flow": 2}, [1, 3], [2 / 3, 4 / 3]),  # no zone takes more than the total
        ({"air.zone_flow": [0.5, 2]}, [1, 1], [0.5, 1]),
        ({"air.zone_flow": 1, "air.total_flow": 1.2}, [4, 0.5], [0.8, 0.4]),
        ({}, [-1, 1], [0, 1]),
    ],
)
def test_flows_keep_to_each_zones_limit_and_then_share_the_fan(keys, asked, delivered):
    assert zones(run(Script(asked), keys), "flow_{}_kg_s")[0] == pytest.approx(delivered)


@pytest.mark.parametrize(
    ("stuck", "delivered"),
    [
        ({"start": "20min", "end": "40min"}, [0.1, 0.2, 0.2, 0.2, 0.5, 0.6]),
        ({"start": "30min", "flow": 0.9}, [0.1, 0.2, 0.3, 0.9, 0.9, 0.9]),
        ({"end": "20min"}, [0, 0, 0.3, 0.4, 0.5, 0.6]),
    ],
)
def test_a_stuck_damper_ignores_its_command_from_its_start_to_its_end(stuck, delivered):
    asked = 0.2 * np.arange(1, 7)
    keys = {"dampers.stuck": [{"zone": 2} | stuck], "dampers.fraction": [1, 0.5]}
    result = run(Script(*zip(asked, asked, strict=True)), keys)
    assert zones(result, "flow_{}_kg_s")[:-1] == pytest.approx(np.transpose([asked, delivered]))
    assert zones(result, "command_{}_kg_s")[:-1, 1] == pytest.approx(asked)


def swapped(signal, name):
    return {f"plant.signals.{signal}.names": [f"{name}[2]", f"{name}[1]"]}


@pytest.mark.parametrize(
    ("keys", "flow", "heat", "outdoor"),
    [
        ({}, [0.5, 1], [2, 6], 32),
        (swapped("flow", "airflow"), [1, 0.5], [2, 6], 32),
        (swapped("gain", "gain"), [0.5, 1], [6, 2], 32),
        ({"plant.inputs": {"outdoor": 10}}, [0.5, 1], [2, 6], 10),
    ],
)
def test_an_fmu_gets_its_parameters_and_the_inputs_that_are_named(keys, flow, heat, outdoor):
    apart = {"R12": 1e12, "Ro1": 5, "Ro2": 5, "T2_start": 31}
    fmu = FMU | {"plant.parameters": apart}
    result = run(Script([0.5, 1]), fmu | {"conditions.gain": [2, 6], "plant.record": ["energy"]} | keys)
    conductance = 1.012 * np.array(flow) + 1 / 5
    settled = 15 + (np.array(heat) + (outdoor - 15) / 5) / conductance
    reached = settled + (31 - settled) * np.exp(-3600 * conductance / 9163)
    assert zones(result, "temperature_{}_degC")[-1] == pytest.approx(reached, abs=1e-5)
    assert result.timeseries["energy"].iloc[-1] == pytest.approx(3600 * result.summary["energy_kWh"])  # kJ


def test_another_input_follows_its_profile():
    keys = {"plant.inputs": {"outdoor": steps(10, "20min", 20)}, "plant.record": ["outdoor"]}
    table = run(Script([0, 0]), FMU | keys).timeseries
    assert table["outdoor"][1:].tolist() == [10, 10, 20, 20, 20, 20]  # as it was over the step before


def test_the_ideal_plant_starts_where_the_fmu_does():
    result = run(Script([0, 0]), {"plant.initial_temperature": None, "plant.parameters.T2_start": 21})
    assert zones(result, "temperature_{}_degC")[0].tolist() == [31, 21]
