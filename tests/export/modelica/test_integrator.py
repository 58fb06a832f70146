"""Short and periodic loads on a room, against SciPy held to small steps where they act."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.modelica import Unpacked, export

END, CAPACITY, RESISTANCE = 3 * 3600, 900.0, 50.0
AT = 7650  # the middle of a short load, which is nowhere near a point that a long step samples
OMEGA = 2 * math.pi


def window(t, half):
    return float(abs(t - AT) < half)


# In Modelica and in Python, with the times at which it jumps. `clock` is a state that equals the time.
SHORT = {
    f"if abs(time - {AT}) < 4 then 1 else 0": (lambda t: window(t, 4), [-4, 4]),
    f"if abs(clock - {AT}) < 4 then 1 else 0": (lambda t: window(t, 4), [-4, 4]),
    f"if (time - {AT}) ^ 2 < 16 then 1 else 0": (lambda t: window(t, 4), [-4, 4]),
    f"if (clock - {AT - 4}) * ({AT + 4} - clock) > 0 then 1 else 0": (lambda t: window(t, 4), [-4, 4]),
    f"if arch > {AT**2 - 16} then 1 else 0": (lambda t: window(t, 4), [-4, 4]),
    f"(1 - sign(abs(time - {AT}) - 4)) / 2": (lambda t: window(t, 4), [-4, 4]),
    f"if floor(abs(time - {AT}) / 4) < 0.5 then 1 else 0": (lambda t: window(t, 4), [-4, 4]),
    f"max(0, 1 - abs(time - {AT}) / 5)": (lambda t: max(0, 1 - abs(t - AT) / 5), [-5, 0, 5]),
    f"max(0, 1 - abs(clock - {AT}) / 5)": (lambda t: max(0, 1 - abs(t - AT) / 5), [-5, 0, 5]),
    f"abs(time - {AT - 5}) - 2 * abs(time - {AT}) + abs(time - {AT + 5})": (
        lambda t: 2 * max(0, 5 - abs(t - AT)),
        [-5, 0, 5],
    ),
    f"exp(-((time - {AT}) / 2) ^ 2)": (lambda t: math.exp(-(((t - AT) / 2) ** 2)), []),
    f"(clock - {AT}) ^ 2 * exp(-(clock - {AT}) ^ 2)": (
        lambda t: (t - AT) ** 2 * math.exp(-((t - AT) ** 2)),
        [],
    ),
    f"tanh(time - {AT - 3}) - tanh(time - {AT + 3})": (
        lambda t: math.tanh(t - AT + 3) - math.tanh(t - AT - 3),
        [],
    ),
    f"1 / (1 + (time - {AT}) ^ 8)": (lambda t: 1 / (1 + (t - AT) ** 8), []),
}
# Every step here, and each of the points that it samples, falls at the same phase of the first.
PERIODIC = {
    f"1 - cos({OMEGA} * time * 1.5)": (lambda t: 1 - math.cos(OMEGA * t * 1.5), []),
    f"sin({OMEGA} * clock / 40) ^ 2": (lambda t: math.sin(OMEGA * t / 40) ** 2, []),
    f"max(0, sin({OMEGA} * time / 600) - 0.99)": (
        lambda t: max(0, math.sin(OMEGA * t / 600) - 0.99),
        [150 + side * 600 * math.acos(0.99) / OMEGA for side in (-1, 1)],
    ),
    f"if cos({OMEGA} * (time - 70) / 600) > 0.999 then 1 else 0": (
        lambda t: float(math.cos(OMEGA * (t - 70) / 600) > 0.999),
        [70 + side * 600 * math.acos(0.999) / OMEGA for side in (-1, 1)],
    ),
    "if abs(mod(time, 600) - 70) < 2 then 1 else 0": (lambda t: float(abs(t % 600 - 70) < 2), [68, 72]),
}
LOADS = [*SHORT, *PERIODIC]
FAST = LOADS[len(SHORT)]


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """Only the chosen load depends on time, so that no other shortens the steps for it."""
    folder = tmp_path_factory.mktemp("room")
    loads = " ".join(
        f"+ (if which == {index} then ({gated(load, index)}) else 0)" for index, load in enumerate(LOADS)
    )
    text = f"""model Room
      parameter Real which = 0;
      Real clock(start = 0), arch(start = 0);
      output Real T(start = 25);
    equation
      der(clock) = 1;
      der(arch) = 2 * ({AT} - clock) * (if which == 4 then 1 else 0);
      {CAPACITY} * der(T) = (25 - T) / {RESISTANCE} + 20 * (0 {loads});
    end Room;"""
    return Unpacked(export(folder, text), folder)


def gated(load, index):
    for name in ("time", "clock"):
        load = load.replace(name, f"({name} * (if which == {index} then 1 else 0))")
    return load


def by_scipy(load):
    """The temperature at each whole hour."""
    if load in SHORT:
        (power, jumps), fine = SHORT[load], (AT - 40, AT + 40)
        edges = [*fine, *(AT + each for each in jumps)]
    else:
        (power, jumps), fine = PERIODIC[load], (0, 0)
        edges = [start + each for start in range(0, END, 600) for each in jumps]
    period = 2 / 3 if load == FAST else 20

    def across(start, stop, rise):
        def rate(t, y):
            inside = min(max(t, start + 1e-9), stop - 1e-9)
            return (20 * power(inside) - y / RESISTANCE) / CAPACITY

        longest = 0.5 if fine[0] <= start < fine[1] else period / 2
        done = solve_ivp(rate, (start, stop), [rise], "DOP853", rtol=1e-11, atol=1e-13, max_step=longest)
        return done.y[0, -1]

    if load in LOADS[len(SHORT) : len(SHORT) + 2]:  # One period, summed over all as a geometric series.
        first, decay = across(0, period, 0), math.exp(-period / RESISTANCE / CAPACITY)
        return [25 + first * (1 - decay ** (3600 * hour / period)) / (1 - decay) for hour in (1, 2, 3)]
    period, rises = END, {0: 0.0}
    for start, stop in pairwise(sorted({0, 3600, 7200, END, *edges})):
        rises[stop] = across(start, stop, rises[start])
    return [25 + rises[3600 * hour] for hour in (1, 2, 3)]


@pytest.mark.parametrize("load", LOADS)
def test_a_load_has_its_full_effect_at_any_step(room, load):
    expected = by_scipy(load)
    assert expected[-1] > 25.01
    for step in (60, 300, 900, 3600):
        rows = room.run(["T"], {"which": LOADS.index(load)}, [{}] * (END // step), step)
        np.testing.assert_allclose(rows[3600 // step - 1 :: 3600 // step, 0], expected, rtol=0, atol=1e-6)


def test_a_slow_state_crosses_a_threshold(tmp_path):
    text = """model M
      output Real T(start = 300), hot(start = 0);
    equation
      der(T) = 1e-5;
      der(hot) = if T > 300.001 then 1 else 0;
    end M;"""
    rows = Unpacked(export(tmp_path, text), tmp_path).run(["hot"], inputs=[{}] * 3, step=60)
    assert rows[:, 0] == pytest.approx([0, 20, 80], abs=1e-5)


def test_a_state_may_rest_on_a_landmark(tmp_path):
    text = """model M
      output Real settles(start = 301), idle(start = 300), stiff(start = 1), used(start = 0);
    equation
      der(settles) = (300 - settles) / 50;
      der(idle) = 1e-18;
      der(stiff) = -stiff;
      der(used) = max(0, settles - 300) + max(0, idle - 300) + tanh(max(0, stiff));
    end M;"""
    rows = Unpacked(export(tmp_path, text), tmp_path).run(["settles", "idle"], inputs=[{}] * 24, step=3600)
    assert rows[-1] == pytest.approx([300, 300], abs=1e-6)
