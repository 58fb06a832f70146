"""The shipped FMUs, against their equations written out for SciPy."""

import struct
import zipfile

import numpy as np
import pytest
from fmpy.validation import validate_fmu
from scipy.integrate import odeint

from cosim import shipped
from cosim.export.modelica.build import fmu_texts
from cosim.export.modelica.rebuild import SHIPPED_MODELS
from cosim.export.modelica.source import LIBRARY
from tests.support.modelica import Unpacked, export

STEP = 600.0
SHARED = {"cp": 1.012, "Ts": 15, "Th": 32, "fan": 0.065, "eta_cooling": 4, "eta_heating": 0.9, "reheat": 1}
TWO_ZONE = SHARED | {"C1": 9163, "C2": 9163, "R12": 14, "Ro1": 50, "Ro2": 50, "T1_start": 31, "T2_start": 30}
MASS = {"Cm{}": 30000, "Rm{}": 1, "Rmo{}": 25, "Aair{}": 1.5, "Amass{}": 2.5, "Tm{}_start": 26}
TWO_ZONE_MASS = TWO_ZONE | {key.format(i): MASS[key] for key in MASS for i in (1, 2)} | {"damper_lag": 120}


def floor(zones):
    return (
        SHARED
        | {"C": 2500, "Ro": 8, "R": 4, "Cm": 30000, "Rm": 0.7, "Rmo": 25, "T_start": 25, "Tm_start": 25}
        | {"damper_lag": 0, "fan": 0.0026, "Aair": 1.5, "Amass": 2.5}
        | {f"exposure[{i}]": 1.2 if i % 2 else 0.6 for i in range(1, zones + 1)}
    )


PLANTS = {"two_zone": (2, TWO_ZONE), "two_zone_mass": (2, TWO_ZONE_MASS), "ten_zone": (10, floor(10))}


def reference(zones, p, flows, outdoor, gains, sun):
    """Temperatures, power and energy after each step. A plant without mass has it behind endless resistance."""

    def each(key, absent=None):
        return np.array([p.get(key.format(i + 1), p.get(key.format(""), absent)) for i in range(zones)], float)

    capacity, outer, between = each("C{}"), each("Ro{}"), p.get("R12", p.get("R"))
    mass_capacity, mass_inner, mass_outer = each("Cm{}", 1), each("Rm{}", np.inf), each("Rmo{}", np.inf)
    air_aperture, mass_aperture = (each(key, 0) * each("exposure[{}]", 1) for key in ("Aair{}", "Amass{}"))
    neighbours = np.eye(zones, k=1) + np.eye(zones, k=-1)
    coupling = (neighbours - np.diag(neighbours.sum(axis=1))) / between
    lag = p.get("damper_lag", 0)

    def power(air, flow):
        coils = abs(p["Ts"] - air) / p["eta_cooling"] + p["reheat"] * abs(p["Th"] - air) / p["eta_heating"]
        return p["fan"] * flow.sum() ** 3 + p["cp"] * flow @ coils

    def delivered(time, before, command):
        return command + (before - command) * np.exp(-time / lag) if lag else command

    def rates(state, time, before, command, outside, gain, solar):
        air, mass, flow = state[:zones], state[zones:-1], delivered(time, before, command)
        stored = (air - mass) / mass_inner
        heat = coupling @ air + (outside - air) / outer + flow * p["cp"] * (p["Ts"] - air) + gain - stored
        absorbed = stored + (outside - mass) / mass_outer + mass_aperture * solar
        return np.concatenate([(heat + air_aperture * solar) / capacity, absorbed / mass_capacity, [power(air, flow)]])

    state, flow, rows = np.concatenate([each("T{}_start"), each("Tm{}_start", 0), [0]]), np.zeros(zones), []
    for held in zip(flows, outdoor, gains, sun / 1000, strict=True):
        state = odeint(rates, state, [0, STEP], (flow, *held), rtol=1e-11, atol=1e-9)[-1]
        flow = delivered(STEP, flow, held[0])
        rows.append([*state[:zones], power(state[:zones], flow), state[-1]])
    return np.array(rows)


def conditions(zones, steps):
    random = np.random.default_rng(1)
    flows, gains = random.uniform(0, 1.2, (steps, zones)), random.uniform(0, 6, (steps, zones))
    return flows, random.uniform(20, 38, steps), gains, random.uniform(0, 900, steps)


def simulate(fmu, zones, values, steps):
    numbers = range(1, zones + 1)
    names = [*(f"airflow[{i}]" for i in numbers), "outdoor", *(f"gain[{i}]" for i in numbers), "solar"]
    inputs = [
        {name: value for name, value in zip(names, row, strict=True) if name in fmu.variables}
        for row in np.column_stack(conditions(zones, steps))
    ]
    return fmu.run([*(f"temperature[{i}]" for i in numbers), "power", "energy"], values, inputs, STEP)


def assert_agrees(fmu, zones, defaults, changes, steps):
    actual = simulate(fmu, zones, changes, steps)
    expected = reference(zones, defaults | changes, *conditions(zones, steps))
    np.testing.assert_allclose(actual[:, :zones], expected[:, :zones], rtol=0, atol=1e-6, err_msg=str(changes))
    np.testing.assert_allclose(actual[:, zones:], expected[:, zones:], rtol=1e-6, err_msg=str(changes))
    return actual


def unpack(name, folder):
    return Unpacked(shipped.FMUS / f"{name}.fmu", folder)


@pytest.mark.parametrize("name", PLANTS)
def test_passes_validation(name):
    assert validate_fmu(str(shipped.FMUS / f"{name}.fmu")) == []


@pytest.mark.parametrize("name", PLANTS)
def test_agrees_with_scipy_over_a_day_with_each_parameter_changed(name, tmp_path):
    fmu, (zones, defaults) = unpack(name, tmp_path), PLANTS[name]
    assert {key: float(fmu.variables[key].start) for key in fmu.names("parameter")} == defaults
    unchanged = assert_agrees(fmu, zones, defaults, {}, steps=144)
    for key, default in defaults.items():
        changed = assert_agrees(fmu, zones, defaults, {key: 0.8 * default or 900}, steps=144)
        assert abs(changed - unchanged).max() > 1e-3, f"{key} does nothing"


@pytest.mark.parametrize("changes", [{"damper_lag": 0}, {"damper_lag": 0.5}, {"reheat": 0}, {"T1_start": 35}])
def test_edge_values(changes, tmp_path):
    assert_agrees(unpack("two_zone_mass", tmp_path), 2, TWO_ZONE_MASS, changes, steps=12)


def test_the_papers_steady_state_holds(tmp_path):
    held = {"airflow[1]": 0.4646, "airflow[2]": 0.4020, "outdoor": 32, "gain[1]": 4, "gain[2]": 4}
    final = unpack("two_zone", tmp_path).run(["temperature[1]", "temperature[2]"], held, step=1e6)
    np.testing.assert_allclose(final[0], [24, 25], atol=0.01)


@pytest.mark.parametrize("name", PLANTS)
def test_signals_declare_their_units(name, tmp_path):
    fmu = unpack(name, tmp_path)
    units = {key.split("[")[0]: fmu.variables[key].unit for key in fmu.names("input") + fmu.names("output")}
    inputs = {"airflow": "kg/s", "outdoor": "degC", "gain": "kW"} | ({} if name == "two_zone" else {"solar": "W/m2"})
    assert units == inputs | {"temperature": "degC", "power": "kW", "energy": "kJ"}
    assert all(variable.unit and variable.description for variable in fmu.variables.values())


@pytest.mark.parametrize("zones", [1, 23])
def test_a_floor_of_another_size(zones, tmp_path):
    fmu = export(tmp_path, f"model Mine extends HvacCosim.Floor(n = {zones}, Ro = 9); end Mine;")
    assert_agrees(Unpacked(fmu, tmp_path), zones, floor(zones) | {"Ro": 9}, {"damper_lag": 60}, steps=12)


@pytest.mark.parametrize("name", PLANTS)
def test_is_not_stale(name):
    _, texts = fmu_texts(LIBRARY, SHIPPED_MODELS[name])
    with zipfile.ZipFile(shipped.FMUS / f"{name}.fmu") as archive:
        stored = {path: archive.read(path) for path in archive.namelist() if not path.startswith("binaries/")}
    assert stored.keys() == texts.keys()
    # CasADi's C differs between its versions. The GUID, in the other files, is a hash of modelica/.
    stale = [path for path in texts if path != "sources/equations.inc" and stored[path] != texts[path].encode()]
    assert not stale, "run: python -m cosim.export.modelica.rebuild"


@pytest.mark.parametrize("name", PLANTS)
def test_has_a_binary_of_this_model_for_each_platform(name, tmp_path):
    fmu = unpack(name, tmp_path)
    binaries = {path.parent.name: path.read_bytes() for path in tmp_path.glob("unpacked/binaries/*/*")}
    assert binaries["linux64"].startswith(b"\x7fELF") and binaries["win64"].startswith(b"MZ")
    universal = binaries.pop("darwin64")
    assert struct.unpack_from(">II", universal) == (0xCAFEBABE, 2)
    for index, intel_or_arm in enumerate((0x01000007, 0x0100000C)):
        processor, _, offset, size, _ = struct.unpack_from(">5I", universal, 8 + 20 * index)
        assert struct.unpack_from("<II", universal, offset) == (0xFEEDFACF, processor) == (0xFEEDFACF, intel_or_arm)
        binaries[processor] = universal[offset : offset + size]
    for binary in binaries.values():
        assert fmu.description.guid.encode() in binary and b"fmi2DoStep" in binary
