"""The FMU as a file: its description, its resources and pythonfmu's binaries."""

import hashlib
import importlib.metadata
import json
import math
import uuid
import zipfile
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree as xml

from cosim.common.errors import InputError
from cosim.common.storage import written_whole
from cosim.common.wording import visible
from cosim.export.energyplus.building import MEMBER, Building
from cosim.export.energyplus.interface import Variable, engine_settings
from cosim.export.energyplus.model import Model
from cosim.export.energyplus.schema import written

_RUNTIME = Path(__file__).parent / "runtime"
_IDENTIFIER = "energyplus"
_BASE_UNITS = {
    "degC": {"K": "1", "offset": "273.15"},
    "kg/s": {"kg": "1", "s": "-1"},
    "kW": {"kg": "1", "m": "2", "s": "-3", "factor": "1000"},
    "kJ": {"kg": "1", "m": "2", "s": "-2", "factor": "1000"},
}


def engine_files(model: Model) -> dict[str, bytes]:
    """The resources that a `Simulation` needs, by path."""
    files = {f"model/{name}": content for name, content in model.files.items()}
    modules = ("__init__.py", "engine.py", "exchange.py", "hvac.py")
    return files | {f"energyplus_engine/{name}": (_RUNTIME / name).read_bytes() for name in modules}


def digest(files: dict[str, bytes]) -> str:
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest()


def fmu_files(model: Model, variables: list[Variable], building: Building) -> dict[str, bytes]:
    step = building.step
    slave = (_RUNTIME / "slave.py").read_bytes()
    module = f"energyplus_slave_{hashlib.sha256(slave).hexdigest()[:12]}"  # FMUs share `sys.modules`
    settings = engine_settings(model, variables) | {"step": step, "variables": list(map(asdict, variables))}
    resources = engine_files(model) | {
        f"{module}.py": slave,
        "slavemodule.txt": module.encode(),
        "settings.json": json.dumps(settings, indent=1).encode(),
    }
    files = {f"resources/{name}": content for name, content in resources.items()}
    files[MEMBER] = building.to_json()
    for file in importlib.metadata.files("pythonfmu") or []:
        if file.suffix in (".so", ".dll", ".dylib"):
            files[f"binaries/{file.parent.name}/{_IDENTIFIER}{file.suffix}"] = file.read_binary()
        elif file.name.startswith("LICENSE"):
            files["documentation/licenses/pythonfmu.txt"] = file.read_binary()
    return {"modelDescription.xml": _describe(model, variables, step, digest(files))} | files


def _describe(model: Model, variables: list[Variable], step: float, guid: str) -> bytes:
    version = written(model.installation.version)
    root = xml.Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=visible(model.source.stem),
        guid=str(uuid.UUID(guid[:32])),
        description=visible(f"{model.source.name} with {model.weather_source.name}, in EnergyPlus {version}"),
        generationTool="hvac-cosim with PythonFMU",
        variableNamingConvention="structured",
    )
    xml.SubElement(
        root,
        "CoSimulation",
        modelIdentifier=_IDENTIFIER,
        needsExecutionTool="true",
        canHandleVariableCommunicationStepSize="false",
        canNotUseMemoryManagementFunctions="true",
    )
    units = xml.SubElement(root, "UnitDefinitions")
    for name in sorted({variable.unit for variable in variables} - {""}):
        unit = xml.SubElement(units, "Unit", name=name)
        if name in _BASE_UNITS:
            xml.SubElement(unit, "BaseUnit", _BASE_UNITS[name])
    categories = xml.SubElement(root, "LogCategories")
    for name in ("logStatusWarning", "logStatusError"):
        xml.SubElement(categories, "Category", name=name)
    xml.SubElement(root, "DefaultExperiment", startTime="0", stopTime="86400", stepSize=f"{step:g}")
    xml.SubElement(root, "ModelVariables").extend(map(_describe_variable, variables, range(len(variables))))
    structure = xml.SubElement(root, "ModelStructure")
    outputs = [str(index) for index, each in enumerate(variables, start=1) if each.causality == "output"]
    xml.SubElement(structure, "Outputs").extend(
        xml.Element("Unknown", index=at, dependencies="") for at in outputs
    )
    xml.SubElement(structure, "InitialUnknowns").extend(xml.Element("Unknown", index=at) for at in outputs)
    xml.indent(root)
    return xml.tostring(root, encoding="UTF-8", xml_declaration=True)


def _describe_variable(variable: Variable, reference: int) -> xml.Element:
    changing = "continuous" if variable.type == "Real" else "discrete"
    element = xml.Element(
        "ScalarVariable",
        name=variable.name,
        valueReference=str(reference),
        description=visible(variable.description),
        causality=variable.causality,
        variability="fixed" if variable.causality == "parameter" else changing,
    )
    bounds = zip(("min", "max"), variable.range or (), strict=False)
    attributes = {name: f"{bound:g}" for name, bound in bounds if math.isfinite(bound)}
    if variable.unit:
        attributes["unit"] = variable.unit
    if variable.type == "Boolean":
        attributes["start"] = "true" if variable.start else "false"
    elif variable.causality != "output":
        attributes["start"] = "NaN" if math.isnan(variable.start) else f"{variable.start:g}"
    xml.SubElement(element, variable.type, attributes)
    return element


def write_archive(files: dict[str, bytes], out: Path) -> None:
    """The same files give the same bytes, and `out` is never seen half written."""
    try:
        with written_whole(out) as partial, zipfile.ZipFile(partial, "w") as archive:
            for name, content in files.items():
                member = zipfile.ZipInfo(name)
                member.external_attr = 0o644 << 16
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}. Choose another place") from error
