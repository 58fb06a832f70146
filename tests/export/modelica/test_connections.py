"""A connect joins what the source says, or is refused."""

import re

import pytest

from cosim.common.errors import InputError, collect_warnings
from cosim.export.modelica.build import fmu_texts
from tests.support.modelica import Unpacked, export, save

# Each probe reads the potential of the source that it is connected to.
MODEL = """
connector Pin Real v; flow Real i; end Pin;
model Source parameter Real v; Pin pin; equation pin.v = v; end Source;
model Probe Pin pin; equation pin.i = pin.v; end Probe;
package Sizes constant Integer two = 2; end Sizes;
model M
  parameter Integer n = 3, order[3] = {2, 3, 1}, length = size(order, 1);
  parameter Real share = 2, weight[3] = {1, 0, 1};
  parameter Boolean on = false, used[3] = {true, false, true};
  Source source[n](v = {10, 20, 30}); Probe probe[n];
  output Real y[n] = {probe[i].pin.v for i in 1:n}, z = share;
equation
  %s
end M;"""


def test_subscripts_and_conditions(tmp_path):
    body = """
    for i in 1:n loop
      if i == 1 and not on then connect(source[n + 1 - i].pin, probe[i].pin) "the last";
      elseif i <> n then
        if on then connect(source[n].pin, probe[i].pin);
        else connect(source[div(n, 2)].pin, probe[i].pin); end if;
      end if;
    end for;
    if share > 2 then connect(source[1].pin, probe[n].pin);
    else connect(source[2].pin, probe[n].pin); end if;"""
    fmu = Unpacked(export(tmp_path, MODEL % body), tmp_path)
    assert list(fmu.run(["y[1]", "y[2]", "y[3]"])[0]) == [30, 10, 20]
    assert "share" not in fmu.names("parameter")


def test_subscripts_and_conditions_of_any_form(tmp_path):
    bodies = {
        "connect(source[mod(i, n) + 1].pin, probe[i].pin);": [20, 30, 10],
        "connect(source[order[order[i]]].pin, probe[i].pin);": [30, 10, 20],
        "connect(source[length - Sizes.two].pin, probe[i].pin);": [10, 10, 10],
        "connect(source[end].pin, probe[i].pin);": [30, 30, 30],
        "if weight[i] > 0 then connect(source[i].pin, probe[i].pin); end if;": [10, 0, 30],
        "if not used[i] then connect(source[i].pin, probe[i].pin); end if;": [0, 20, 0],
    }
    classes, model = MODEL.split("model M")
    for index, body in enumerate(bodies):
        classes += f"model M{index}" + (model % f"for i in 1:n loop {body} end for;").replace(
            "end M;", f"end M{index};"
        )
    parts = "".join(
        f"M{index} m{index}; output Real y{index}[3] = m{index}.y;" for index in range(len(bodies))
    )
    fmu = Unpacked(export(tmp_path, f"{classes} model Top {parts} end Top;"), tmp_path)
    assert fmu.run(fmu.names("output")).reshape(-1, 3).tolist() == list(bodies.values())
    assert not any("weight" in name for name in fmu.names("parameter"))


def test_a_loose_port_leaves_a_warning(tmp_path):
    body = "for i in 1:n - 1 loop connect(source[i + 1].pin, probe[i].pin); end for;"
    with collect_warnings() as warnings:
        fmu_texts(save(tmp_path, MODEL % body))
    assert warnings == ['nothing is connected to "probe[3].pin", "source[1].pin", so nothing flows there']


ARRAYS = """
connector Pin Real v; flow Real i; end Pin; connector In = input Real; connector Out = output Real;
model Load Pin pin; equation pin.i = pin.v; end Load;
model Sink In u; end Sink;
model Strip parameter Integer n = 2, tap = 1; Pin pins[n]; Load loads[n], load; Out y[2] = {1, 2};
equation for i in 1:n loop connect(pins[i], loads[i].pin); end for; connect(pins[tap], load.pin); end Strip;
model M
  parameter Integer n = 2, tap = 1; parameter Real share = 2; output Real t = time;
  Load a, row[n], grid[2, 3], none[0], spare[2] if false;
  Strip strip[2](n = {3, 2}, each tap = tap); Sink sink[1];
equation connect(strip[1].y[1], sink[1].u);
  %s
end M;"""
OUT_OF_RANGE = {
    "connect(a.pin, row[3].pin);": '"row": the subscript 3 is outside 1:2',
    "connect(row[n - 2].pin, a.pin);": '"row": the subscript 0 is outside 1:2',
    "connect(row[1:2].pin, grid[1, 3:4].pin);": '"grid": the subscript 4 is outside 1:3',
    "connect(a.pin, row[1, 1].pin);": '"row": there are more subscripts',
    "connect(a.pin, none[1].pin);": '"none": the subscript 1 is outside 1:0',
    "for i in 1:2, j in 1:3 loop connect(grid[i, j].pin, strip[i].pins[j]); end for;": (
        '"strip[2].pins": the subscript 3 is outside 1:2'
    ),
    "for i in 1:n loop if i < 2 then elseif share > 1 then connect(a.pin, row[3].pin); end if; end for;": (
        '"row": the subscript 3 is outside 1:2'
    ),
    "connect(strip[1].y[3], sink[1].u);": '"strip[1].y": the subscript 3 is outside 1:2',
}


@pytest.mark.parametrize("body", OUT_OF_RANGE)
def test_a_subscript_out_of_range_is_refused_with_its_line(body, tmp_path):
    with pytest.raises(InputError, match=rf"model.mo:12: M: {re.escape(OUT_OF_RANGE[body])}"):
        fmu_texts(save(tmp_path, ARRAYS % body))


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "each tap = tap",
            "each tap = 3",
            r'model.mo:6: .*"strip\[2\].pins": the subscript 3 is outside 1:2',
        ),
        ("sink[1].u", "sink[n].u", r'model.mo:11: .*"sink": the subscript 2 is outside 1:1'),
    ],
    ids=["inside a component", "leaving an input without an equation"],
)
def test_a_subscript_that_a_parameter_puts_out_of_range(right, wrong, message, tmp_path):
    with pytest.raises(InputError, match=message):
        fmu_texts(save(tmp_path, ARRAYS.replace(right, wrong) % ""))


def test_a_connect_of_whole_arrays(tmp_path):
    text = """connector In = input Real; connector Out = output Real;
    model M In u[2]; Out y[2]; equation connect(u[:], y[:]); end M;"""
    assert '<Unknown index="4" dependencies="2"' in fmu_texts(save(tmp_path, text))[1]["modelDescription.xml"]


def test_a_connect_that_does_not_count_is_not_checked(tmp_path):
    body = """
    connect(a.pin, spare[2].pin);
    for i in 1:0 loop connect(a.pin, none[i].pin); end for;
    for i in 1:n loop
      if i == n then connect(row[i].pin, a.pin); else connect(row[i].pin, row[i + 1].pin); end if;
    end for;"""
    with collect_warnings() as warnings:
        fmu_texts(save(tmp_path, ARRAYS % body))
    assert '"a.pin"' not in warnings[0]
