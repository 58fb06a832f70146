"""The shipped FMUs, against their equations written out for SciPy."""

import struct
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from scipy.integrate import solve_ivp

from cosim.common import shipped
from cosim.export.modelica.build import export_modelica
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


def reference(zones, cases, flows, outdoor, gains, sun):
    """Temperatures, power and energy, by case and step. Each case is a set of parameters.

    A plant without mass has it behind endless resistance.
    """

    def one(*keys):
        return np.array([[next((case[key] for key in keys if key in case), 0)] for case in cases], float)

    def each(key, absent=None):
        names = [key.format(i + 1) for i in range(zones)]
        return np.array(
            [[p.get(name, p.get(key.format(""), absent)) for name in names] for p in cases], float
        )

    capacity, outer, between = each("C{}"), each("Ro{}"), one("R12", "R")
    mass_capacity, mass_inner, mass_outer = each("Cm{}", 1), each("Rm{}", np.inf), each("Rmo{}", np.inf)
    air_aperture, mass_aperture = (each(key, 0) * each("exposure[{}]", 1) for key in ("Aair{}", "Amass{}"))
    neighbours = np.eye(zones, k=1) + np.eye(zones, k=-1)
    coupling = neighbours - np.diag(neighbours.sum(axis=1))
    p, lag = {key: one(key) for key in SHARED}, one("damper_lag")

    def power(air, flow):
        coils = abs(p["Ts"] - air) / p["eta_cooling"] + p["reheat"] * abs(p["Th"] - air) / p["eta_heating"]
        fan = p["fan"] * flow.sum(axis=1, keepdims=True) ** 3
        return fan + p["cp"] * (flow * coils).sum(axis=1, keepdims=True)

    def delivered(time, before, command):
        return command + (before - command) * (lag > 0) * np.exp(-time / np.where(lag > 0, lag, 1))

    def rates(time, flat, before, command, outside, gain, solar):
        state = flat.reshape(len(cases), -1)
        air, mass, flow = state[:, :zones], state[:, zones:-1], delivered(time, before, command)
        stored = (air - mass) / mass_inner
        heat = air @ coupling / between + (outside - air) / outer + flow * p["cp"] * (p["Ts"] - air)
        heat += gain - stored + air_aperture * solar
        absorbed = stored + (outside - mass) / mass_outer + mass_aperture * solar
        return np.hstack([heat / capacity, absorbed / mass_capacity, power(air, flow)]).ravel()

    state, flow, rows = np.hstack([each("T{}_start"), each("Tm{}_start", 0), 0 * lag]), 0, []
    for held in zip(flows, outdoor, gains, sun / 1000, strict=True):
        path = solve_ivp(
            rates, (0, STEP), state.ravel(), "DOP853", args=(flow, *held), rtol=1e-11, atol=1e-10
        )
        state, flow = path.y[:, -1].reshape(state.shape), delivered(STEP, flow, held[0])
        rows.append(np.hstack([state[:, :zones], power(state[:, :zones], flow), state[:, -1:]]))
    return np.stack(rows, axis=1)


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


def assert_agrees(fmu, zones, defaults, cases, steps):
    """Each case is the parameters to change. Returns what the FMU gave."""
    actual = np.array([simulate(fmu, zones, changes, steps) for changes in cases])
    expected = reference(zones, [defaults | changes for changes in cases], *conditions(zones, steps))
    for ours, theirs, case in zip(actual, expected, map(str, cases), strict=True):
        np.testing.assert_allclose(ours[:, :zones], theirs[:, :zones], rtol=0, atol=1e-6, err_msg=case)
        np.testing.assert_allclose(ours[:, zones:], theirs[:, zones:], rtol=1e-6, err_msg=case)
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
    cases = [{key: 0.8 * default or 900} for key, default in defaults.items()]
    unchanged, *others = assert_agrees(fmu, zones, defaults, [{}, *cases], steps=144)
    for key, changed in zip(defaults, others, strict=True):
        assert abs(changed - unchanged).max() > 1e-3, f"{key} does nothing"


@pytest.mark.parametrize("changes", [{"damper_lag": 0}, {"damper_lag": 0.5}, {"reheat": 0}, {"T1_start": 35}])
def test_edge_values(changes, tmp_path):
    assert_agrees(unpack("two_zone_mass", tmp_path), 2, TWO_ZONE_MASS, [changes], steps=12)


def test_the_papers_steady_state_holds(tmp_path):
    held = {"airflow[1]": 0.4646, "airflow[2]": 0.4020, "outdoor": 32, "gain[1]": 4, "gain[2]": 4}
    final = unpack("two_zone", tmp_path).run(["temperature[1]", "temperature[2]"], held, step=1e6)
    np.testing.assert_allclose(final[0], [24, 25], atol=0.01)


@pytest.mark.parametrize("name", PLANTS)
def test_signals_declare_their_units(name, tmp_path):
    fmu = unpack(name, tmp_path)
    units = {key.split("[")[0]: fmu.variables[key].unit for key in fmu.names("input") + fmu.names("output")}
    inputs = {"airflow": "kg/s", "outdoor": "degC", "gain": "kW"} | (
        {} if name == "two_zone" else {"solar": "W/m2"}
    )
    assert units == inputs | {"temperature": "degC", "power": "kW", "energy": "kJ"}
    assert all(variable.unit and variable.description for variable in fmu.variables.values())


@pytest.mark.parametrize("zones", [1, 13])
def test_a_floor_of_another_size(zones, tmp_path):
    fmu = export(tmp_path, f"model Mine extends HvacCosim.Floor(n = {zones}, Ro = 9); end Mine;")
    assert_agrees(Unpacked(fmu, tmp_path), zones, floor(zones) | {"Ro": 9}, [{"damper_lag": 60}], steps=12)


def texts(fmu):
    with zipfile.ZipFile(fmu) as archive:
        paths = (path for path in archive.namelist() if not path.startswith("binaries/"))
        return {path: archive.read(path) for path in paths if path != "sources/equations.inc"}


def refusal(fmu, values):
    """What the FMU says of these values as it starts."""
    fmu.log.clear()
    with suppress(FMICallException):
        fmu.run([], values, inputs=())
    return fmu.log


@pytest.mark.parametrize("name", PLANTS)
def test_is_not_stale(name, tmp_path):
    """CasADi's C differs between its versions, so it is compared by what it does, and the rest as text."""
    advice = "run: python -m cosim.export.modelica.rebuild"
    paths = shipped.FMUS / f"{name}.fmu", tmp_path / "fresh.fmu"
    export_modelica(LIBRARY, paths[1], model=SHIPPED_MODELS[name])
    assert texts(paths[0]) == texts(paths[1]), advice

    stored, fresh = (Unpacked(path, tmp_path / path.stem) for path in paths)
    random, (_, defaults) = np.random.default_rng(2), PLANTS[name]
    read = stored.names("output") + stored.names("local")
    inputs = [{key: random.uniform(0, 2) for key in stored.names("input")} for _ in range(6)]
    changed = {key: random.uniform(0.7, 1) * (default or 90) for key, default in defaults.items()}
    for values in ({}, changed, changed | {"reheat": 0}):
        results = (fmu.run(read, values, inputs, STEP) for fmu in (stored, fresh))
        np.testing.assert_allclose(*results, rtol=1e-8, atol=1e-8, err_msg=advice)
    for key in defaults:
        assert refusal(stored, {key: -1e3}) == refusal(fresh, {key: -1e3}), advice


@pytest.mark.parametrize("name", PLANTS)
def test_has_a_binary_of_this_model_for_each_platform(name, tmp_path):
    fmu = unpack(name, tmp_path)
    binaries = {path.parent.name: path.read_bytes() for path in tmp_path.glob("unpacked/binaries/*/*")}
    assert binaries["linux64"].startswith(b"\x7fELF") and binaries["win64"].startswith(b"MZ")
    universal = binaries.pop("darwin64")
    assert struct.unpack_from(">II", universal) == (0xCAFEBABE, 2)
    for index, intel_or_arm in enumerate((0x01000007, 0x0100000C)):
        processor, _, offset, size, _ = struct.unpack_from(">5I", universal, 8 + 20 * index)
        assert (
            struct.unpack_from("<II", universal, offset)
            == (0xFEEDFACF, processor)
            == (0xFEEDFACF, intel_or_arm)
        )
        binaries[processor] = universal[offset : offset + size]
    for binary in binaries.values():
        assert fmu.description.guid.encode() in binary and b"fmi2DoStep" in binary
