"""With `plant.sample`, the figures do not depend on the control step."""

import math

import pytest

import cosim
from cosim.results.kpis import KPIS
from tests.support import paper


class Hourly:
    def step(self, observation):
        return [0.2 + 0.9 * (observation.time // 3600 % 2), 0.6]


POWER = {"plant__signals": {"power": {"names": ["power"]}}}


@pytest.mark.parametrize("plant", [POWER, {"plant__model": {}}, {"plant__ideal": True}], ids=str)
def test_a_minute_and_an_hour_give_the_same_figures(plant):
    keys = {
        "start": "07-16 06:00",
        "duration": "6h",
        "comfort__upper": {"daily": {"08:20": 22, "18:00": 30}},
        "conditions__price": {"daily": {"07:40": 0.3, "22:00": 0.1}},
        "conditions__demand_charge": 1,
    }

    def figures(**more):
        summary = cosim.run(paper.scenario("office", **keys, **plant, **more), Hourly()).summary
        return {name: summary[name] for name in KPIS if summary[name] is not None}

    minute, hour = (figures(step=step, plant__sample="30s") for step in ("1min", "1h"))
    assert minute["discomfort_Kh"] > 0.2
    assert hour == pytest.approx(minute, rel=1e-9)
    assert figures(step="1h")["cost"] != pytest.approx(minute["cost"], rel=0.005)


def test_a_sampled_power_is_integrated_to_the_closed_form():
    class Constant:
        def step(self, observation):
            return [1, 1]

    keys = {"plant__parameters": {"T2_start": 31, "reheat": 0}, "step": "6h", "plant__sample": "5min"}
    result = cosim.run(paper.scenario(**keys, **POWER, controller__model={"integrator": "rk4"}), Constant())
    conductance = 1.012 + 1 / 50
    settled, hours = (4 + 32 / 50 + 1.012 * 15) / conductance, 9163 / conductance / 3600
    integral = 24 * settled + (31 - settled) * hours * (1 - math.exp(-24 / hours))  # of T, in K h
    energy = 24 * 0.065 * 8 + 2 * 1.012 * (integral - 24 * 15) / 4
    # The fan is off at the first sample.
    first_half_sample = (0.065 * 8 + 2 * 1.012 * 16 / 4) * 2.5 / 60
    assert result.summary["energy_kWh"] == pytest.approx(energy - first_half_sample, rel=1e-4)
    assert result.timeseries["power_kW"].sum() * 6 == pytest.approx(result.summary["energy_kWh"])


def test_the_warm_up_is_sampled_too_and_not_scored():
    plain = cosim.load(
        "house", {"duration": "6h", "warmup": "1d", "conditions.outdoor": 0, "conditions.solar": 0}
    )
    coarse, fine = (
        cosim.run(each, "pi").summary for each in (plain, cosim.load(plain, {"plant.sample": "5min"}))
    )
    assert fine["cost"] == pytest.approx(coarse["cost"], rel=1e-5)


def test_a_sample_that_does_not_divide_the_step_is_refused():
    with pytest.raises(cosim.InputError, match=r'plant\.sample: "7min" does not divide'):
        paper.scenario(plant__sample="7min")
