"""The stand-in's blocks, conversions and further thermal parts, against their definitions."""

import math

import numpy as np
import pytest
from scipy import constants
from scipy.integrate import solve_ivp

from tests.support.modelica import Unpacked, export

TIMES = 0.7 * np.arange(1, 21)
TABLE = "table = [1, 10, 0; 3, 20, 1; 3, 5, 1; 6, 8, 4]"


def linear(t):
    return 10 + 5 * (t - 1) if t < 3 else 5 + (t - 3)


# Each block, with what is read from it and that as a function of time.
SIGNALS = {
    "Sources.Constant @(k = 3)": ("y", lambda t: 3),
    "Sources.RealExpression @(y = time ^ 2)": ("y", lambda t: t**2),
    "Sources.ContinuousClock @(offset = 1, startTime = 2)": ("y", lambda t: 1 + max(0, t - 2)),
    "Sources.Step @(height = 2, offset = 1, startTime = 3)": ("y", lambda t: 3 if t >= 3 else 1),
    "Sources.Ramp @(height = 6, duration = 3, startTime = 1)": ("y", lambda t: np.interp(t, [1, 4], [0, 6])),
    "Sources.Ramp @(duration = 0, startTime = 1)": ("y", lambda t: t >= 1),
    "Sources.Sine @(amplitude = 2, f = 0.25, phase = 1, offset = 5, startTime = 1)": (
        "y",
        lambda t: 5 + 2 * math.sin(math.pi / 2 * (t - 1) + 1) * (t >= 1),
    ),
    "Sources.Cosine @(freqHz = 0.5)": ("y", lambda t: math.cos(math.pi * t)),
    "Sources.Pulse @(amplitude = 2, width = 30, period = 4, nperiod = 2, startTime = 1)": (
        "y",
        lambda t: 2 * (1 <= t < 2.2 or 5 <= t < 6.2),
    ),
    "Sources.SawTooth @(amplitude = 3, period = 3)": ("y", lambda t: t % 3),
    "Sources.Trapezoid @(amplitude = 2, rising = 1, width = 2, falling = 2, period = 6)": (
        "y",
        lambda t: np.interp(t % 6, [0, 1, 3, 5], [0, 2, 2, 0]),
    ),
    "Sources.BooleanPulse @(period = 5, startTime = 2.05)": (
        "y",
        lambda t: t > 2.05 and (t - 2.05) % 5 < 2.5,
    ),
    "Sources.TimeTable @(table = [0, 0; 2, 4; 4, 5], startTime = 1)": (
        "y",
        lambda t: np.interp(t - 1, [0, 2, 22], [0, 4, 14]),
    ),
    f"Sources.CombiTimeTable @({TABLE}, offset = {{1, 2}})": ("y[1]", lambda t: 1 + linear(t)),
    f"Sources.CombiTimeTable @({TABLE}, extrapolation = Types.Extrapolation.Periodic)": (
        "y[1]",
        lambda t: linear(1 + (t - 1) % 5),
    ),
    f"Sources.CombiTimeTable @({TABLE}, smoothness = Types.Smoothness.ConstantSegments, timeScale = 2)": (
        "y[1]",
        lambda t: linear(t / 2) if not 2 <= t < 12 else 10 if t < 6 else 5,
    ),
    f"Tables.CombiTable1Ds @(u = time, {TABLE}, columns = {{3}}, "
    "extrapolation = Types.Extrapolation.HoldLastPoint)": (
        "y[1]",
        lambda t: np.interp(t, [1, 3, 6], [0, 1, 4]),
    ),
    "Tables.CombiTable1D @(u = {0, time}, table = [0, 0, 1; 1, 0, 3])": ("y[2]", lambda t: 1 + 2 * t),
    "Math.Gain @(k = 2, u = time)": ("y", lambda t: 2 * t),
    "Math.Add @(k2 = -3, u1 = 1, u2 = time)": ("y", lambda t: 1 - 3 * t),
    "Math.Add3 @(k3 = 2, u1 = 1, u2 = 2, u3 = time)": ("y", lambda t: 3 + 2 * t),
    "Math.Feedback @(u1 = 1, u2 = time)": ("y", lambda t: 1 - t),
    "Math.Division @(u1 = time, u2 = 4)": ("y", lambda t: t / 4),
    "Math.MultiSum @(nu = 2, k = {1, -2}, u = {1, time})": ("y", lambda t: 1 - 2 * t),
    "Math.UnitConversions.To_degF @(u = 270 + time)": (
        "y",
        lambda t: constants.convert_temperature(270 + t, "K", "F"),
    ),
    "Nonlinear.Limiter @(uMax = 2, u = time - 5)": ("y", lambda t: np.clip(t - 5, -2, 2)),
    "Nonlinear.DeadZone @(uMax = 2, u = time - 5)": ("y", lambda t: max(0, t - 7) + min(0, t - 3)),
    "Logical.Switch @(u1 = 1, u2 = time > 3, u3 = 2)": ("y", lambda t: 1 if t > 3 else 2),
    "Continuous.Integrator @(k = 2, y_start = 1, u = time)": ("y", lambda t: 1 + t**2),
    "Continuous.FirstOrder @(k = 2, T = 3, u = 1)": ("y", lambda t: 2 - 2 * math.exp(-t / 3)),
    "Continuous.FirstOrder @(k = 2, T = 3, u = 1, initType = Types.Init.SteadyState)": ("y", lambda t: 2),
    "Continuous.PI @(k = 2, T = 4, u = 1, initType = Types.Init.InitialOutput, y_start = 7)": (
        "y",
        lambda t: 7 + t / 2,
    ),
    "Heat.Celsius.ToKelvin @(Celsius = time)": ("Kelvin", lambda t: t + 273.15),
    "Sources.RealExpression @(y = Modelica.SIunits.Conversions.from_degC(time))": ("y", lambda t: t + 273.15),
    "Sources.RealExpression @(y = Modelica.Units.Conversions.from_kWh(time))": ("y", lambda t: 3.6e6 * t),
    "Sources.RealExpression @(y = Modelica.Math.exp(-time))": ("y", lambda t: math.exp(-t)),
}
IMPORTS = "import Modelica.Blocks.*; import Heat = Modelica.Thermal.HeatTransfer;"


def test_signals(tmp_path):
    lines = [
        f"{block.replace('@', f'b{index}')}; output Real y{index} = "
        + (f"if b{index}.y then 1 else 0;" if "Boolean" in block else f"b{index}.{name};")
        for index, (block, (name, _)) in enumerate(SIGNALS.items())
    ]
    text = f"model M extends Modelica.Icons.Example; {IMPORTS} {' '.join(lines)} end M;"
    fmu = Unpacked(export(tmp_path, text), tmp_path)
    rows = fmu.run(fmu.names("output"), inputs=[{}] * len(TIMES), step=TIMES[0])
    for column, (block, (_, signal)) in zip(rows.T, SIGNALS.items(), strict=True):
        assert column == pytest.approx([float(signal(t)) for t in TIMES], abs=1e-8), block


def test_a_radiating_body_under_limited_pid_control(tmp_path):
    text = f"""model M {IMPORTS}
      Heat.Components.HeatCapacitor body(C = 5000, T(start = 290, fixed = true));
      Heat.Components.BodyRadiation glow(Gr = 2);
      Heat.Components.ConvectiveResistor film(Rc = 0.1);
      Heat.Components.ThermalCollector joint(m = 2);
      Heat.Celsius.FixedTemperature room(T = 10);
      Heat.Celsius.TemperatureSensor sensor;
      Heat.Sources.PrescribedHeatFlow heater;
      Continuous.LimPID pid(k = 80, Ti = 100, Td = 20, wp = 0.9, yMax = 900, yMin = 0,
        u_s = 40, xd_start = -15);
      output Real T = sensor.T;
    equation
      connect(body.port, glow.port_a); connect(body.port, film.solid); connect(body.port, sensor.port);
      connect(glow.port_b, joint.port_a[1]); connect(film.fluid, joint.port_a[2]);
      connect(joint.port_b, room.port); connect(heater.port, body.port);
      connect(sensor.T, pid.u_m); connect(pid.y, heater.Q_flow);
    end M;"""

    def rates(_, states):
        celsius, integral, filtered = states
        slope = (-celsius - filtered) * 10 / 20
        wanted = 80 * (0.9 * 40 - celsius + integral + 20 * slope)
        heat = np.clip(wanted, 0, 900)
        loss = 2 * constants.sigma * ((celsius + 273.15) ** 4 - 283.15**4) + (celsius - 10) / 0.1
        return [(heat - loss) / 5000, (40 - celsius + (heat - wanted) / (80 * 0.9)) / 100, slope]

    times = 60 * np.arange(1, 11)
    expected = solve_ivp(rates, (0, 600), [16.85, 0, -15], "DOP853", times, rtol=1e-11, atol=1e-11).y[0]
    actual = Unpacked(export(tmp_path, text), tmp_path).run(["T"], inputs=[{}] * 10, step=60)
    np.testing.assert_allclose(actual[:, 0], expected, rtol=0, atol=1e-5)
