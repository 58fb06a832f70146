"""The fit against the known parameters of the Modelica plants."""

import numpy as np
import pytest

import cosim

OCCUPANCY = [{"weekday": {"08:00": gain, "18:00": 1}, "weekend": 1} for gain in (5, 4)]
# They differ from the scenario's own model, which the fit must not lean on.
AIR = {"C1": 1800, "C2": 3100, "Ro1": 6, "Ro2": 10, "R12": 5, "Aair1": 2.4, "Aair2": 1.0}
MASS = {"Cm1": 20000, "Cm2": 45000, "Rm1": 1.3, "Rm2": 0.8, "Rmo1": 15, "Rmo2": 30, "Amass1": 4, "Amass2": 2}
MASSIVE = AIR | MASS


class Timer:
    """The same flows each day."""

    def step(self, observation):
        hour = observation.time / 3600 % 24
        return [0.9 if hour < 8 else 0.3, 0.8 if 6 < hour < 12 else 0.4]


def scenario(name, parameters, **settings):
    overrides = {f"plant.parameters.{key}": value for key, value in parameters.items()}
    return cosim.load(name, overrides | {key.replace("__", "."): value for key, value in settings.items()})


def true(name):
    return [MASSIVE[f"{name}1"], MASSIVE[f"{name}2"]]


def walls(model):
    return {tuple(wall.zones): wall.resistance for wall in model.walls}


def test_a_plant_without_mass_gets_one_state_a_zone():
    fit = cosim.fit(
        scenario("paper", {"C1": 4000, "C2": 12000, "R12": 9, "Ro1": 30}, plant__gain_factor=1.25)
    )

    assert fit.model.mass is None
    assert fit.model.capacity == pytest.approx([4000, 12000], rel=0.002)
    assert fit.model.outdoor_resistance == pytest.approx([30, 50], rel=0.01)
    assert walls(fit.model) == pytest.approx({(1, 2): 9}, rel=0.002)
    assert fit.model.base_gain == pytest.approx([1, 1], abs=0.01)
    assert list(fit.errors.index) == ["10min", "1h", "6h", "24h"]
    assert fit.errors["error_K"].max() < 0.005
    assert fit.warnings == []


def test_a_plant_with_mass_and_sun_gets_them_back():
    fit = cosim.fit(scenario("office", MASSIVE))

    model = fit.model
    for found, name in (
        (model.capacity, "C"),
        (model.outdoor_resistance, "Ro"),
        (model.aperture, "Aair"),
        (model.mass.capacity, "Cm"),
        (model.mass.resistance, "Rm"),
        (model.mass.outdoor_resistance, "Rmo"),
        (model.mass.aperture, "Amass"),
    ):
        assert found == pytest.approx(true(name), rel=0.01), name
    assert walls(model) == pytest.approx({(1, 2): 5}, rel=0.01)
    assert fit.errors["error_K"].max() < 0.005
    assert fit.warnings == []


def test_untold_occupancy_noise_and_drop_outs_do_not_wreck_it():
    faults = {"sensors__noise": 0.05, "sensors__dropout": 0.02}
    fit = cosim.fit(scenario("office", MASSIVE, conditions__gain=0, plant__extra_gain=OCCUPANCY, **faults))

    assert fit.model.capacity == pytest.approx(true("C"), rel=0.05)
    assert fit.model.mass.resistance == pytest.approx(true("Rm"), rel=0.06)
    assert fit.model.mass.capacity == pytest.approx(true("Cm"), rel=0.15)
    assert fit.model.sensor_noise == pytest.approx(0.05, rel=0.2)
    # Five steps of 4 or 3 kW in 112 hours are as much as a random walk of 0.75 kW an hour.
    assert fit.model.gain_drift == pytest.approx(0.75, rel=0.25)


def test_the_errors_are_those_of_days_that_were_not_fitted():
    """1 kW comes for good a day before the end. Unforeseen for an hour, it warms 9163 kJ/K by 0.39 K."""
    fit = cosim.fit(scenario("paper", {}, plant__extra_gain={"steps": {"0h": 0, "5d": 1}}), mass=False)

    assert fit.model.base_gain == pytest.approx([0, 0], abs=0.01)
    assert 0.03 < fit.errors.loc["1h", "error_K"] < 0.1
    assert fit.errors.loc["24h", "error_K"] > 1.5
    (told,) = [message for message in fit.warnings if "hours ahead little or no better" in message]
    error, unchanged = fit.errors.loc["24h", ["error_K", "persistence_error_K"]]
    assert f"{error:.2g} K against {unchanged:.2g} K at 24 h" in told and "conditions.gain" in told


def test_a_good_model_of_days_that_repeat_is_not_doubted_for_its_error_a_day_ahead(tmp_path):
    repeating = scenario("paper", {}, duration="6d", sensors__noise=0.05)
    cosim.run(repeating, Timer(), out=tmp_path, report=False)
    fit = cosim.fit(repeating, tmp_path / "timeseries.csv", mass=False)

    error, unchanged = fit.errors.loc["24h", ["error_K", "persistence_error_K"]]
    assert 0.8 * unchanged < error < 0.2
    assert not any("hours ahead" in message for message in fit.warnings)


def test_ten_zones_get_the_walls_of_a_row_and_no_others():
    fit = cosim.fit(scenario("floor", {}, duration="6d", sensors__noise=0.02), mass=True)

    assert walls(fit.model) == pytest.approx({(zone, zone + 1): 4 for zone in range(1, 10)}, rel=0.08)
    assert fit.model.capacity == pytest.approx([2500] * 10, rel=0.03)
    assert fit.errors["error_K"].to_numpy() == pytest.approx(0.02, rel=0.25)


def test_one_zone_at_a_long_step():
    plant = {"plant.ideal": True, "plant.initial_temperature": 24}
    fit = cosim.fit(
        cosim.load(
            "paper",
            plant
            | {
                "comfort.setpoint": [24],
                "step": "30min",
                "controller.model": {"capacity": 5000, "integrator": "rk4"},
            },
        )
    )

    assert fit.model.capacity == pytest.approx([5000], rel=0.01)
    assert fit.model.walls == []
    assert list(fit.errors.index) == ["30min", "1h", "6h", "24h"]
    assert np.isfinite(fit.errors.to_numpy()).all()


def test_a_stuck_damper_leaves_its_zone_undetermined():
    stuck = [{"zone": 2, "flow": 0.4}]
    fit = cosim.fit(scenario("paper", {}, sensors__noise=0.05, dampers__stuck=stuck), mass=False)

    assert any("cannot determine capacity (zone 2)" in message for message in fit.warnings)
    assert fit.model.capacity[0] == pytest.approx(9163, rel=0.03)
