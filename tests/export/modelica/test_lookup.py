"""Modifiers, inheritance and the look-up of names, against values worked out from the specification."""

import math

import pytest

from cosim.export.modelica.build import export_modelica
from tests.support.modelica import Unpacked, export

CLASSES = """
record Layer parameter Real k = 1, d = 2 * k; end Layer;
record Cork = Layer(k = 0.04);
record Clay extends Layer(k = 0.7); parameter Real extra = 5; end Clay;
model Wall
  parameter Real area = 1;
  replaceable parameter Layer layer(d = 0.3);
  parameter Layer skin(k = 6);
  Real T[2](each start = 5);
equation
  der(T) = {0, 0};
end Wall;
package Water
  constant Real cp = 4186, twice = 2 * cp, minus = -cp / 2;
  model Tank Real y = cp; end Tank;
  function heat input Real dT, m = 2; output Real Q; algorithm Q := m * cp * dT; end heat;
end Water;
package Brine extends Water(cp = 3000); end Brine;
model Coil replaceable package Medium = Water; Real y = Medium.twice; end Coil;
model Shadow extends Water.Tank; Real cp = 1; end Shadow;
model Site parameter Real height = 1; end Site;
model Mast outer Site site; Real y = site.height; end Mast;
model Counted parameter Integer n = 1; Real y = n; end Counted;
model Left extends Counted; end Left;
model Right extends Counted; end Right;
model Both extends Left; extends Right; end Both;
type Triple = Real[3](start = {1, 2, 3});
function clipped
  input Real x[:], most;
  output Real total = 0;
algorithm
  for i in 1:size(x, 1) loop
    if x[i] > most then total := total + most; else total := total + x[i]; end if;
  end for;
end clipped;
"""
PARTS = """
parameter Real areas[2] = {3, 4};
parameter Integer sizes[2] = {1, 2};
parameter Real gain(fixed = false);
Wall built(skin = Layer(k = 2)), dotted(skin.d = 7, T.start = {8, 9}), corked(redeclare Cork layer);
Wall clay(redeclare Clay layer(d = 0.5));
Wall row[sizes[2]](area = 10 * areas, T(each start = {11, 12}), skin = {Layer(1, 2), Cork()});
Wall alike[2](each T(start = {13, 14}));
Coil fresh, salty(redeclare package Medium = Brine);
Brine.Tank tank;
Shadow shadow;
inner Site site(height = 30);
Mast mast;
Both both;
Triple triples[2];
Real state(start = 0), alias(start = 8, fixed = true) = 2 * state;
Real grid[3, 2] = {10 * i + j for i in 1:2, j in 1:3};
"""
VALUES = {
    "built.skin.k + 10 * built.skin.d": 42,
    "dotted.skin.k + 10 * dotted.skin.d + 100 * dotted.T[2]": 976,
    "corked.layer.k + corked.layer.d": 0.34,
    "clay.layer.k + clay.layer.d + clay.layer.extra": 6.2,
    "row[2].area + sum(row.area)": 110,
    "100 * row[1].T[2] + row[2].T[1]": 1112,
    "row[1].skin.d + row[2].skin.d": 2.08,
    "100 * alike[1].T[2] + alike[2].T[1]": 1413,
    "Water.twice - Brine.twice": 2372,
    "Water.minus + Brine.minus": -3593,
    "fresh.y - salty.y": 2372,
    "tank.y": 3000,
    "shadow.y": 4186,
    "mast.y + both.y": 31,
    "Brine.heat(5) + Water.heat(m = 1, dT = 1)": 34186,
    "sum(Water.heat({1, 2}, 1))": 3 * 4186,
    "clipped({1, 2, 3} * time, 2.5)": 5.5,
    "triples[2, 3]": 3,
    "state + gain": 16,
    "grid[3, 1]": 13,
    "-2 ^ 2 + 3 * (-1) - 8 / 4 / 2": -8,
    "sum(fill(0, 2, 0) * fill(0, 0) + {1, 2})": 3,
}


def test_each_name_means_what_the_specification_says(tmp_path):
    outputs = "".join(f"output Real y{index} = {text};\n" for index, text in enumerate(VALUES))
    text = f"""{CLASSES} model M {PARTS} {outputs}
    initial equation gain = 3 * state;
    equation der(state) = 0; der(triples) = zeros(2, 3);
    end M;"""
    fmu = Unpacked(export(tmp_path, text, "M"), tmp_path)
    assert dict(zip(VALUES, fmu.run(fmu.names("output"))[0], strict=True)) == pytest.approx(VALUES)


def test_a_package_uses_the_standard_library_in_any_of_its_files(tmp_path):
    files = {
        "package.mo": "package Hut extends Modelica.Icons.Package; end Hut;",
        "Stove.mo": """within Hut; model Stove
          Modelica.Blocks.Continuous.FirstOrder lag(T = 2, u = 1); end Stove;""",
        "Top.mo": "within Hut; model Top Stove stove; output Real y = stove.lag.y; end Top;",
        "Draft.mo": "within Hut; model Draft this is no Modelica",
    }
    (tmp_path / "Hut").mkdir()
    for name, text in files.items():
        (tmp_path / "Hut" / name).write_text(text, encoding="utf-8")
    fmu = Unpacked(export_modelica(tmp_path / "Hut", tmp_path / "top.fmu", model="Hut.Top"), tmp_path)
    assert fmu.run(["y"])[0] == pytest.approx([1 - math.exp(-0.5)])


def test_a_variable_named_time_does_not_change_the_time_in_components(tmp_path):
    text = """model Watch Real y = time; end Watch;
    model M Real time = 7; Watch watch; output Real y = 10 * time + watch.y; end M;"""
    assert Unpacked(export(tmp_path, text), tmp_path).run(["y"])[0] == [71]
