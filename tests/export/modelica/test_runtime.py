"""The C runtime, through the FMI calls."""

import ctypes
import math
import shutil
from pathlib import Path

import fmpy
import psutil
import pytest
from fmpy.fmi1 import FMICallException

from cosim.common import shipped
from cosim.export.compiler import FMI_HEADERS, compile_for_this_machine
from cosim.export.modelica.build import fmu_texts
from tests.support.modelica import Unpacked, export, save

FRAGILE = """
model M
  parameter Real growth = 0, drain = 0, stiffness = 0, relay = 0, divisor = 1, share = 1, ceiling = 10;
  parameter Real derived(max = 5) = 2 * share;
  input Real u(min = -1, start = 0);
  output Real explosive(start = 1), root(start = 1), stiff(start = 1), chatter(start = 0.5);
  output Real level(start = 0, max = ceiling), fading(start = 1, min = 0), ratio = derived / divisor;
  output Real headroom = ceiling - level;
equation
  der(explosive) = growth * explosive ^ 2;
  der(root) = sqrt(1 - drain * time);
  der(stiff) = stiffness * (time - stiff);
  der(chatter) = if chatter > 0 then -relay else relay;
  der(level) = u;
  der(fading) = -fading;
  assert(level < 5, "the tank " + "overflows");
end M;"""


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fragile")
    return Unpacked(export(folder, FRAGILE), folder)


@pytest.fixture
def plant(tmp_path):
    return Unpacked(shipped.FMUS / "two_zone.fmu", tmp_path)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"growth": 2}, "integration failed at time 0.5 s: explosive"),
        ({"drain": 4}, "integration failed at time 0.25 s: root is not finite"),
        ({"stiffness": 1e9}, "stiff takes too many steps"),
        ({"relay": 1}, "switches back and forth"),
        ({"divisor": 0}, "ratio is not finite"),
        ({"share": 3}, "derived = 6 is above its max of 5 at time 0 s"),
        ({"u": -2}, "u = -2 is below its min of -1"),
        ({"u": 3, "ceiling": 2}, "level = 3 is above its max of 2 at time 1 s"),
        ({"u": 6}, "an assertion fails at time 1 s: the tank overflows"),
        ({"u": math.nan}, "the value given for u is not finite"),
        ({"ratio": 1}, "ratio is calculated"),
    ],
)
def test_a_fault_gives_an_error_status_and_a_message(fragile, values, message):
    with pytest.raises(FMICallException):
        fragile.run(["ratio"], values)
    assert message in fragile.log[-1]


def test_a_state_may_settle_on_its_limit(fragile):
    assert fragile.run(["fading"], inputs=[{}] * 50, step=100)[-1] == pytest.approx([0], abs=1e-9)


def test_a_parameters_range_is_declared_and_enforced(plant):
    assert float(plant.variables["C1"].min) > 0
    with pytest.raises(FMICallException):
        plant.run([], {"C1": 0})
    assert plant.log == ["C1 = 0 is below its min of 1e-06 at time 0 s"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda slave: slave.setReal([0], [1.0]), "cannot be set after initialisation"),
        (lambda slave: slave.setReal([10**6], [1.0]), "no variable has the reference 1000000"),
        (lambda slave: slave.getReal([10**6]), "no variable has the reference 1000000"),
        (lambda slave: slave.doStep(600, 600), "starts at 600 s, but the FMU is at 0 s"),
        (lambda slave: slave.doStep(0, -1), "a step of -1 s"),
        (lambda slave: slave.getInteger([0]), "fmi2GetInteger is not supported"),
        (lambda slave: slave.enterInitializationMode(), "not allowed"),
    ],
)
def test_a_wrong_call_is_an_error_and_ends_the_run(plant, call, message):
    with plant.instance() as slave:
        plant.initialise(slave, {})
        with pytest.raises(FMICallException):
            call(slave)
        with pytest.raises(FMICallException):
            slave.doStep(0, 600)
    assert message in plant.log[0] and "after an error" in plant.log[1]


def test_no_step_may_end_past_the_stop_time(plant):
    with plant.instance() as slave:
        slave.setupExperiment(startTime=0, stopTime=0.3)
        slave.enterInitializationMode()
        slave.exitInitializationMode()
        for index in range(3):
            slave.doStep(index * 0.1, 0.1)  # The last ends a rounding error past it.
        with pytest.raises(FMICallException):
            slave.doStep(0.3, 0.1)
        slave.reset()
        plant.initialise(slave, {})
        slave.doStep(0, 600)
    assert plant.log == ["a step ends at 0.4 s, past the stop time of 0.3 s"]


def test_the_sources_of_two_fmus_link_into_one_library(tmp_path):
    """FMPy's header ignores the prefix, so the test puts back the standard's rule."""
    headers = Path(shutil.copytree(FMI_HEADERS, tmp_path / "headers"))
    header = headers / "fmi2Functions.h"
    rule = "#define JOIN(a, b) a ## b\n#define JOINED(a, b) JOIN(a, b)\n"
    rule += "#define fmi2FullName(name) JOINED(FMI2_FUNCTION_PREFIX, name)"
    text = header.read_text(encoding="utf-8")
    header.write_text(text.replace("#define fmi2FullName(name) name", rule), encoding="utf-8")
    sources = []
    for name in ("A", "B"):
        model = f"model {name} output Real x(start = 1); equation der(x) = -abs(x) ^ 2; end {name};"
        for path, content in fmu_texts(save(tmp_path, model))[1].items():
            (tmp_path / name / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / path).write_text(content, encoding="utf-8")
        sources += (tmp_path / name / "sources").glob("*.c")
    both = tmp_path / f"both{fmpy.sharedLibraryExtension}"
    compile_for_this_machine(sources, [headers], both)
    library = ctypes.CDLL(str(both))
    found = [hasattr(library, f"{prefix}fmi2DoStep") for prefix in ("A_", "B_", "")]
    assert found == [True, True, False]


def test_reset_and_instances_side_by_side(plant):
    read = plant.references(["temperature[1]", "energy"])
    with plant.instance() as first, plant.instance() as second:
        plant.initialise(first, {"T1_start": 20, "airflow[1]": 1})
        plant.initialise(second, {}, start=1e7)
        first.doStep(0, 600)
        assert second.getReal(read) == [31, 0]
        first.reset()
        plant.initialise(first, {})
        first.doStep(0, 600)
        second.doStep(1e7, 600)
        assert first.getReal(read) == second.getReal(read)


def test_many_instances_leak_nothing(plant):
    read, results = plant.references(["temperature[1]"]), set()
    with plant.instance() as slave:
        before = psutil.Process().memory_info().rss
        for _ in range(20_000):
            slave.fmi2FreeInstance(slave.component)
            slave.instantiate(callbacks=plant.callbacks)
            plant.initialise(slave, {})
            slave.doStep(0, 600)
            results.add(slave.getReal(read)[0])
        assert psutil.Process().memory_info().rss - before < 5e6  # A leak would take 20 MB.
    assert len(results) == 1
