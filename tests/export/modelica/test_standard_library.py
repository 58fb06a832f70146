"""Models that name parts of the Modelica Standard Library, against their physics."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import constants
from scipy.integrate import solve_ivp

import cosim
from cosim.common.errors import collect_warnings
from cosim.export.modelica.build import fmu_texts
from tests.support.modelica import Unpacked, export, save

SCENARIO = """
extends = "paper"
duration = "2h"
[plant]
fmu = "office.fmu"
[plant.signals]
flow = { names = ["mWest", "mEast"], unit = "kg/s" }
temperature = { names = ["TWest", "TEast"], unit = "K" }
outdoor = { names = ["TOut"] }
gain = { names = ["QWest", "QEast"] }
"""


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with collect_warnings() as warnings:
        fmu = cosim.export_modelica(
            Path(__file__).with_name("Office.mo"), tmp_path_factory.mktemp("office") / "office.fmu"
        )
    assert warnings == []
    return fmu


def paper(_, zones, flow, outdoor, gain):
    """In degC, kg/s and kW."""
    return ((zones[::-1] - zones) / 14 + (outdoor - zones) / 50 + flow * 1.012 * (15 - zones) + gain) / 9163


def test_two_zones_in_si_units_follow_the_papers_equations(office, tmp_path):
    random = np.random.default_rng(3)
    zones, inputs, expected = np.array([31.0, 30.0]), [], []
    for _ in range(24):
        flow, outdoor, gain = random.uniform(0, 1.2, 2), random.uniform(20, 38), random.uniform(0, 6, 2)
        values = [*flow, outdoor + 273.15, *(1000 * gain)]
        inputs.append(dict(zip(["mWest", "mEast", "TOut", "QWest", "QEast"], values, strict=True)))
        zones = solve_ivp(paper, (0, 3600), zones, "DOP853", args=(flow, outdoor, gain), rtol=1e-11).y[:, -1]
        expected.append(zones + 273.15)
    actual = Unpacked(office, tmp_path).run(["TWest", "TEast"], inputs=inputs, step=3600)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-6)


def test_in_closed_loop_they_are_the_papers_plant(office):
    scenario = office.with_name("office.toml")
    scenario.write_text(SCENARIO, encoding="utf-8")
    ours = cosim.run(scenario).timeseries
    theirs = cosim.run(cosim.load("paper", {"duration": "2h"})).timeseries
    columns = [name for name in theirs if name.startswith(("temperature", "flow"))]
    assert len(columns) == 4
    np.testing.assert_allclose(ours[columns], theirs[columns], atol=1e-5)


def test_signs_defaults_and_constants(tmp_path):
    text = """model M
      import Modelica.Thermal.HeatTransfer.*;
      import C = Modelica.Constants;
      model Film extends Interfaces.Element1D; equation Q_flow = 4 * dT; end Film;
      Components.HeatCapacitor body(C = 50);
      Sources.FixedHeatFlow heater(Q_flow = 100, alpha = -0.01), lamp(Q_flow = 12);
      Sources.PrescribedHeatFlow coil(alpha = 0.1, T_ref = 290);
      Sources.FixedTemperature hot(T = 310), cold(T = 300);
      Sensors.HeatFlowSensor meter;
      Components.ThermalResistor resistor(R = 2);
      Components.ThermalConductor conductor(G = 3);
      Components.Convection air;
      Film film;
      output Modelica.SIunits.Temperature bare;
      output Modelica.Units.NonSI.Temperature_degC celsius = body.T + C.T_zero;
      output Real y[:] = {body.der_T, meter.Q_flow, resistor.Q_flow, resistor.dT, conductor.Q_flow,
        air.Q_flow, air.dT, film.dT, hot.port.Q_flow, coil.port.Q_flow};
      output Real k[:] = {C.pi, C.e, C.D2R, C.R2D, C.g_n, C.R, C.sigma};
    equation
      der(bare) = 0; air.Gc = 7; coil.Q_flow = 6;
      connect(heater.port, meter.port_a); connect(meter.port_b, body.port); connect(coil.port, cold.port);
      connect(hot.port, resistor.port_a); connect(resistor.port_b, cold.port);
      connect(hot.port, conductor.port_a); connect(conductor.port_b, cold.port);
      connect(hot.port, air.solid); connect(air.fluid, cold.port);
      connect(lamp.port, film.port_a); connect(film.port_b, cold.port);
    end M;"""
    fmu = Unpacked(export(tmp_path, text, "M"), tmp_path)
    left = math.exp(-10 / 50)  # of the 100 K by which the heater can warm the body, after 10 s
    expected = [288.15, 120 - 100 * left, 2 * left, 100 * left, 5, 10, 30, 70, 10, 3, -105, -12]
    expected += [math.pi, math.e, math.radians(1), math.degrees(1), constants.g, constants.R, constants.sigma]
    np.testing.assert_allclose(fmu.run(fmu.names("output"), step=10)[0], expected, rtol=1e-8)
    units = {name: fmu.variables[name].unit for name in ("bare", "celsius", "body.C", "resistor.R")}
    assert units == {"bare": "K", "celsius": "degC", "body.C": "J/K", "resistor.R": "K/W"}


def test_a_start_that_the_state_does_not_take_leaves_a_warning(tmp_path):
    text = """model M
      import Modelica.Thermal.HeatTransfer.Components.*;
      HeatCapacitor a(C = 1, port(T(start = 300))), b(C = 1), c(C = 1, T(start = 295));
      ThermalResistor ab(R = 1), bc(R = 1);
      output Modelica.Units.SI.Temperature Tb(start = 288.15) = ab.port_b.T, Tc(start = 295) = c.T;
    equation
      connect(a.port, ab.port_a); connect(ab.port_b, b.port);
      connect(b.port, bc.port_a); connect(bc.port_b, c.port);
    end M;"""
    with collect_warnings() as warnings:
        fmu_texts(save(tmp_path, text))
    assert warnings == [
        'the start of "a.port.T" has no effect; give it to the state "a.T"',
        'the start of "Tb" has no effect; give it to the state "b.T"',
    ]
