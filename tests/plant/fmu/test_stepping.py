"""Every FMI version and kind against the building's closed form."""

from contextlib import closing
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.plant.protocol import PlantInput
from tests.support.fmus import COP, CP, SUPPLY, edit_description, exact_step
from tests.support.plants import (
    INITIAL,
    JULY_15,
    drive,
    exact_temperatures,
    inputs_at,
    open_plant,
    temperatures,
)

KINDS = [(1, False), (2, False), (3, False), (2, True), (3, True)]


def first_power(seconds):
    first = inputs_at(0)
    zones = exact_step(INITIAL, first.commands["flow"], first.outdoor, first.gain, seconds)
    return np.sum(first.commands["flow"] * CP * (zones - SUPPLY)) / COP


@pytest.mark.parametrize(("version", "model_exchange"), KINDS)
def test_each_version_and_kind_follows_the_closed_form_with_every_type(build, version, model_exchange):
    outputs = drive(
        build(version=version, model_exchange=model_exchange, extras=True),
        parameters={"resistance": 20, "initial[2]": 29.5, "label": "büro"},
        other={"heater_on": 1.0, "heater_level": 3.0, "boost": 0.25},
        record=["clock", "heating", "label_length", "calendar_year", "boost", "temperature[2]"],
    )
    expected = exact_temperatures(heat=3.25, resistance=20, initial=np.array([26, 29.5]))
    assert_allclose(temperatures(outputs), expected, atol=2e-5 if model_exchange else 1e-11, rtol=0)
    assert outputs[-1].recorded == {
        "clock": JULY_15 + 3600,
        "heating": 1,
        "label_length": len("büro".encode()),
        "calendar_year": 2019,
        "boost": 0.25,
        "temperature[2]": outputs[-1].temperature[1],
    }


@pytest.mark.parametrize("version", [2, 3])
def test_model_exchange_finds_time_and_state_events(build, version):
    flow, gain = np.array([1.0, 1.0]), np.zeros(2)
    at_door = exact_step(INITIAL, flow, 30, 0, 250.5)
    until_trip = brentq(lambda t: exact_step(at_door, flow, 30, 1, t)[0] - 25, 0, 3000)
    expected = exact_step(exact_step(at_door, flow, 30, 1, until_trip), 0, 30, 1, 1800 - 250.5 - until_trip)
    path = build(version=version, model_exchange=True, extras=True)
    events = {"door_time": JULY_15 + 250.5, "trip_temperature": 25}
    with closing(open_plant(path, step=1800.0, parameters=events)) as plant:
        plant.start(PlantInput({"flow": flow}, 30, gain, 0))
        assert_allclose(
            plant.step(PlantInput({"flow": flow}, 30, gain, 0)).temperature, expected, atol=2e-5, rtol=0
        )


def test_power_is_the_meters_mean_over_the_step(build):
    outputs = drive(build(energy="kWh"), steps=1)
    assert outputs[0].power is None
    assert outputs[1].power == pytest.approx(quad(first_power, 0, 600)[0] / 600, rel=1e-10)


def test_a_short_fixed_step_is_sub_stepped_and_its_power_averaged(build):
    outputs = drive(build(fixed_step=150, without=["energy"], power="W"), record=["steps"])
    assert_allclose(temperatures(outputs), exact_temperatures(), rtol=1e-12)
    assert outputs[-1].recorded["steps"] == 24
    assert outputs[1].power == pytest.approx(np.mean([first_power(t) for t in (150, 300, 450, 600)]))


def test_a_named_power_outranks_a_meter_that_is_not_named(build):
    outputs = drive(build(), steps=1, signals={"power": {"names": ["power"]}})
    assert outputs[1].power == pytest.approx(first_power(600))


def test_several_meters_are_summed(build):
    path = edit_description(build(), '<Real unit="s" />', '<Real unit="kJ" />')  # the clock, as a 1 kW meter
    outputs = drive(path, steps=1, signals={"energy": {"names": ["energy", "clock"]}})
    assert outputs[1].power == pytest.approx(quad(first_power, 0, 600)[0] / 600 + 1)


def test_rounding_does_not_carry_the_last_step_past_the_stop_time(build):
    outputs = drive(build(fixed_step=0.1), step=0.3, steps=11, start=datetime(2019, 7, 15, 1, 2, 3))
    assert_allclose(temperatures(outputs), exact_temperatures(11, 0.3), rtol=1e-12)


@pytest.mark.parametrize(
    ("fixed", "message"), [(900, 'step = "15min"'), (180, 'step = "9min"'), (0.001, "the limit is 100,000")]
)
def test_an_unusable_step_is_refused(build, fixed, message):
    with pytest.raises(InputError, match=f"^step: .*{message}"):
        open_plant(build(fixed_step=fixed))


def test_an_internal_step_of_fmi_3_must_divide_the_control_step(build):
    path = edit_description(build(version=3), "<CoSimulation ", '<CoSimulation fixedInternalStepSize="420" ')
    with pytest.raises(InputError, match='step = "7min"'):
        open_plant(path)


def test_only_flow_and_temperature_are_required(build):
    with closing(open_plant(build(without=["outdoor", "solar", "power", "energy"]))) as plant:
        assert plant.driven_by == {"gain"}
        first = inputs_at(1)
        plant.start(first)
        output = plant.step(first)
    assert output.power is None
    assert_allclose(output.temperature, exact_step(INITIAL, first.commands["flow"], 32, first.gain, 600))


def test_unfed_inputs_keep_their_start_values_with_a_warning(build):
    with collect_warnings() as warnings:
        outputs = drive(build(extras=True), other={"heater_on": 1.0})
    assert_allclose(temperatures(outputs), exact_temperatures(heat=2))
    assert len(warnings) == 1
    assert "heater_level = 2, boost = 0" in warnings[0]


def test_the_users_calendar_year_is_kept(build):
    outputs = drive(build(extras=True), steps=1, parameters={"calendar_year": 2006}, record=["calendar_year"])
    assert outputs[0].recorded == {"calendar_year": 2006}


@pytest.mark.parametrize(
    ("other", "message"),
    [({"heater_level": 1.5}, "a whole number"), ({"heater_on": 0.5}, "true or false")],
)
def test_a_value_that_does_not_fit_an_inputs_type_is_not_rounded(build, other, message):
    with pytest.raises(RunError, match=message):
        drive(build(extras=True), other=other)


def test_a_flow_that_is_no_number_never_reaches_the_fmu(build):
    with closing(open_plant(build())) as plant, pytest.raises(RunError, match=r'nan for "airflow\[2\]"'):
        plant.start(PlantInput({"flow": np.array([0.1, np.nan])}, 30, np.zeros(2), 0))


def test_an_input_outside_its_declared_range_is_reported(build):
    path = edit_description(build(), 'unit="kg/s"', 'unit="kg/s" max="1"')
    with collect_warnings() as warnings:
        drive(path)
    assert warnings == ['the FMU\'s input "airflow[2]" left its declared range: at most 1 kg/s']
