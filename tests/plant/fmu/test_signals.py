"""Names, units and parameters."""

import pytest
from numpy.testing import assert_allclose

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.common.units import parse_unit
from tests.support.fmus import OTHER_NAMES, edit_description
from tests.support.plants import drive, exact_temperatures, open_plant, temperatures

FLOW, TEMPERATURE = {"names": ["mWest", "mEast"]}, {"names": ["TWest", "TEast"]}


@pytest.mark.parametrize(
    ("flow", "temperature", "power", "energy", "declared"),
    [
        ("kg/h", "K", "W", "J", True),
        ("m3/s", "degF", "W", "kWh", False),
        ("m3/h", "K", "kW", "kWh", False),
        ("L/s", "degC", "W", "J", True),
        ("cfm", "degF", "kW", "kJ", True),
        ("lb/min", "K", "W", "MJ", True),
        ("1", "K", "W", "J", False),
        ("%", "K", "W", "J", True),
    ],
)
def test_the_same_physics_behind_other_names_and_units_gives_the_same_numbers(
    build, flow, temperature, power, energy, declared
):
    path = build(
        names=OTHER_NAMES,
        flow=flow,
        temperature=temperature,
        power=power,
        energy=energy,
        declare_units=declared,
    )
    units = {"flow": flow, "temperature": temperature, "outdoor": temperature, "gain": power}
    units |= {"solar": f"{power}/m2", "energy": energy}
    names = {"flow": FLOW["names"], "temperature": TEMPERATURE["names"], "outdoor": ["TOut"]}
    names |= {"gain": ["qWest", "qEast"], "solar": ["HGlo"], "energy": ["EEl"]}
    signals = {key: {"names": names[key], "unit": None if declared else units[key]} for key in names}
    if flow in ("1", "%"):
        signals["flow"] |= {"full_flow": [2, 2], "unit": None}
    with collect_warnings() as warnings:
        outputs = drive(path, signals=signals)
    assert_allclose(temperatures(outputs), exact_temperatures(), rtol=1e-12)
    assert outputs[1].power == pytest.approx(5.5, abs=0.1)  # (0.5 * 10.9 + 0.9 * 11.8) * 1.012 / 3
    assert warnings == []


def test_density_turns_mass_into_volume(build):
    signals = {"flow": {"names": ["airflow[1]", "airflow[2]"], "density": 1.0}}
    outputs = drive(build(flow="L/s"), steps=1, signals=signals, record=["airflow[1]"])
    assert outputs[1].recorded["airflow[1]"] == pytest.approx(500)


def test_a_damper_stops_at_fully_open_with_a_warning(build):
    signals = {"flow": {"names": ["airflow[1]", "airflow[2]"], "full_flow": 0.8}}
    with collect_warnings() as warnings:
        outputs = drive(build(flow="%"), steps=1, signals=signals, record=["airflow[1]", "airflow[2]"])
    assert outputs[1].recorded == pytest.approx({"airflow[1]": 62.5, "airflow[2]": 100})
    assert "more than its full flow of 0.8 kg/s" in warnings[0]


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("m³/h", 1 / 3600),
        ("kg.s-1", 1),
        ("kg / s", 1),
        ("MW", 1e3),
        ("mW", 1e-6),
        ("MW.h", 3.6e6),
        ("W.m-2", 1e-3),
    ],
)
def test_spellings_of_units(text, scale):
    assert parse_unit(text).scale == pytest.approx(scale)


@pytest.mark.parametrize("text", ["", "furlongs of air", "MBtu/h", "9**9**9**9", "kg/(s"])
def test_unknown_and_ambiguous_units_are_not_guessed(text):
    assert parse_unit(text) is None


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        (
            {"temperature": {"names": ["TWset", "TEast"]}},
            'plant.signals.temperature: "TWset" is not in building.fmu; did you mean "TWest"?',
        ),
        ({"temperature": None}, 'plant.signals.temperature: building.fmu has no output "temperature[1]"'),
        (
            {"temperature": TEMPERATURE | {"unit": "K"}},
            'the unit is "K" here, but building.fmu declares "TWest"',
        ),
        ({"temperature": TEMPERATURE | {"unit": "kW"}}, '"kW" is not a unit for temperature'),
        ({"temperature": {"names": ["TWest", "PEl"]}}, '"kW", which is not a unit for temperature'),
        ({"temperature": {"names": ["TWest", "TWest"]}}, "named twice"),
        ({"temperature": {"names": ["TWest"]}}, "the scenario has 2 zone(s), but it names 1"),
        ({"temperature": {"names": ["TWest", "TOut"]}}, '"TOut" must be an output'),
        ({"temperature": {"names": ["TWest", "steps"]}}, "must be a real number"),
        ({"flow": {"names": ["mWest", "TEast"]}}, '"TEast" must be an input'),
        ({"flow": FLOW | {"density": 1.1}}, "density: it is for volume flows"),
        ({"flow": FLOW | {"full_flow": 1}}, "full_flow: it is for dampers"),
        ({"flow": FLOW | {"full_flow": [1]}}, "one for each of the 2"),
    ],
)
def test_a_wrong_signal_is_refused_by_name(build, signals, message):
    with pytest.raises(InputError) as error:
        open_plant(build(names=OTHER_NAMES), signals={"flow": FLOW, "temperature": TEMPERATURE} | signals)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("fmu", "options", "message"),
    [
        ({"declare_units": False}, {}, 'plant.signals.flow: building.fmu declares no unit for "airflow[1]"'),
        ({"flow": "1"}, {}, "give `full_flow`"),
        ({"zones": 3}, {}, "the scenario has 2 zone(s), but building.fmu has 3"),
        ({}, {"parameters": {"resistence": 1}}, 'did you mean "resistance"?'),
        ({}, {"parameters": {"resistance": 0.5}}, "must be from 1 to 1000 K/kW"),
        ({}, {"parameters": {"resistance": "high"}}, "it takes a number"),
        ({}, {"parameters": {"resistance": True}}, "it takes a number"),
        ({}, {"parameters": {"resistance": float("nan")}}, "a finite number"),
        ({}, {"parameters": {"resistance": 13}}, "a resistance of 13 is unlucky"),
        ({}, {"parameters": {"calendar_year": 2**40}}, "a whole number from"),
        ({}, {"parameters": {"label": 3}}, "it takes text"),
        ({}, {"parameters": {"boost": 3}}, "set it in plant.inputs"),
        ({}, {"parameters": {"power": 3}}, "cannot be set"),
        (
            {},
            {"inputs": ["heater_no"]},
            'plant.inputs: "heater_no" is not in building.fmu; did you mean "heater_on"',
        ),
        ({}, {"inputs": ["resistance"]}, "set it in plant.parameters"),
        ({}, {"inputs": ["airflow[1]"]}, "already used by plant.signals.flow"),
        ({}, {"record": ["label"]}, 'plant.record: "label" is a String'),
    ],
)
def test_what_does_not_fit_the_fmu_is_refused_before_the_run(build, fmu, options, message):
    with pytest.raises(InputError) as error:
        open_plant(build(extras=True, **fmu), **options)
    assert message in str(error.value)


def test_plant_inputs_can_take_over_a_default_signal(build):
    plant = open_plant(build(), inputs=["outdoor"])
    plant.close()
    assert plant.driven_by == {"gain", "solar"}


def test_a_unit_is_inherited_from_a_declared_type(build):
    path = edit_description(build(temperature="K"), '<Real unit="K" />', '<Real declaredType="T" />')
    types = '<TypeDefinitions><SimpleType name="T"><Real unit="K"/></SimpleType></TypeDefinitions>'
    edit_description(path, "<ModelVariables>", f"{types}<ModelVariables>")
    assert_allclose(temperatures(drive(path)), exact_temperatures())


def test_kelvin_taken_for_celsius_ends_the_run(build):
    path = edit_description(build(temperature="K"), '"K"', '"degC"')
    with pytest.raises(RunError, match=r"while starting.*impossible temperature.*299\.15"):
        drive(path)


def test_fahrenheit_taken_for_celsius_is_doubted(build):
    path = edit_description(build(temperature="degF"), '"degF"', '"degC"')
    with collect_warnings() as warnings:
        drive(path, steps=1)
    assert "starts at 81 degC; is the unit right?" in warnings[0]
