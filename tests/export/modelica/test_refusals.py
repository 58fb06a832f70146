"""What is not translated is refused by name."""

import re

import pytest

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.export.modelica.build import fmu_texts
from tests.support.modelica import save

PARTS = """
model Leaf parameter Real rate = 1; Real x(start = 1); equation der(x) = -rate * x; end Leaf;
model Branch replaceable Leaf leaf; end Branch;
model Unused Real x; algorithm x := 1; end Unused;
function half input Real x; output Real y; algorithm if x > 0 then y := x / 2; end if; end half;
connector Fluid Real p; flow Real m; stream Real h; end Fluid;
expandable connector Bus end Bus;
"""
STATE = "Real x(start = 1); equation der(x) = -x;"

REFUSED = {
    f"{STATE} when x < 0.5 then reinit(x, 1); end when;": 'model.mo:8: M: "when" is not supported',
    f'{STATE} if x < 0 then terminate("no"); end if;': '"terminate" is not',
    f"{STATE} initial equation x = 2; x = 3;": "2 initial equations for 1 states",
    f"{STATE} initial equation x ^ 2 = 2;": "in the initial equations: a nonlinear implicit equation",
    f"input Real u; {STATE} initial equation x = u;": 'a start that depends on the variable "u"',
    f"{STATE} initial algorithm x := 2;": '"algorithm" is not',
    "Real x; algorithm x := 1;": '"algorithm" is not',
    "discrete Real x = 1;": '"discrete" is not',
    "Real x = delay(time, 1.0);": '"delay" is not',
    "Real x = if sample(0, 1) then 1 else 0;": '"sample" is not',
    "Real x = if initial() then 1 else 0;": '"initial" is not',
    "outer Real x;": 'declare an inner "x"',
    "Fluid port;": '"stream" is not',
    "Bus bus;": '"expandable" is not',
    "Real x[3] = cross({time, 0.0, 0.0}, {0.0, 1.0, 0.0});": '"cross" is not',
    "output Boolean b = time > 1;": '"b": an input or output of type Boolean',
    "input Integer i;": '"i": an input or output of type Integer',
    "Real y; equation y ^ 3 + y = time;": 'nonlinear implicit equation for "y"',
    "Real y; equation y = if y > time then 1 else 2;": 'nonlinear implicit equation for "y"',
    "Real a, b; equation a + b = time; 2 * a + 2 * b = 1;": 'do not determine "',
    "parameter Real k = 3; Real a, b; equation k * (a - b) = time; k * (b - a) = 1;": 'do not determine "',
    "Real a(start = 1), b(start = 1), q; equation der(a) = q; der(b) = -q; a = b;": "index reduction is not",
    "input Real u; Real y = der(u);": '"der" of an input is not',
    f"Real y = der(2 * x); {STATE}": '"der" of anything but a variable',
    "parameter Real k; Real y = k;": 'the parameter "k" has no value',
    "parameter Real k(min = 0) = -1; Real y = k;": '"k" is -1',
    "Leaf leaf(rate(max = 2) = k); parameter Real k = 3;": '"leaf.rate" is 3',
    "Branch branch(leaf(rat = 2));": 'Leaf has no "rat" to modify; did you mean "rate"?',
    "extends HvacCosim.Floor(C1 = 2);": 'HvacCosim.Floor has no "C1" to modify',
    "import Z = HvacCosim.Floor; extends Z(outdoor(stat = 2));": '"stat" to modify; did you mean "start"?',
    "Real v[2] = {1, time}; Real y = v[3];": '"v": the subscript 3 is outside 1:2',
    "Real v[2](each start = 1); equation for i in 1:2 loop der(v[i + 1]) = 1; end for;": "subscript 3",
    "Leaf row[2]; Real y = row[3].x;": "subscript",
    "parameter Integer n = 2; Leaf row[n]; Real y = row[n + 1].x;": '"row": the subscript 3 is outside 1:2',
    "Real x;\nequation\nx = missing;": 'model.mo:10: M: there is no "missing"',
    "Real x, y; equation x = 1;": "1 equations for 2 unknowns",
    "\nReal x equation x = 1;": "model.mo:9:",
    f"Real x = {'(' * 200}1{')' * 200};": f"nested over {limits.MODEL_NESTING} deep",
    "Modelica.Blocks.Logical.Hysteresis h; Real y = h.y;": '"Modelica.Blocks.Logical.Hysteresis" is not a',
    "import Modelica.Units.SI; SI.Voltage v = 1;": '"Modelica.Units.SI.Voltage" is not a supported part',
    "Modelica.Fluid.Pipes.StaticPipe pipe;": '"Modelica.Fluid.Pipes.StaticPipe" is not a supported part',
    "Buildings.Fluid.Tank tank;": 'there is no "Buildings.Fluid.Tank"',
    "Modelica.Blocks.Sources.CombiTimeTable t(tableOnFile = true);": "a table in a file is not supported",
    "Modelica.Blocks.Nonlinear.Limiter l(u = 1, uMax = -1);": "l: uMin is above uMax",
    'parameter Integer n = 1; equation assert(n > 1, "too few");': "model.mo:8: M: too few",
    "Real x = half(time);": "does not give its output a value in every case",
    "Real x = half(1, 2);": "it takes 1 arguments",
    "Real x = sin(1, 2);": '"sin" does not take these arguments',
    'Real x = 1 + "one";': '"+" on a string',
    "Real x[2, 2] = [1, 2; 3, 4] + {1, 2};": "sizes [2, 2] and [2] do not match",
    "Leaf row[2](rate = {1, 2, 3});": "a value has the size [3], not [2]",
    "Leaf row[2](each rate = {1, 2});": "it is a scalar, and is given an array",
    "Leaf leaf(rate = 1, rate = 2);": '"rate" is modified twice',
    "Real x = 1; Real x = 2;": '"x" is declared twice',
    "extends Leaf(rate = 2); extends Leaf(rate = 3);": "inherited in two forms",
    "model A = Leaf(final rate = 2); A a(rate = 3);": '"a.rate" is final',
    "Leaf leaf(redeclare Branch x);": '"x" is not replaceable',
    "extends Branch; redeclare Leaf leaf;": '"redeclare" is not',
    "Leaf leaf if false; Real y = leaf.x;": "a conditional component that is left out",
    "parameter Real k = time;": 'cannot depend on the variable "time"',
    "parameter Real a = b, b = a;": "is defined by itself",
    "parameter Integer n = 3 / 2;": "must be a whole number",
    "Real v[2] = {1, 2}; Real y = v[integer(time)];": 'a subscript that depends on the variable "time"',
    "Real y = Leaf.x;": "must be a constant",
    "M again;": "M contains itself",
    "extends M;": "M extends itself",
    "function f input Real x; output Real y = f(x); end f; Real y = f(1);": "or has no end",
    "input Real u[1000, 1000];": f"the limit is {limits.MODEL_VARIABLES}",
}


@pytest.mark.parametrize("body", REFUSED, ids=lambda body: body[:50])
def test_refused(body, tmp_path):
    with pytest.raises(InputError) as refusal:
        fmu_texts(save(tmp_path, f"{PARTS}model M {body} end M;"), "M")
    assert REFUSED[body] in str(refusal.value)
    assert "model.mo" in str(refusal.value)
    assert re.search("an FMU from OpenModelica|syntax error|nested over|modified twice", str(refusal.value))


def test_words_in_comments_strings_and_unused_classes_are_not_refused(tmp_path):
    text = """model M "when" /* algorithm */ // assert(
      Branch branch(leaf(rate = 2 "terminate(")) annotation(Placement(a.b = 1));
      output Real change(min = 0) = branch.leaf.x;
    end M;"""
    assert (
        'name="branch.leaf.rate"' in fmu_texts(save(tmp_path, PARTS + text), "M")[1]["modelDescription.xml"]
    )


def test_a_model_that_takes_too_long_to_flatten(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_FLATTEN_SECONDS", 0.3)
    with pytest.raises(InputError, match="too large"):
        fmu_texts(save(tmp_path, "model M extends HvacCosim.Floor(n = 5000); end M;"))
