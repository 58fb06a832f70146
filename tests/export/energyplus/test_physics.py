"""The exported FMU against energy balances."""

import math

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

from tests.support import idfs
from tests.support.energyplus import export, running, seconds

HEAT_CAPACITY = 1.006 + 1.86 * 0.008  # kJ/(kg K), of air with 8 g of water a kg (ASHRAE Fundamentals)
JULY = seconds(7, 15)


@pytest.fixture(scope="module")
def boxes(tmp_path_factory):
    text = idfs.adiabatic_boxes({"Zulu": 1000, "Alpha": 3000, "Triple": 1000})
    text = idfs.edited(text, "Zone, Triple;", "Zone, Triple, 0, 0, 0, 0, 1, 3;")
    return export(
        text,
        tmp_path_factory.mktemp("boxes"),
        actuators={
            "heater": "electricequipment, Electricity Rate, Zulu heater",
            "air": "Weather Data,Outdoor Dry Bulb,Environment",
        },
        outputs={
            "heat": "Zone Electric Equipment Electricity Rate,Zulu",
            "cooling": "zone air system sensible cooling energy,Zulu",
            "cooling_rate": "Zone Air System Sensible Cooling Rate,Zulu",
        },
    )


def test_the_description_is_valid_and_follows_the_order_of_the_zones(boxes):
    assert validate_fmu(str(boxes)) == []
    description = fmpy.read_model_description(boxes)
    variables = {variable.name: variable for variable in description.modelVariables}
    assert variables["temperature[1]"].description.endswith("Zulu")
    assert variables["airflow[2]"].description.endswith("Alpha")
    units = {"airflow[1]": "kg/s", "extra_gain[1]": "kW", "temperature[1]": "degC", "Ts": "degC"}
    units |= {"heater": "W", "air": "degC", "heat": "W", "cooling": "J"}
    assert {name: variables[name].unit for name in units} == units
    assert float(description.defaultExperiment.stepSize) == 600
    assert not description.coSimulation.canHandleVariableCommunicationStepSize


def test_an_adiabatic_box_settles_where_the_energy_balance_says(boxes):
    flows, extra, own = [0.1, 0.4, 0.6], [0.0, -0.5, 1.5], [1.0, 3.0, 3 * 1.0]
    with running(boxes, JULY, Ts=13.0) as box:
        for at in range(3):
            box[f"airflow[{at + 1}]"], box[f"extra_gain[{at + 1}]"] = flows[at], extra[at]
        box.step(144)
        for at in range(3):
            settled = 13 + (own[at] + extra[at]) / (flows[at] * HEAT_CAPACITY)
            assert box[f"temperature[{at + 1}]"] == pytest.approx(settled, abs=0.02)


def test_a_flow_acts_in_its_own_step_and_the_temperature_is_that_of_the_end(boxes):
    air_mass = 60 * 1.15  # kg, at Chicago's height
    with running(boxes, JULY) as box:
        box["airflow[1]"] = 0.2
        box.step()
        settled = 15 + 1 / (0.2 * HEAT_CAPACITY)
        expected = settled + (24 - settled) * math.exp(-0.2 * 600 / air_mass)
        assert box["temperature[1]"] == pytest.approx(expected, abs=0.25)  # the step's mean is 1.2 K higher


def test_an_extra_gain_acts_in_its_own_step(boxes):
    with running(boxes, JULY) as box:
        box["extra_gain[1]"], box["extra_gain[2]"] = -1.0, -2.9
        box.step()
        assert box["temperature[1]"] == pytest.approx(24, abs=0.02)
        assert box["temperature[2]"] - 24 == pytest.approx(0.1 * 600 / (60 * 1.15 * HEAT_CAPACITY), rel=0.15)


def test_every_commanded_flow_is_delivered_and_carries_the_gains_away(boxes):
    flows = np.random.default_rng(0).choice([0.0, 0.02, 0.1, 0.5, 2.0], 144)
    removed = 0.0
    with running(boxes, JULY) as box:
        box["airflow[2]"] = box["airflow[3]"] = 0.3
        for flow in [*flows, *[1 / (9 * HEAT_CAPACITY)] * 12]:  # the last flow brings the air back to 24 degC
            box["airflow[1]"] = flow
            box.step()
            assert box["delivered_airflow[1]"] == pytest.approx(flow, abs=1e-9)
            assert box["cooling"] == pytest.approx(box["cooling_rate"] * 600)
            removed += box["cooling"]
    assert removed == pytest.approx(1000 * 156 * 600, rel=0.03)


def test_a_named_actuator_acts_at_once_and_only_while_it_holds_a_number(boxes):
    with running(boxes, JULY) as box:
        box["airflow[2]"], seen = 0.3, []
        for value in (math.nan, 250.0, math.nan):
            box["heater"] = box["air"] = value / 10
            box.step()
            seen.append((box["heat"], box["outdoor_temperature"] == 25))
    assert seen == [(1000, False), (25, True), (1000, False)]


@pytest.mark.parametrize(
    ("building", "set_points", "gain"),
    [(idfs.office, [24, 25], 0.4), (idfs.light_office, [24, 25], 0.08), (idfs.clinic, [24, 24, 24], 0.025)],
)
def test_the_buildings_need_cooling_all_week_and_well_under_the_full_flow(
    building, set_points, gain, tmp_path
):
    zones = range(1, len(set_points) + 1)
    integral, flows, errors = np.full(len(zones), 0.2), [], []
    with running(export(building(), tmp_path), JULY) as plant:
        for _ in range(8 * 144):
            errors.append(np.array([plant[f"temperature[{zone}]"] for zone in zones]) - set_points)
            integral += gain / 2 * errors[-1]
            flows.append(np.maximum(integral + gain * errors[-1], 0))
            for zone, flow in zip(zones, flows[-1], strict=True):
                plant[f"airflow[{zone}]"] = flow
            plant.step()
    assert np.min(flows[144:]) > 0.05
    assert np.sum(flows, axis=1).max() < 2.5
    assert np.sqrt(np.mean(np.square(errors[144:]))) < 0.5


def test_both_zones_of_the_office_have_their_furniture(tmp_path):
    capacity = 8 * 450 * 1.15 * HEAT_CAPACITY  # kJ/K
    with running(export(idfs.office(), tmp_path), JULY) as office:
        for zone in (1, 2):
            office[f"airflow[{zone}]"], office[f"extra_gain[{zone}]"] = 0.24, 10.0  # 0.24 kg/s meets the load
        office.step()
        for zone in (1, 2):
            # EnergyPlus's third-order scheme lags a step change, and the walls take some of the heat.
            assert 0.5 < (office[f"temperature[{zone}]"] - 24) / (10 * 600 / capacity) < 1
