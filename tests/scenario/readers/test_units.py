from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.units import conversion


def convert(value, header, quantity, given=None):
    scale, offset = conversion(header, given, quantity, 600, "here")
    return scale * value + offset


@pytest.mark.parametrize(
    ("header", "quantity", "expected"),
    [
        ("outdoor_degC", "outdoor", 50),
        ("Outdoor (°F)", "outdoor", 10),
        ("temp_f", "outdoor", 10),
        ("T in ºC", "outdoor", 50),
        ("T / K", "outdoor", -223.15),
        ("Site Outdoor Air Drybulb Temperature [C](Hourly)", "outdoor", 50),
        ("gain (W)", "gain", 0.05),
        ("gain_KW", "gain", 50),
        ("power_MW", "gain", 50_000),
        ("gain [Btu/hr]", "gain", 50 * constants.Btu / 3.6e6),
        ("ghi [W/m²]", "solar", 0.05),
        ("solar_kW_m2", "solar", 50),
        ("ghi (W m-2)", "solar", 0.05),
        ("ghi [Wh/m^2]", "solar", 0.3),
        ("ghi [J/cm2]", "solar", 500 / 600),
        ("flow_1_kg_s", "flow", 50),
        ("flow [kg/h]", "flow", 50 / 3600),
        ("flow [lb/min]", "flow", 50 * constants.pound / 60),
        ("price", "plain", 50),
        ("price [$/kWh]", "plain", 50),
        ("spot_price_EUR_MWh", "plain", 0.05),
        ("price per MWh", "plain", 0.05),
        ("ct/kWh", "plain", 0.5),
        ("Unit rate (p/kWh)", "plain", 0.5),
        ("intensity (gCO₂eq/kWh)", "plain", 0.05),
        ("rate [lb CO2/MWh]", "plain", 0.05 * constants.pound),
        ("valve [degF]", "input", 50),
    ],
)
def test_units_in_headers(header, quantity, expected):
    assert convert(50, header, quantity) == pytest.approx(expected, rel=1e-6)


def test_a_volume_flow_says_which_density_it_takes():
    with collect_warnings() as warnings:
        assert convert(1000, "supply (CFM)", "flow") == pytest.approx(1.2 * 1000 * constants.foot**3 / 60)
    assert "1.2 kg/m3" in warnings[0]


def test_a_given_unit_completes_or_repeats_the_header():
    assert convert(50, "Temperature (west)", "outdoor", "degF") == pytest.approx(10)
    assert convert(50, "T [°F]", "outdoor", "fahrenheit") == pytest.approx(10)


@pytest.mark.parametrize(
    ("header", "quantity", "given", "message"),
    [
        ("outdoor", "outdoor", None, "no known unit"),
        ("temp_zone_F", "temperature", None, "no known unit"),
        ("outdoor [degF]", "outdoor", "degC", 'header says "degF"'),
        ("price [EUR/MWh]", "plain", "EUR/kWh", "header says"),
        ("gain", "gain", "horses", "not a known unit"),
        ("meter [kWh]", "gain", "kW", "cannot be converted to kW"),
        ("valve", "input", "K", "remove the unit"),
    ],
)
def test_a_unit_is_never_guessed(header, quantity, given, message):
    with pytest.raises(InputError, match=message):
        convert(1, header, quantity, given)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(st.sampled_from([*"kWmsh/*^-2 9(_.°", "degC", "dB", "nan", "delta_degF", "in"]), max_size=6),
    st.sampled_from(["outdoor", "gain", "solar", "flow", "plain"]),
)
def test_any_unit_is_converted_or_refused(pieces, quantity):
    with suppress(InputError), collect_warnings():
        assert np.isfinite(convert(1, "x", quantity, "".join(pieces)))
