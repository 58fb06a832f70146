"""A new actuator takes one file and one line."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cosim

STOVE = """
from dataclasses import dataclass
from typing import ClassVar

from cosim.common.package import toolkit
from cosim.scenario.actuators.base import ActuatorSettings


@dataclass(frozen=True, kw_only=True)
class Stove(toolkit.Actuator):
    def heat(self, air, inputs):
        return 0.1 * inputs * (60 - air)

    def power(self, air, inputs, total, outdoor, corner):
        return 5 * total


class StoveSettings(ActuatorSettings):
    input: ClassVar[str] = "stove"

    def actuator(self, scenario):
        return Stove(name="stove", unit="kg/s", sign=1, upper=(2.0,) * scenario.zone_count)
"""
RUN = """
import cosim
keys = {"actuators": ["stove"], "duration": "3h", "conditions.gain": -4, "comfort.setpoint": 32}
scenario = cosim.load("paper", keys | {"plant.ideal": True, "plant.initial_temperature": 31.8})
for result in cosim.compare(scenario, ["tracking", "pi"]).results.values():
    print(result.timeseries["stove_1_kg_s"].iloc[-2])
"""


def test_a_stove_holds_the_setpoint(tmp_path):
    root = Path(cosim.__file__).parents[1]
    for package in ("cosim", "controllers"):
        shutil.copytree(root / package, tmp_path / package)
    folder = tmp_path / "cosim" / "scenario" / "actuators"
    (folder / "stove.py").write_text(STOVE)
    tables, line = (folder / "tables.py").read_text(), "    air: AirSettings = AirSettings()\n"
    tables = tables.replace(line, line + "    stove: StoveSettings = StoveSettings()\n")
    (folder / "tables.py").write_text("from cosim.scenario.actuators.stove import StoveSettings\n" + tables)
    done = subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, text=True)
    assert [float(each) for each in done.stdout.split()] == pytest.approx([4 / 2.8] * 2, abs=0.01), (
        done.stderr
    )
