"""The probe sees through misleading names, missing units, swapped zones and nested meters."""

import tomllib

import pytest

import cosim
from cosim.inspection.proposal import Request, propose
from cosim.inspection.scenario_template import scenario_template
from cosim.plant.fmu.reading.description import describe
from tests.support.modelica import export
from tests.support.muddled import muddled

ZONES = "TW | TRoomWest | K\nTE | TRoomEast | K\n"
VALVES = "valveW | uWest | 1\nvalveE | uEast | 1\n"
HEATS = "heatW | QHeaWest | W | | 0..3000\nheatE | QHeaEast | W | | 0..5000\n"
SETPOINTS = """
lowW | TSetHeaWest | K
lowE | TSetHeaEast | K
highW | TSetCooWest | K
highE | TSetCooEast | K
onW | TSetHeaWest_enable
onE | TSetHeaEast_enable
""".lstrip()


class Probed:
    def __init__(self, folder, shown):
        self.path = muddled(folder / "m.fmu", shown)
        proposal = propose(describe(self.path), Request(str(self.path), probe=True, trusted=True))
        self.text = scenario_template(proposal)
        self.tables = tomllib.loads(self.text)
        self.signals = self.tables["plant"]["signals"]
        self.status = {
            f"{each.table.removeprefix('plant.signals.')}.{each.key}": each.status
            for each in proposal.findings
        }


@pytest.fixture
def probed(tmp_path):
    return lambda shown: Probed(tmp_path, shown)


def test_zones_are_paired_by_their_answers_and_not_by_their_names(probed):
    found = probed(
        ZONES + "valveW | uEast | 1\nvalveE | uWest | 1\ngas | PGas | W\nradiatorW | local rad.Q | W"
    )
    assert found.tables["zones"] == ["West", "East"]
    assert found.signals["heating"]["names"] == ["uEast", "uWest"]
    assert found.status["heating.names"] == "chosen"
    assert "uEast moved TRoomWest by +" in found.text
    assert (found.tables["heating"]["fuel"], found.tables["start"]) == ("gas", "01-15")
    assert found.tables["heating"]["capacity"] == [4, "?"]  # only West's heat can be seen


def test_what_is_named_as_a_room_but_is_none_is_passed_over(probed):
    found = probed("supplyW | TZone | K\noutside | TRoom | K\ncelsiusW | T1\nvalveW | uHea | 1")
    assert found.signals["temperature"] == {"names": ["T1"], "unit": "degC"}


def test_units_come_from_inner_variables_or_stay_open(probed):
    shown = "TW | TRoo\nvalveW | u\ngas | PGas\nfans | PFan\n"
    bare = probed(shown)
    assert bare.signals["temperature"]["unit"] == "K"
    assert [bare.signals[name]["unit"] for name in ("heating", "fuel", "power")] == ["?"] * 3


def test_a_twin_with_a_unit_tells_the_unit(probed):
    found = probed("TW | TRoo\nvalveW | u\ngas | PGas\nsignalW | local val.y | 1\ngas | local boi.P | W")
    assert (found.signals["heating"]["unit"], found.signals["fuel"]["unit"]) == ("1", "W")


@pytest.mark.parametrize(
    ("meters", "expected"),
    [
        ("heaters | P1 | W\nfans | PFan | W\nhvac | P2 | W", {"power": ["P2"]}),
        (
            "heaters | PA | W\nhvac | PB | W\nelectric | PC | W\nfans | PTot | W\nlights | PD | W",
            {"power": ["PC"]},
        ),
        ("heaters | PEl | W\nfans | PFan | W", {"power": ["PEl", "PFan"]}),
        ("hvac | PEl | W\nagain | PElAgain | W", {"power": ["PEl"]}),
        (
            "hvac | PEl | W\npressure | P | Pa\npressure | PRoo\npressure | local air.p | Pa",
            {"power": ["PEl"]},
        ),
        ("electric | PEl | W\njoules | EEl | J", {"energy": ["EEl"]}),
        ("joules | Power", {"energy": ["Power"]}),
    ],
    ids=["total", "nested", "parts", "twice", "pressure", "both kinds", "a running total"],
)
def test_each_kwh_is_metered_once(probed, meters, expected):
    signals = probed(ZONES + HEATS + meters).signals
    assert {
        name: signals[name]["names"] for name in ("power", "energy", "fuel") if name in signals
    } == expected
    assert signals.get("energy", {}).get("cumulative", True) is True


def test_a_total_of_two_fuels_gives_way_to_its_parts(probed):
    found = probed(ZONES + VALVES + "everything | PTot | W\nelectric | PEl | W\ngas | PGas | W")
    assert (found.signals["power"]["names"], found.signals["fuel"]["names"]) == (["PEl"], ["PGas"])
    assert found.tables["plant"]["sample"] == "1min"


def test_an_energy_that_falls_with_the_input_is_each_steps(probed):
    assert probed(ZONES + HEATS + "hvac | EEl | J").signals["energy"]["cumulative"] is False


def test_limits_come_from_ranges_and_a_negative_range_cools(probed):
    found = probed(ZONES + HEATS.replace("0..", "-2000..") + "heaters | PEl | W")
    assert found.tables["actuators"] == ["heating", "cooling"]
    assert found.signals["cooling"]["names"] == found.signals["heating"]["names"] == ["QHeaWest", "QHeaEast"]
    assert found.tables["heating"] == {"capacity": [3, 5], "efficiency": 1}
    assert found.tables["cooling"] == {"capacity": 2}
    assert found.tables["controller"]["move_weight"] == {"heating": 0.02, "cooling": 0.05}


def test_an_input_that_is_named_for_the_other_side_is_doubted(probed):
    found = probed("TW | TRoom | K\nheatW | QCool | W | | 0..2000")
    assert (found.tables["actuators"], found.status["heating.names"]) == (["heating"], "doubtful")


def test_set_points_come_with_their_flags_meters_and_heat_and_run(probed, tmp_path):
    shown = SETPOINTS.replace("highW | TSetCooWest | K\nhighE | TSetCooEast | K\n", "")
    found = probed(
        ZONES + shown + VALVES + "givenE | Q1 | W\ngivenW | Q2 | W\ngas | PGas | W\nfans | PFan | W"
    )
    assert found.tables["actuators"] == ["setpoints"]
    assert found.signals["heating_setpoint"] == {
        "names": ["TSetHeaWest", "TSetHeaEast"],
        "enable": ["TSetHeaWest_enable", "TSetHeaEast_enable"],
    }
    assert found.signals["delivered_heat"]["names"] == ["Q2", "Q1"]
    assert found.tables["controllers"] == ["native", "rule", "lempc"]
    (tmp_path / "s.toml").write_text(found.text, encoding="utf-8")
    result = cosim.run(cosim.load(tmp_path / "s.toml", {"duration": "6h", "controller.type": "pi"}))
    assert result.timeseries["temperature_1_degC"].iloc[-1] == pytest.approx(20, abs=1.2)
    assert result.summary["fuel_kWh"] == pytest.approx(result.summary["electricity_kWh"] / 0.05 / 0.8)
    assert any("model.toml is not there yet" in each for each in result.summary["warnings"])
    assert not any(each.startswith("wiring") for each in result.summary["warnings"])


def test_an_input_that_is_left_over_is_named_with_what_it_did(probed):
    found = probed("TW | TRoom | K\nheatW | QHea | W | | 0..9000\nvalveW | uBoiler | 1\ngas | PGas | W")
    assert found.status["heating.names"] == found.status["plant.inputs.uBoiler"] == "doubtful"
    assert "in the probe it moved TRoom, PGas" in found.text


def test_an_input_that_acts_only_through_another_leaves_that_one_to_be_set(probed):
    found = probed("TW | TRoom | K\nboilerW | uBoiler | 1\npump | u2 | 1\ngas | PGas | W")
    assert found.signals["heating"]["names"] == ["uBoiler"]
    assert found.tables["plant"]["inputs"] == {"u2": "?"}


def test_names_and_descriptions_stay_text(probed):
    name = 'u"] # \\ [x'
    found = probed(f'TW | TRoom | K\nvalveW | {name} | 1 | heater\nlowE | a = 1 | Pa | \u2028seed = 1 """')
    assert found.signals["heating"]["names"] == [name]
    assert "seed" not in found.tables and found.tables["plant"]["inputs"] == {}


def test_an_fmu_that_fails_when_it_is_driven_hard_is_moved_gently(tmp_path):
    source = """model Frail
      input Real uHea(unit = "1", start = 0);
      output Real TRoo(unit = "K", start = 293.15, fixed = true);
      output Real PEle(unit = "W") = QHea / 4;
      Real QHea(unit = "W") = 20000 * uHea;
    equation
      assert(uHea < 0.5, "the water boils");
      2e6 * der(TRoo) = QHea + 1000 * (263 - TRoo);
    end Frail;"""
    (tmp_path / "site.toml").write_text(
        cosim.inspect_fmu(export(tmp_path, source)).scenario, encoding="utf-8"
    )
    scenario = cosim.load(tmp_path / "site.toml", {"duration": "3h"})
    assert scenario.plant.signals.heating.full_power == 20
    assert cosim.run(scenario).summary["status"] == "completed"


def test_a_name_that_says_global_outweighs_a_copied_description(probed):
    inputs = """heatW | weaSolTim | | Input global horizontal radiation
    heatE | weaHGloHor | | Input direct normal radiation"""
    assert probed(ZONES + VALVES + inputs).signals["solar"]["names"] == ["weaHGloHor"]


def test_a_value_that_is_still_unknown_is_named(probed, tmp_path):
    (tmp_path / "site.toml").write_text(probed(ZONES + VALVES).text, encoding="utf-8")
    with pytest.raises(cosim.InputError, match=r'site\.toml: heating\.capacity: is still "\?"'):
        cosim.load(tmp_path / "site.toml")
