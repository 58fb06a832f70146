import numpy as np
import pytest

import cosim
from cosim.common.errors import collect_warnings
from cosim.fitting.experiment import excite

AT_THE_SET_POINTS = {"duration": "3d", "plant.parameters.T1_start": 24, "plant.parameters.T2_start": 25}


def experiment(overrides):
    with collect_warnings() as warnings:
        return excite(cosim.load("paper", AT_THE_SET_POINTS | overrides)), warnings


@pytest.mark.parametrize("capacity", [100, 1000, 30000])
@pytest.mark.parametrize(
    "faults",
    [{}, {"sensors.noise": 0.1}, {"sensors.dropout": 0.05, "sensors.dropout_duration": "1h"}],
    ids=["exact", "noise", "drop-outs"],
)
def test_light_and_heavy_zones_are_moved_but_kept_safe(capacity, faults):
    data, warnings = experiment({"plant.parameters.C1": capacity, "air.zone_flow": [1.5, 0.9]} | faults)

    away = data.temperature - [24, 25]
    assert np.abs(away).max() < 3.5
    assert (away.std(axis=0) > 0.6).all()
    assert (data.inputs >= 0).all() and (data.inputs <= [1.5, 0.9]).all()
    assert warnings == []


def test_late_readings_do_not_make_it_oscillate():
    data, _ = experiment({"plant.parameters.C1": 2000, "sensors.delay": "10min"})

    assert np.abs(data.temperature - [24, 25]).max() < 3


def test_a_zone_that_cannot_be_held_is_told():
    _, warnings = experiment({"air.total_flow": 0.4})

    assert len(warnings) == 1 and "in the experiment zone" in warnings[0]


def test_it_follows_the_seed_and_not_the_controllers_model():
    first, other_model, other_seed = (
        experiment(overrides)[0].inputs for overrides in ({}, {"controller.model.capacity": 50}, {"seed": 1})
    )

    assert np.array_equal(first, other_model)
    assert not np.allclose(first, other_seed)


def test_it_sees_readings_and_commands_and_not_the_truth():
    data, _ = experiment({"sensors.bias": 1.0, "dampers.fraction": 0.5, "plant.extra_gain": 1})

    assert data.temperature[0] == pytest.approx([25, 26])
    assert (data.gain == 4).all()
    # 5 kW leave with air that is 8 to 9 K warmer than it came, and twice that flow must be asked for.
    assert data.inputs.mean() == pytest.approx(2 * 5.2 / (1.012 * 8.5), rel=0.1)


def test_a_set_point_near_the_supply_air_is_refused():
    with pytest.raises(cosim.InputError, match=r"too near the limit of its flow, as the supply air"):
        experiment({"comfort.setpoint": [17, 25]})
