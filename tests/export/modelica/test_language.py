"""Each language feature, in a compiled FMU, against a closed form."""

import math

import pytest
from fmpy.validation import validate_fmu

from cosim.common.errors import collect_warnings
from cosim.export.modelica.build import fmu_texts
from tests.support.modelica import Unpacked, export, save

U = 0.3
# With u = 0.3, v = {1, 2, 3} * u and A = [1, 2; 3, 4].
EXPRESSIONS = {
    **{f"{name}(u)": getattr(math, name)(U) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{
        f"{name}(u)": getattr(math, name)(U)
        for name in ("sinh", "cosh", "tanh", "exp", "log", "log10", "sqrt")
    },
    "atan2(u, -2)": math.atan2(U, -2),
    "abs(-u) + sign(-u)": U - 1,
    "floor(-u) + 10 * ceil(u) + 100 * integer(-u)": -91,
    "mod(-u, 0.25)": 0.2,
    "rem(-u, 0.25)": -0.05,
    "div(-u, 0.25)": -1,
    "min(u, 0.1) + max(u, 2)": 2.1,
    "-u ^ 2 + 2 ^ u": 2**U - U**2,
    "1 - u - 2 / u / 4": 1 - U - 2 / U / 4,
    "1 / 2": 0.5,
    "semiLinear(-u, 2, 3)": -3 * U,
    "noEvent(smooth(0, homotopy(u, 1)))": U,
    "if u > 1 then 1 elseif u >= 0.3 and not u < 0 then 2 else 3": 2,
    "if u <= 0 or n <> 3 then 1 else 0": 0,
    "if u < 0 then sqrt(-u) else 5": 5,
    "if on and mode == Mode.high then 1 else 2": 1,
    "sum(v) + product(v)": 6 * U + 6 * U**3,
    "min(v) - max(v)": -2 * U,
    "v * v": 14 * U**2,
    "sum(v .* v .+ 1) + sum(v ./ v) + sum(v .^ 2)": 28 * U**2 + 6,
    "v[end] + size(v, 1)": 3 * U + 3,
    "sum(v[1:2:3]) + sum(v[{2, 3}])": 9 * U,
    "sum(i * v[i] for i in 1:n)": 14 * U,
    "{1, 10} * (A * v[1:2])": 115 * U,
    "{1, 10} * (v[1:2] * A)": 107 * U,
    "{1, 0} * (A * transpose(A)) * {0, 1}": 11,
    "sum(A[:, 1]) + 10 * sum(A[1, :])": 34,
    "sum(fill(u, 2, 3)) + sum(ones(n)) + sum(zeros(n))": 6 * U + 3,
    "linspace(0, u, n) * v": 4 * U**2,
    "v * (diagonal(v) + identity(n)) * ones(n)": 14 * U**2 + 6 * U,
    "cat(1, v, {7}) * {0, 0, 1, 1}": 3 * U + 7,
    "nested[2, 3]": 23,
    "Constants.g * time": 9.81 * 2,
}


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expressions")
    outputs = "\n".join(f"output Real y{index} = {text};" for index, text in enumerate(EXPRESSIONS))
    text = f"""
    package Constants constant Real g = 9.81; end Constants;
    type Mode = enumeration(low, high);
    model M
      input Real u;
      parameter Integer n = 3;
      parameter Boolean on = true;
      parameter Mode mode = Mode.high;
      parameter String label = "unused";
      parameter Real A[2, 2] = [1, 2; 3, 4];
      Real nested[2, 3] = {{{{10 * i + j for j in 1:3}} for i in 1:2}};
      Real v[n] = {{1, 2, 3}} * u;
      {outputs}
    end M;"""
    fmu = Unpacked(export(folder, text), folder)
    return dict(zip(EXPRESSIONS, fmu.run(fmu.names("output"), {"u": U}, step=2.0)[0], strict=True))


def test_expressions(values):
    assert values == pytest.approx(EXPRESSIONS, rel=1e-14)


def test_loops_array_equations_and_algebraic_loops(tmp_path):
    text = """
    connector RealInput = input Real;
    connector RealOutput = output Real;
    model M
      RealInput u;
      RealOutput a, b;
      output Real decay[5](each start = 1), grid[4, 3](each start = 0), chain[4], turn[2](start = {1, 0});
      output Real down[5](each start = 0), side, others[3], next[3], stage;
      Boolean high = u > 1;
      Integer count;
    equation
      a + u * b = 7;
      a - b = 1;
      for i in 1:5 loop
        der(decay[i]) = -i * decay[i];
      end for;
      for i in 1:4, j in 1:3 loop
        der(grid[i, j]) = 10 * i + j;
      end for;
      for i in 5:-1:1 loop
        2 * der(down[i]) = i;
      end for;
      for i in 1:4 loop
        if i == 1 then chain[i] = u; else chain[i] = 2 * chain[i - 1]; end if;
      end for;
      der(turn) = [0, -1; 1, 0] * turn;
      if high then side = 1; else side = -1; end if;
      count = if high and u < 5 then 3 else 0;
      stage = count / 2;
      for i in 1:3 loop
        others[i] = sum(chain[j] - chain[i] for j in 1:4);
        next[i] = chain[mod(i, 3) + 1];
      end for;
    end M;"""
    path = export(tmp_path, text)
    assert validate_fmu(str(path)) == []
    expected = {"a": 3, "b": 2, "chain[4]": 16, "turn[1]": math.cos(1), "turn[2]": math.sin(1), "side": 1}
    expected |= {f"decay[{i}]": math.exp(-i) for i in range(1, 6)} | {
        f"down[{i}]": i / 2 for i in range(1, 6)
    }
    expected |= {"stage": 1.5, "others[1]": 22, "others[3]": -2, "next[1]": 4, "next[3]": 2}
    expected |= {f"grid[{i},{j}]": 10 * i + j for i in range(1, 5) for j in range(1, 4)}
    assert Unpacked(path, tmp_path).run(expected, {"u": 2})[0] == pytest.approx(
        list(expected.values()), abs=1e-9
    )


def test_a_short_pulse_inside_a_long_step_is_not_missed(tmp_path):
    text = """
    model M
      output Real once(start = 0), daily(start = 0), ramp(start = 0), window(start = 0);
    equation
      der(once) = if time > 1000 and time < 1001 then 1 else 0;
      der(daily) = if mod(time, 86400) > 30000 and mod(time, 86400) < 30060 then 1 else 0;
      der(ramp) = 1e-3;
      der(window) = if ramp > 20 and ramp < 20.01 then 1 else 0;
    end M;"""
    fmu = Unpacked(export(tmp_path, text), tmp_path)
    assert fmu.run(["once", "daily", "window"], step=3 * 86400)[0] == pytest.approx([1, 180, 10], abs=1e-4)


def test_initial_equations_follow_the_parameters(tmp_path):
    text = """
    model M
      parameter Real T0 = 20, outdoor = 30;
      record Layer parameter Real d = 1; end Layer;
      parameter Layer layers[2](d = {1, 2});
      output Real air(start = 5, fixed = false), wall, row[3], pair[2](start = {7, 8}, fixed = {true, false});
      Real loss = wall - outdoor;
    initial equation
      air = T0;
      der(wall) = 0;
      pair[2] = layers[2].d * pair[1];
      for i in 1:3 loop row[i] = i * air; end for;
    equation
      der(air) = 0;
      der(wall) = 3 * (air - wall) - loss;
      der(row) = zeros(3);
      der(pair) = zeros(2);
    end M;"""
    fmu, read = Unpacked(export(tmp_path, text), tmp_path), ["air", "wall", "row[3]", "pair[1]", "pair[2]"]
    assert fmu.run(read)[0] == pytest.approx([20, 22.5, 60, 7, 14])
    assert fmu.run(read, {"T0": 10})[0] == pytest.approx([10, 15, 30, 7, 14])


PARAMETERS = """
model Leaf
  parameter Real k = 1;
  output Real y = k;
end Leaf;
model Branch
  parameter Real k = 2;
  Leaf same(k = k);
  Leaf twice(k = 2 * k);
  output Real y = k + 10 * same.y + 100 * twice.y;
end Branch;
model Tree
  parameter Real k = 2;
  Branch branch(k = k);
end Tree;
record Data
  parameter Real a = 1;
end Data;
model User
  parameter Data data;
  output Real y = data.a;
end User;
model M
  parameter Real top = 3;
  parameter Real follows = 2 * top;
  parameter Real mixed[2] = {top, 4};
  parameter Real unused = 1;
  parameter Real evaluated = 5 annotation(Evaluate = true);
  final parameter Real sealed = 6;
  final parameter Real sealed_follower = top;
  parameter Real present = 1;
  parameter Real length = 2;
  parameter Integer count = integer(length);
  parameter Real wired = 1;
  parameter Data plain;
  parameter Data copied(a = 7);
  Branch literal(k = 5);
  Branch linked(k = top);
  Branch row[2](k = {3, 4});
  Tree tree(k = 8);
  Leaf alone;
  Leaf optional(k = 9) if present > 0;
  User first(data = plain);
  User second(data = copied);
  Real state(start = 0), other(start = 0);
  output Real y[8] = {literal.y, linked.y, row[2].y, tree.branch.y, alone.y, follows + sealed_follower,
    sum(mixed), plain.a + first.y};
  output Real fixed = evaluated + sealed + hidden + present + length + count + wired + copied.a + second.y;
protected
  parameter Real hidden = 10;
equation
  if wired > 0 then der(state) = 1; other = 0; else state = 0; der(other) = 1; end if;
end M;"""


def test_each_offered_parameter_acts_wherever_it_is_used(tmp_path):
    fmu = Unpacked(export(tmp_path, PARAMETERS), tmp_path)
    changes = {
        "literal.k": 1,
        "top": 2,
        "row[2].k": 3,
        "tree.k": 4,
        "alone.k": 5,
        "mixed[2]": 6,
        "plain.a": 7,
        "copied.a": 8,
    }
    assert set(fmu.names("parameter")) == set(changes)
    outputs = fmu.names("output")
    assert list(fmu.run(outputs)[0]) == [5 * 211, 3 * 211, 4 * 211, 8 * 211, 1, 9, 7, 2, 41]
    assert list(fmu.run(outputs, changes)[0]) == [211, 2 * 211, 3 * 211, 4 * 211, 5, 6, 8, 14, 43]


def test_a_state_without_a_start_value_gets_a_warning(tmp_path):
    text = """
    model Part Real bare, zero(start = 0.0); equation der(bare) = 1; der(zero) = 1; end Part;
    model M Part part; output Real y = part.bare; end M;"""
    with collect_warnings() as warnings:
        fmu_texts(save(tmp_path, text))
    assert warnings == ['with no start value, "part.bare" will start at 0']
