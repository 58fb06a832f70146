"""One building with far more variables than a scenario needs, to be shown under any names and units.

West and East each take a heater's signal of 4 kW, a flow of heat, and two set-points behind an enable flag.
A second signal, the boiler's, acts only through the pump.
Heat comes from gas at 80 %, but for the flow's, which is electric. Cooling has a COP of 3, the fans take 5 %
of all heat moved, and the lights 300 W.
"""

import functools
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from tests.support.fmus import rewrite
from tests.support.modelica import export

_ZONE = """
  input Real valve{z}(start = 0);
  input Real boiler{z}(start = 0);
  input Real heat{z}(start = 0);
  input Real low{z}(start = 0);
  input Real high{z}(start = 400);
  input Real on{z}(start = 0);
  output Real T{z}(start = 293.15, fixed = true);
  output Real celsius{z} = T{z} - 273.15;
  output Real supply{z} = 290 + 30 * valve{z};
  output Real signal{z} = valve{z};
  output Real warm{z} = min(max(2000 * ((if on{z} > 0.5 then low{z} else own) - T{z}), 0), 6000);
  output Real cold{z} = min(max(2000 * (T{z} - (if on{z} > 0.5 then high{z} else 400)), 0), 6000);
  output Real given{z} = warm{z} - cold{z};
  output Real radiator{z} = 4000 * (valve{z} + pump * boiler{z});
"""
_BALANCE = "2e6 * der(T{z}) = radiator{z} + heat{z} + given{z} + 100 * (outside - T{z}) + 20 * (T{o} - T{z});"
MODEL = f"""model Muddled
  parameter Real own = 0 "K: the building's own heating set-point";
  input Real pump(start = 0);
  {_ZONE.format(z="W")}{_ZONE.format(z="E")}
  output Real outside = 283.15 - 12 * cos(2 * 3.14159265 * time / 31536000);
  output Real pressure = 101325 + 10 * (TW - 293);
  output Real gas = (radiatorW + radiatorE + warmW + warmE) / 0.8;
  output Real heaters = abs(heatW) + abs(heatE);
  output Real chiller = (coldW + coldE) / 3;
  output Real fans = 0.05 * (radiatorW + radiatorE + warmW + warmE + coldW + coldE + heaters);
  output Real lights = 300;
  output Real hvac = heaters + chiller + fans;
  output Real again = heaters + chiller + fans;
  output Real electric = hvac + lights;
  output Real everything = electric + gas;
  output Real joules(start = 0, fixed = true);
equation
  {_BALANCE.format(z="W", o="E")}
  {_BALANCE.format(z="E", o="W")}
  der(joules) = electric;
end Muddled;
"""


@functools.cache
def _compiled():
    with tempfile.TemporaryDirectory() as folder:
        return Path(export(Path(folder), MODEL)).read_bytes()


def muddled(path, shown, files=None):
    """Write it to `path` with only the variables in `shown`, which has a line for each, in their order:

    `name in MODEL | name to show | unit | description | min..max`; a name to show may begin with "local ".
    """
    path.write_bytes(_compiled())

    def change(own):
        root = ElementTree.fromstring(own["modelDescription.xml"])
        listing = root.find("ModelVariables")
        found = {each.get("name"): each for each in listing}
        listing.clear()
        listing.extend(_renamed(found, line) for line in shown.strip().split("\n"))
        units = ElementTree.Element("UnitDefinitions")
        units.extend(ElementTree.Element("Unit", name=name) for name in ("1", "K", "W", "J", "Pa"))
        root.insert(1, units)
        root.find("ModelStructure").clear()
        outputs = ElementTree.SubElement(root.find("ModelStructure"), "Outputs")
        for index, each in enumerate(listing, 1):
            if each.get("causality") == "output":
                ElementTree.SubElement(outputs, "Unknown", index=str(index))
        return own | {"modelDescription.xml": ElementTree.tostring(root)} | (files or {})

    return rewrite(path, change)


def _renamed(found, line):
    own, name, unit, description, limits = map(str.strip, [*line.split("|"), "", "", ""][:5])
    source = found[own]
    variable = ElementTree.Element("ScalarVariable", source.attrib, name=name.removeprefix("local "))
    variable.set("description", description)
    if name.startswith("local "):
        variable.set("causality", "local")
    attributes = {"start": source[0].get("start"), "unit": unit}
    attributes |= dict(zip(("min", "max"), limits.split(".."), strict=False))
    ElementTree.SubElement(variable, "Real", {key: value for key, value in attributes.items() if value})
    return variable
