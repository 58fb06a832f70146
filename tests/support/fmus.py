"""Real FMUs of one small building, in any FMI version and kind, with any names, units and faults.

Each zone stands alone: C dT/dt = (outdoor - T) / R + gain + 2 m2 * solar + flow * cp * (15 - T), with the
paper's C, R and cp, from 26 and 27 degC. Power is the cooling over a COP of 3. `exact_step` is the solution.

Beside the shipped plants' signals it has the outputs `clock` (its time), `steps` and `process` (an id), the
parameters `resistance` and `initial[i]`, and with `extras` inputs, outputs and parameters of other types.
"""

import functools
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import fmpy
import numpy as np

from cosim.export.compiler import compile_for_this_machine

SOURCES = Path(__file__).with_name("fmu_sources")
LIBRARY = f"binaries/{fmpy.platform}/building{fmpy.sharedLibraryExtension}"
OTHER_NAMES = {
    "airflow[1]": "mWest",
    "airflow[2]": "mEast",
    "temperature[1]": "TWest",
    "temperature[2]": "TEast",
    "gain[1]": "qWest",
    "gain[2]": "qEast",
    "outdoor": "TOut",
    "solar": "HGlo",
    "power": "PEl",
    "energy": "EEl",
}
FAULTS = [
    *["none", "crash", "exit", "hang", "error", "discard", "nan", "huge", "too_hot", "warning", "chatter"],
    *["litter", "litter_and_hang", "litter_and_crash", "unlicensed", "crash_on_creation", "hang_on_finish"],
    *["die_frozen", "die_to_zero"],
]
CAPACITY, RESISTANCE, CP, SUPPLY, COP = 9163.0, 50.0, 1.012, 15.0, 3.0
IDF = "! Timestep,60;\nVersion,9.6;\n  TimeStep,\n    6;  !- an hour; in ten minutes\nBuilding,Office;\n"

_TEMPERATURES = {"degC": (1, 0), "K": (1, 273.15), "degF": (5 / 9, 32)}
_FLOWS = {
    "kg/s": 1,
    "kg/h": 1 / 3600,
    "m3/s": 1.2,
    "m3/h": 1.2 / 3600,
    "L/s": 1.2e-3,
    "lb/min": 0.45359237 / 60,
}
_FLOWS |= {"cfm": 1.2 * 4.719474432e-4, "1": 2.0, "%": 0.02}  # a damper's full flow is 2 kg/s
_POWERS = {"kW": 1, "W": 1e-3}
_ENERGIES = {"kJ": 1, "J": 1e-3, "kWh": 3600, "MJ": 1000}
_FMI3_TYPES = {"Real": "Float64", "Integer": "Int32"}


def exact_step(temperature, flow, outdoor, heat, seconds, resistance=RESISTANCE):
    """The zones' temperatures after `seconds` with everything held, in degC, kg/s and kW."""
    loss = 1 / resistance + flow * CP
    settled = (outdoor / resistance + heat + flow * CP * SUPPLY) / loss
    return settled + (temperature - settled) * np.exp(-seconds * loss / CAPACITY)


def build_fmu(
    path,
    *,
    version=2,
    model_exchange=False,
    zones=2,
    names=None,
    without=(),
    flow="kg/s",
    temperature="degC",
    power="kW",
    energy="kJ",
    declare_units=True,
    fixed_step=None,
    fault="none",
    fault_step=3,
    extras=False,
    lbnl=False,
    idf=IDF,
    binary=True,
    sources=False,
):
    """Write an FMU to `path`, and return `path`.

    `names` renames variables, and `without` hides some, by their default names. `flow`, `temperature`,
    `power` and `energy` are its units. `fault`, one of FAULTS, strikes in step `fault_step`. FMI 3
    has arrays for the zones. With `lbnl` it imitates EnergyPlusToFMU, and needs `install_energyplus`.
    """
    degree, zero = _TEMPERATURES[temperature]
    variables = _variables(zones, flow, temperature, power, energy, extras)
    setup = {
        reference: float(start) for _, reference, kind, _, _, start in variables if kind != "String" and start
    }
    setup |= {65: FAULTS.index(fault), 66: fault_step, 67: 1e12, 68: -50, 69: 1e12, 70: 1}
    setup |= {80: zones, 82: int(lbnl)}
    setup |= {81: 600 if lbnl and not fixed_step else fixed_step or 0, 88: int(lbnl)}
    setup |= {83: _FLOWS[flow], 84: degree, 85: zero, 86: _POWERS[power], 87: _ENERGIES[energy]}
    rows = [
        (
            (names or {}).get(name, name),
            reference,
            kind,
            causality,
            unit if declare_units and not lbnl else None,
            start,
        )
        for name, reference, kind, causality, unit, start in variables
        if name not in without and name.partition("[")[0] not in without
    ]
    root = _description(rows, version, model_exchange, zones, None if lbnl else fixed_step, lbnl, sources)
    folder = fmpy.platform_tuple if version == 3 else fmpy.platform
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", tostring(root, encoding="utf-8", xml_declaration=True))
        archive.writestr("resources/setup.txt", "".join(f"{key} {value!r}\n" for key, value in setup.items()))
        if lbnl:
            archive.writestr("resources/office.idf", idf)
        if binary:
            archive.writestr(f"binaries/{folder}/building{fmpy.sharedLibraryExtension}", _binary())
        for source in SOURCES.glob("*.[ch]") if sources else ():
            archive.write(source, f"sources/{source.name}")
    return path


def rewrite(path, change):
    """Replace an FMU's files by `change(files)`, where `files` maps names to bytes. Returns `path`."""
    with zipfile.ZipFile(path) as archive:
        files = change({name: archive.read(name) for name in archive.namelist()})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def edit_description(path, old, new):
    """Replace text in an FMU's modelDescription.xml. Returns `path`."""

    def change(files):
        assert old.encode() in files["modelDescription.xml"]
        return files | {
            "modelDescription.xml": files["modelDescription.xml"].replace(old.encode(), new.encode())
        }

    return rewrite(path, change)


def needy_library(folder):
    """A shared library that needs `libsolver.so.3`, and that one."""

    def link(*arguments):
        compiler = [sys.executable, "-m", "ziglang", "cc", "-shared", "-nostdlib", "-O1", "-fno-sanitize=all"]
        subprocess.run([*compiler, *arguments], cwd=folder, check=True)

    (folder / "solver.c").write_text("int solve(void) { return 1; }", encoding="utf-8")
    (folder / "model.c").write_text("int solve(void); int run(void) { return solve(); }", encoding="utf-8")
    link("solver.c", "-o", "libsolver.so.3", "-Wl,-soname,libsolver.so.3")
    link("model.c", "libsolver.so.3", "-o", "model.so")
    return (folder / "model.so").read_bytes(), (folder / "libsolver.so.3").read_bytes()


def install_energyplus(folder, monkeypatch):
    """Put a stand-in for EnergyPlus 9.6 first on PATH. Returns its folder."""
    folder.mkdir()
    (folder / "energyplus").write_bytes((SOURCES / "energyplus.sh").read_bytes())
    (folder / "energyplus").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return folder


@functools.cache
def fortran_binary(soname, versions):
    """The building's binary with a LAPACK that prints an error in step `fault_step`.

    It is linked with the library `soname`, in which `versions` pairs each version with its symbols.
    """
    with tempfile.TemporaryDirectory() as folder:
        source, script, runtime = (Path(folder, name) for name in ("runtime.c", "versions.map", soname))
        symbols = [symbol for _, names in versions for symbol in names]
        source.write_text("".join(f"void {name}(void) {{}}" for name in symbols), encoding="utf-8")
        nodes = (f"{version} {{ {'; '.join(names)}; }};" for version, names in versions)
        script.write_text("".join(nodes), encoding="utf-8")
        options = ["-soname", soname, "--version-script", str(script)]
        compile_for_this_machine([source], [], runtime, linker_options=options)
        uses = "".join(f"void {name}(void); void (*uses{name})(void) = {name};" for name in symbols)
        source.write_text(uses, encoding="utf-8")
        return _binary((SOURCES / "fortran/lapack.c", source, runtime), ("WITH_LAPACK",))


@functools.cache
def _binary(more=(), defines=()):
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, f"building{fmpy.sharedLibraryExtension}")
        headers = Path(fmpy.__file__).with_name("c-code")
        compile_for_this_machine(
            [*sorted(SOURCES.glob("*.c")), *more],
            [headers],
            library,
            ["FMI2_OVERRIDE_FUNCTION_PREFIX", *defines],
        )
        return library.read_bytes()


def _variables(zones, flow, temperature, power, energy, extras):
    """Rows of name, value reference (see building.h), type, causality, unit and start."""
    degree, zero = _TEMPERATURES[temperature]
    each = range(zones)
    rows = [
        *((f"airflow[{i + 1}]", i, "Real", "input", flow, 0) for i in each),
        *((f"gain[{i + 1}]", 10 + i, "Real", "input", power, 4 / _POWERS[power]) for i in each),
        *((f"temperature[{i + 1}]", 20 + i, "Real", "output", temperature, None) for i in each),
        *((f"initial[{i + 1}]", 30 + i, "Real", "parameter", "degC", 26 + i) for i in each),
        ("outdoor", 50, "Real", "input", temperature, 32 / degree + zero),
        ("solar", 51, "Real", "input", f"{power}/m2", 0),
        ("power", 52, "Real", "output", power, None),
        ("energy", 53, "Real", "output", energy, None),
        ("clock", 54, "Real", "output", "s", None),
        ("steps", 58, "Integer", "output", None, None),
        ("process", 59, "Integer", "output", None, None),
        ("resistance", 61, "Real", "parameter", "K/kW", RESISTANCE),
    ]
    more = [
        ("heater_on", 55, "Boolean", "input", None, False),
        ("heater_level", 56, "Integer", "input", None, 2),  # kW in each zone
        ("heating", 57, "Boolean", "output", None, None),
        ("boost", 60, "Real", "input", "kW", 0),
        ("calendar_year", 62, "Integer", "parameter", None, 1999),
        ("label", 63, "String", "parameter", None, "none"),
        ("label_length", 64, "Integer", "output", None, None),
        ("door_time", 67, "Real", "parameter", "s", 1e12),
        ("trip_temperature", 68, "Real", "parameter", "degC", -50),
        ("lamp_time", 69, "Real", "parameter", "s", 1e12),
        ("lamp_sign", 70, "Real", "parameter", None, 1),
    ]
    return rows + more * extras


def _description(rows, version, model_exchange, zones, fixed_step, lbnl, sources):
    root = Element("fmiModelDescription", fmiVersion=f"{version}.0", modelName="Test building")
    root.set("generationTool", "idf-to-fmu-export-prep-linux" if lbnl else "hvac-cosim tests")
    root.set("instantiationToken" if version == 3 else "guid", "{building}")
    steps = {"canHandleVariableCommunicationStepSize": str(not fixed_step and not lbnl).lower()}
    if version < 3:
        root.set("numberOfEventIndicators", str(2 * model_exchange))
    if version == 1:
        root.attrib |= {"modelIdentifier": "building", "numberOfContinuousStates": "0"}
    else:
        kind = "ModelExchange" if model_exchange else "CoSimulation"
        interface = SubElement(root, kind, {} if model_exchange else steps, modelIdentifier="building")
        if sources:
            listing = SubElement(interface, "SourceFiles")
            listing.extend(Element("File", name=source.name) for source in SOURCES.glob("*.c"))
        if units := sorted({row[4] for row in rows if row[4]}):
            SubElement(root, "UnitDefinitions").extend(Element("Unit", name=unit) for unit in units)
        if fixed_step:
            SubElement(root, "DefaultExperiment", stepSize=str(fixed_step))
    variables = SubElement(root, "ModelVariables")
    rates = [(f"rate{i}", 40 + i, "Real", "local", None, None) for i in range(zones + 1) if model_exchange]
    (_add_fmi3 if version == 3 else _add_scalars)(root, variables, rows + rates, version, zones)
    if version == 1 and not model_exchange:
        SubElement(
            SubElement(SubElement(root, "Implementation"), "CoSimulation_StandAlone"), "Capabilities", steps
        )
    if version == 2 and lbnl:
        root.remove(root.find("ModelStructure"))
    return root


def _attributes(name, unit, start):
    found = {"unit": unit, "start": None if start is None else str(start).lower()}
    found |= {"min": "1", "max": "1000"} if name == "resistance" else {}
    return {key: value for key, value in found.items() if value is not None}


def _add_scalars(root, variables, rows, version, _zones):
    for name, reference, kind, causality, unit, start in rows:
        variability = "fixed" if causality == "parameter" else "continuous" if kind == "Real" else "discrete"
        if version == 1 and causality in ("parameter", "local"):
            causality, variability = "internal", "parameter" if causality == "parameter" else variability
        attributes = {"valueReference": str(reference), "causality": causality, "variability": variability}
        SubElement(
            SubElement(variables, "ScalarVariable", attributes, name=name),
            kind,
            _attributes(name, unit, start),
        )
    if version == 2:
        structure = SubElement(root, "ModelStructure")
        groups = {"Outputs": ["output"], "Derivatives": ["local"], "InitialUnknowns": ["output", "local"]}
        for group, causalities in groups.items():
            if indexes := [i for i, row in enumerate(rows, 1) if row[3] in causalities]:
                SubElement(structure, group).extend(Element("Unknown", index=str(i)) for i in indexes)


def _add_fmi3(root, variables, rows, _version, zones):
    SubElement(variables, "Float64", name="time", valueReference="99", causality="independent")
    for name, reference, kind, causality, unit, start in rows:
        stem, _, index = name.partition("[")
        if index and index != "1]":
            continue
        if index and start is not None:
            start = " ".join(str(row[5]) for row in rows if row[0].startswith(f"{stem}["))
        attributes = _attributes(name, unit, None if kind == "String" else start)
        attributes |= {
            "name": stem,
            "valueReference": str(reference + 1000 * bool(index)),
            "causality": causality,
        }
        variable = SubElement(variables, _FMI3_TYPES.get(kind, kind), attributes)
        if index:
            SubElement(variable, "Dimension", start=str(zones))
        if kind == "String":
            SubElement(variable, "Start", value=start)
    structure = SubElement(root, "ModelStructure")
    groups = {
        "Output": ["output"],
        "ContinuousStateDerivative": ["local"],
        "InitialUnknown": ["output", "local"],
    }
    for group, causalities in groups.items():
        for variable in variables:
            if variable.get("causality") in causalities:
                SubElement(structure, group, valueReference=variable.get("valueReference"))
    if any(row[3] == "local" for row in rows):
        structure.extend(Element("EventIndicator", valueReference=each) for each in ("40", "41"))
