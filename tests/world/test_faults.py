"""Sensors, dampers and hidden gains, as a run records them."""

import numpy as np
import pytest

import cosim
from cosim.results.columns import zone_values
from tests.support import paper


def readings(result):
    return zone_values(result.timeseries, "reading_{}_degC")[:-1]


def errors(result):
    return readings(result) - paper.temperatures(result)[:-1]


def test_noise_and_bias_have_the_stated_size():
    found = errors(paper.ideal("pi", sensors__noise=[0.1, 0.3], sensors__bias=[0.5, -1], duration="14d"))
    assert found.mean(axis=0) == pytest.approx([0.5, -1], abs=0.02)
    assert found.std(axis=0) == pytest.approx([0.1, 0.3], rel=0.05)
    assert abs(np.corrcoef(found.T)[0, 1]) < 0.07


def test_a_biased_sensor_moves_the_true_temperature_and_the_figures_show_it():
    result = paper.ideal("pi", sensors__bias=1)
    assert paper.temperatures(result)[-1] == pytest.approx([23, 24], abs=1e-4)
    assert result.summary["final_error_K"] == pytest.approx(1, abs=1e-4)


def test_readings_are_rounded():
    result = paper.ideal("pi", sensors__resolution=0.5)
    assert np.all(readings(result) % 0.5 == 0)
    assert np.abs(errors(result)).max() <= 0.25


def test_a_delay_between_samples_is_interpolated():
    result = paper.ideal("pi", sensors__delay="15min")
    true = paper.temperatures(result)
    assert readings(result)[2:] == pytest.approx((true[:-3] + true[1:-2]) / 2)


def test_a_dropout_repeats_the_last_reading():
    result = paper.ideal("pi", sensors__noise=0.1, sensors__dropout=[0.2, 0], duration="7d")
    assert (np.diff(readings(result), axis=0) == 0).mean(axis=0) == pytest.approx([0.2, 0], abs=0.03)


def test_every_controller_meets_the_same_draws_and_the_seed_changes_them():
    noisy = paper.scenario(sensors__noise=0.1, duration="3h")
    first, second = cosim.compare(noisy, ["pi", "tracking"]).results.values()
    assert errors(first) == pytest.approx(errors(second), abs=1e-12)
    assert errors(cosim.run(cosim.load(noisy, {"seed": 1}), "pi")) != pytest.approx(errors(first), abs=0.01)


def test_the_plant_gets_what_the_dampers_deliver():
    stuck = [{"zone": 2, "start": "2h", "end": "4h"}, {"zone": 1, "start": "20h", "flow": 0.1}]
    result = paper.ideal("pi", dampers__fraction=[0.5, 1], dampers__stuck=stuck)
    x, flows = paper.temperatures(result), paper.flows(result)
    commands = zone_values(result.timeseries, "command_{}_kg_s")[:-1]
    assert flows[:120, 0] == pytest.approx(commands[:120, 0] / 2)
    assert np.all(flows[120:, 0] == 0.1)
    assert np.all(flows[12:24, 1] == flows[11, 1])
    assert np.all(flows[24:, 1] == commands[24:, 1])
    assert x[1:] == pytest.approx(paper.f(x[:-1], flows))


def test_nothing_of_the_plant_reaches_the_controller():
    changed = {"plant__parameters": {"C1": 5000, "Ts": 17}, "plant__extra_gain": 3, "plant__gain_factor": 2}
    moves = [
        paper.flows(paper.on_fmu("tracking", duration="1h", comfort__setpoint=29, **keys))
        for keys in ({}, changed)
    ]
    assert np.array_equal(moves[0][0], moves[1][0])
    assert not np.allclose(moves[0][1], moves[1][1], atol=0.01)
