"""Units that an FMU defines through `BaseUnit`, whatever it calls them."""

import pytest
from numpy.testing import assert_allclose

from cosim.common.errors import InputError, collect_warnings
from cosim.plant.fmu.reading.description import describe
from tests.support.fmus import edit_description
from tests.support.plants import drive, exact_temperatures, open_plant, temperatures

WATT = 'kg="1" m="2" s="-3"'


def define(path, old, new, base):
    """Call the unit `old` by the name `new`, and give it a BaseUnit with the attributes `base`."""
    edit_description(path, f'<Unit name="{old}" />', f'<Unit name="{new}"><BaseUnit {base} /></Unit>')
    return edit_description(path, f'unit="{old}"', f'unit="{new}"')


@pytest.mark.parametrize("version", [2, 3])
def test_a_building_runs_in_units_that_only_it_defines(build, version):
    metered = drive(build(), steps=1)[1].power
    path = build(version=version, temperature="degF", flow="m3/h", energy="kWh")
    define(path, "degF", "warmth", f'K="1" factor="{5 / 9}" offset="{459.67 * 5 / 9}"')
    define(path, "m3/h", "CMH", f'm="3" s="-1" factor="{1 / 3600}"')
    define(path, "kW", "ton", f'{WATT} factor="1000"')  # a mass, by its name alone
    define(path, "kW/m2", "suns", 'kg="1" s="-3" factor="1000"')
    define(path, "kWh", "BOTU", 'kg="1" m="2" s="-2" factor="3.6e6"')
    with collect_warnings() as warnings:
        outputs = drive(path, signals={"outdoor": {"names": ["outdoor"], "unit": "warmth"}})
    assert_allclose(temperatures(outputs), exact_temperatures())
    assert outputs[1].power == pytest.approx(metered)
    assert warnings == []


@pytest.mark.parametrize(
    ("base", "full_flow", "sent"),
    [
        ('kg="1" s="-1" factor="0.5" offset="0.1"', {}, 0.8),
        ('factor="0.125" offset="-0.25"', {"full_flow": 2}, 4),  # 2 to 10 V
    ],
)
def test_a_flows_offset_is_applied(build, base, full_flow, sent):
    path = define(build(), "kg/s", "signal", base)
    flow = {"names": ["airflow[1]", "airflow[2]"], **full_flow}
    outputs = drive(path, steps=1, signals={"flow": flow}, record=["airflow[1]"])  # at 0.5 kg/s
    assert outputs[1].recorded["airflow[1]"] == pytest.approx(sent)


def test_a_meters_offset_is_applied(build):
    path = define(build(without=["energy"]), "s", "mA", f'{WATT} factor="2" offset="-3000"')
    last = drive(path, steps=1, signals={"power": {"names": ["clock"]}}, record=["clock"])[1]
    assert last.power == pytest.approx(0.002 * last.recorded["clock"] - 3)


@pytest.mark.parametrize(("base", "disputed"), [('K="1"', True), ('K="1" offset="273.15"', False)])
def test_a_usual_name_outranks_a_definition_with_a_warning_if_they_differ(build, base, disputed):
    with collect_warnings() as warnings:
        outputs = drive(define(build(), "degC", "degC", base))
    assert_allclose(temperatures(outputs), exact_temperatures())
    assert any("its BaseUnit defines another unit" in each for each in warnings) == disputed


@pytest.mark.parametrize("base", ["", f'{WATT} factor="0"', f'{WATT} factor="INF"'])
def test_an_empty_or_broken_definition_leaves_the_unit_unknown(build, base):
    assert describe(define(build(), "kW", "heat_units", base)).variables["power"].known_unit is None


def test_a_definition_of_another_quantity_is_refused(build):
    with pytest.raises(InputError, match='"ton", which is not a unit for gain'):
        open_plant(define(build(), "kW", "ton", 'kg="1" factor="907.18"'))
