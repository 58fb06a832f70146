"""The figures of merit, on cases with closed-form answers."""

import dataclasses
import math

import numpy as np
import pytest

import cosim
from cosim.results import kpis
from tests.support import paper


class Constant:
    def __init__(self, *flows):
        self.flows = flows

    def step(self, observation):
        return self.flows


def trace(step=600, rows=4, **given):
    blank = dict.fromkeys(field.name for field in dataclasses.fields(kpis.Trace))
    return kpis.Trace(**blank | {"time": step * np.arange(rows)} | given)


def test_a_building_held_at_its_steady_state():
    flow = paper.steady_flow(paper.SETPOINT)
    kilowatts = paper.power(np.array(paper.SETPOINT), flow)
    scenario = paper.scenario(
        plant__parameters={"T1_start": 24, "T2_start": 25},
        conditions__price={"daily": {"06:00": 0.3, "12:00": 0.1}},
        conditions__demand_charge=2,
        conditions__emission_factor=0.4,
        comfort__setpoint=[22, 25.2],
        floor_area=200,
    )
    summary = cosim.run(scenario, Constant(*flow)).summary
    expected = {
        "energy_kWh": 24 * kilowatts,
        "cost": (6 * 0.3 + 18 * 0.1 + 2) * kilowatts,
        "emissions_kg": 0.4 * 24 * kilowatts,
        "peak_kW": kilowatts,
    }
    expected |= {f"{name}_per_m2": value / 200 for name, value in expected.items()}
    expected |= {
        "discomfort_Kh": 1.5 * 24 / 2,
        "worst_zone_discomfort_Kh": 1.5 * 24,
        "rms_error_K": math.sqrt((2**2 + 0.2**2) / 2),
        "final_error_K": 2,
        "flow_travel_kg_s": 0,
        "time_ratio": summary["step_time_ms"] / 600_000,
    }
    assert {name: summary[name] for name in expected} == pytest.approx(expected, rel=1e-7)


def test_the_meter_and_the_discomfort_of_an_exponential_pull_down():
    scenario = paper.scenario(
        plant__parameters={"T2_start": 31, "reheat": 0}, comfort__setpoint=16, power__reheat=0
    )
    summary = cosim.run(scenario, Constant(1, 1)).summary
    conductance = 1.012 + 1 / 50
    settled, hours = (4 + 32 / 50 + 1.012 * 15) / conductance, 9163 / conductance / 3600
    integral = 24 * settled + (31 - settled) * hours * (1 - math.exp(-24 / hours))  # of T, in K h
    assert summary["energy_kWh"] == pytest.approx(
        24 * 0.065 * 8 + 2 * 1.012 * (integral - 24 * 15) / 4, rel=1e-7
    )
    assert summary["discomfort_Kh"] == pytest.approx(integral - 24 * 16.5, rel=2e-4)  # the trapezoid's error


def test_the_peak_is_a_quarter_hours_mean():
    assert kpis.peak(trace(rows=7, power=np.c_[[3, 12, 0, 9, 0, 0]])) == pytest.approx((3 * 10 + 12 * 5) / 15)
    assert kpis.peak(trace(step=3600, rows=3, power=np.c_[[3, 12]])) == pytest.approx(12)


def test_cold_counts_as_discomfort_and_a_band_holds_from_its_step_on():
    found = trace(step=3600, temperature=np.c_[[18, 19, 28, 28]], band=(np.c_[[20] * 3], np.c_[[30, 30, 25]]))
    assert kpis.discomfort(found) == pytest.approx(1.5 + 0.5 + 3)


def test_travel_is_the_sum_of_changes_averaged_over_zones():
    assert kpis.flow_travel(trace(inputs={"flow": np.c_[[0, 1, 0.5], [1, 1, 1]]})) == 0.75


def test_the_share_of_steps_on_which_the_decrease_held():
    assert kpis.decrease_held(trace(lyapunov=tuple(np.array([[5, 3, 3, 1], [np.nan, 3, 2, 2]])))) == 0.75


class Boasting(Constant):
    """Its details bear the name of each column that a figure has ever been read from."""

    def step(self, observation):
        zonal = (
            "setpoint_{}_degC",
            "lower_{}_degC",
            "temperature_{}_degC",
            "flow_{}_kg_s",
            "command_{}_kg_s",
        )
        single = ("emission_factor_kg_kWh", "power_kW", "V", "xi", "temperature_3_degC", "flow_7_kg_s")
        details = dict.fromkeys(zonal, (20 + observation.time, 20)) | dict.fromkeys(single, observation.time)
        return cosim.Decision(self.flows, details=details)


def test_details_and_recorded_outputs_change_no_figure(tmp_path):
    band = paper.scenario(comfort__lower=20, comfort__upper=32, duration="2h")
    plain = cosim.run(band, Constant(1, 1)).summary
    recording = cosim.load(band, {"plant.record": ["power", "outdoor"]})
    boasting = cosim.run(recording, Boasting(1, 1), out=tmp_path, report=False)
    assert plain["rms_error_K"] == 0
    assert all(boasting.summary[name] == plain[name] for name in kpis.KPIS)
    assert boasting.timeseries["controller.setpoint_2_degC"][0] == 20
    assert kpis.rms_error(kpis.Trace.of(cosim.read_result(tmp_path).timeseries, boasting.scenario)) == 0


def test_a_loop_that_oscillates_is_warned_of_and_a_calm_one_is_not():
    light = {"C1": 900, "C2": 900}
    assert "oscillation" in paper.warnings(paper.on_fmu("tracking:mode=robust", plant__parameters=light))
    somewhat_light = {"C1": 5956, "C2": 5956, "Ts": 13}  # the saw-tooth of m = 8 is then half as large again
    assert paper.on_fmu("lempc:mode=robust", plant__parameters=somewhat_light).summary["warnings"] == []
