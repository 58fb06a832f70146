"""An FMU with the habits of other people's: its own names and units, enable flags, and its own thermostat."""

import numpy as np
import pytest

import cosim
from tests.effects.rig import Script
from tests.support import modelica

# The room's time constant is 10 h, and a kW holds it 10 K above the 0 °C outdoors.
ROOM = """
model Room
  parameter Real gain = 0 "W/K of its thermostat";
  input Real valve(unit = "%", start = 0);
  input Real signed(unit = "W", start = 0);
  input Real TSetHea(unit = "K", start = 273.15);
  input Real TSetCoo(unit = "K", start = 373.15);
  input Real activate(start = 0);
  output Real TRoo(unit = "K", start = 293.15, fixed = true);
  output Real QZone(unit = "W");
  output Real EGas(unit = "J", start = 0, fixed = true);
  output Real EChi(unit = "J", start = 0, fixed = true);
  Real lower = if activate > 0.5 then TSetHea else 293.15;
  Real upper = if activate > 0.5 then TSetCoo else 298.15;
equation
  QZone = 80 * valve + signed + min(gain * max(lower - TRoo, 0), 8000) - gain * max(TRoo - upper, 0);
  3.6e6 * der(TRoo) = QZone + (273.15 - TRoo) / 0.01;
  der(EGas) = max(QZone, 0) / 0.8;
  der(EChi) = max(-QZone, 0) / 4;
end Room;
"""
SITE = """
duration = "1h"
zones = 1
heating = { capacity = 8, efficiency = 0.8, fuel = "gas" }
comfort = { lower = 19.5, upper = 25 }
conditions = { outdoor = 0, price = 0.2, fuel_price = 0.05 }
controller = { freedom = 0.1, model = { capacity = 3600, outdoor_resistance = 10 } }
[plant]
fmu = "model.fmu"
signals = { temperature.names = ["TRoo"], fuel.names = ["EGas"], energy.names = ["EChi"] }
"""
THERMOSTAT = {
    "actuators": ["setpoints"],
    "plant.parameters.gain": 4000,
    "plant.signals.heating_setpoint": {"names": ["TSetHea"], "enable": ["activate"]},
}
COOLS = {
    "cooling": {"capacity": 8, "efficiency": 4},
    "plant.signals.cooling_setpoint": {"names": ["TSetCoo"], "enable": ["activate"]},
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    modelica.export(folder, ROOM)
    (folder / "site.toml").write_text(SITE)
    return lambda keys: cosim.load(folder / "site.toml", keys)


def after_an_hour(kilowatts):
    return 10 * kilowatts + (20 - 10 * kilowatts) * np.exp(-0.1)


@pytest.mark.parametrize("keys", [{}, {"heating.capacity": 5, "plant.signals.heating.full_power": 8}])
def test_heat_becomes_a_share_of_the_full_power(site, keys):
    scenario = site({"actuators": ["heating"], "plant.signals.heating.names": ["valve"]} | keys)
    result = cosim.run(scenario, Script({"heating": [4]}))
    assert result.timeseries["temperature_1_degC"].iloc[-1] == pytest.approx(after_an_hour(4), abs=1e-4)
    assert (result.summary["fuel_kWh"], result.summary["cost"]) == pytest.approx((5, 0.25))


def test_one_variable_for_heating_and_cooling_is_signed(site):
    keys = {f"plant.signals.{side}.names": ["signed"] for side in ("heating", "cooling")}
    scenario = site(keys | {"actuators": ["heating", "cooling"], "cooling": {"capacity": 3, "efficiency": 4}})
    result = cosim.run(scenario, Script({"heating": [0], "cooling": [2]}))
    assert result.timeseries["temperature_1_degC"].iloc[-1] == pytest.approx(after_an_hour(-2), abs=1e-4)
    assert (result.summary["electricity_kWh"], result.summary["fuel_kWh"]) == pytest.approx((0.5, 0))


def test_a_unit_that_does_not_fit_is_refused(site):
    with pytest.raises(
        cosim.InputError, match=r'plant\.signals\.heating: .*"K", which is not a unit for heating'
    ):
        cosim.run(site({"actuators": ["heating"], "plant.signals.heating.names": ["TSetHea"]}), "pi")


def test_native_and_a_warmup_leave_the_room_to_its_own_thermostat(site):
    settled = 20 * 40 / 41  # 4 kW/K of error make up 0.1 kW/K of loss
    result = cosim.run(site(THERMOSTAT | {"warmup": "6h"}), "native")
    assert result.timeseries["temperature_1_degC"].to_numpy() == pytest.approx(settled, abs=1e-4)
    assert result.timeseries["delivered_heat_1_kW"][:-1].to_numpy() == pytest.approx(settled / 10, abs=1e-4)


@pytest.mark.parametrize(
    "keys",
    [{}, COOLS, COOLS | {"plant.signals.delivered_heat.names": ["QZone"]}],
    ids=["one side", "meter", "heat"],
)
def test_mpc_preheats_by_setpoints_and_allows_for_the_thermostats_offset(site, keys):
    price = {"conditions.fuel_price": {"daily": {"00:00": 0.02, "06:00": 0.1}}}
    scenario = site(THERMOSTAT | keys | price | {"duration": "12h", "warmup": "6h", "forecast.length": "8h"})
    native, lempc = (cosim.run(scenario, each) for each in ("native", "lempc"))
    air = lempc.timeseries["temperature_1_degC"]
    assert air[36] > 22
    assert air[18:].min() > 19.4  # the offset of 0.5 K was learnt while it preheated
    assert air.iloc[-1] == pytest.approx(19.5, abs=0.1)
    assert lempc.summary["cost"] < 0.9 * native.summary["cost"]
    assert lempc.summary["steps_fallback"] == 0


@pytest.mark.parametrize(("side", "warned"), [("heating", False), ("cooling", True)])
def test_a_power_meter_that_goes_below_zero_is_named(site, side, warned):
    signals = {"temperature": {"names": ["TRoo"]}, "power": {"names": ["QZone"]}}
    signals |= {each: {"names": ["signed"]} for each in ("heating", "cooling")}
    keys = {"actuators": ["heating", "cooling"], "heating.fuel": "electricity", "cooling.capacity": 3}
    scenario = site(keys | {"plant.fmu": site(THERMOSTAT).plant.fmu, "plant.signals": signals})
    told = cosim.run(scenario, Script({"heating": [0], "cooling": [0], side: [2]})).summary["warnings"]
    assert any('"QZone" went below zero' in message for message in told) == warned
