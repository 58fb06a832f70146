"""A connect joins what the source says, or is refused: rumoca alone would join too much."""

import pytest

from cosim.errors import InputError, collect_warnings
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


@pytest.mark.parametrize("subscript", ["mod(i, n) + 1", "order[i]", "length", "Sizes.two", "end"])
def test_a_subscript_that_would_be_misread(subscript, tmp_path):
    body = f"for i in 1:n loop connect(source[{subscript}].pin, probe[i].pin); end for;"
    with pytest.raises(InputError, match=rf'model.mo:13: .*"{subscript[:3]}.* not supported'):
        fmu_texts(save(tmp_path, MODEL % body))


@pytest.mark.parametrize("condition", ["weight[i] > 0", "used[i]", "on then elseif mod(i, 2) == 1"])
def test_a_condition_that_would_be_misread(condition, tmp_path):
    body = f"for i in 1:n loop if {condition} then connect(source[i].pin, probe[i].pin); end if; end for;"
    with pytest.raises(InputError, match=r"model.mo:13: the subscript or condition"):
        fmu_texts(save(tmp_path, MODEL % body))


def test_a_connect_past_the_end_of_an_array_leaves_a_warning(tmp_path):
    body = "for i in 1:n loop connect(source[i + 1].pin, probe[i].pin); end for;"
    with collect_warnings() as warnings:
        fmu_texts(save(tmp_path, MODEL % body))
    assert warnings == ['nothing is connected to "probe[3].pin", "source[1].pin", so nothing flows there']
