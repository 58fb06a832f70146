"""What an FMU says of itself, read once for each file."""

import functools
import itertools
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from fmpy.model_description import ValidationError, read_model_description

from cosim.common import limits, units
from cosim.common.errors import InputError, suggest
from cosim.common.storage import file_stamp
from cosim.plant.fmu.reading.archive import DESCRIPTION, member_name, open_archive
from cosim.plant.fmu.reading.variables import REALS, Value, Variable

OWN_MODELICA, OWN_ENERGYPLUS = "hvac-cosim", "hvac-cosim with PythonFMU"  # as our exports name their tool
CO_SIMULATION = "co-simulation"
MODEL_EXCHANGE = "model exchange"
_KINDS = {
    "coSimulation": CO_SIMULATION,
    "modelExchange": MODEL_EXCHANGE,
    "scheduledExecution": "scheduled execution",
}
_SI_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")


@dataclass(frozen=True)
class Sources:
    """How to compile the FMU. Paths are relative to its `sources` folder."""

    files: tuple[str, ...]
    include: tuple[str, ...]
    defines: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Description:
    """An FMU's modelDescription.xml and list of files. The first of `kinds` is the one that is run."""

    path: Path
    version: str
    kinds: tuple[str, ...]
    model: str
    exporter: str
    identifier: str
    token: str
    variables: Mapping[str, Variable]
    files: frozenset[str]
    sources: Sources
    variable_step: bool
    default_step: float | None  # s
    internal_step: float | None  # s
    states: int
    event_indicators: int
    problems: tuple[str, ...]  # breaches of the FMI standard

    @property
    def major(self) -> int:
        """The FMI version's first digit."""
        return int(self.version[0])

    @property
    def from_lbnl(self) -> bool:
        """Whether LBNL's EnergyPlusToFMU made it."""
        return self.exporter.startswith("idf-to-fmu-export-prep")

    @property
    def grave_problems(self) -> tuple[str, ...]:
        """The breaches that could bear on a run. A local constant, which is never written, does not."""
        harmless = 'The combination causality="local" and variability="constant"'
        return tuple(problem for problem in self.problems if not problem.startswith(harmless))

    @property
    def platforms(self) -> tuple[str, ...]:
        """The folders under `binaries` that hold a library."""
        found = (re.match(r"binaries/([^/]+)/[^/]+\.(so|dll|dylib)$", name) for name in self.files)
        return tuple(sorted({match[1] for match in found if match}))

    def find(self, name: str, key: str, *causalities: str) -> Variable:
        """The variable that scenario key `key` names. Names of the given causalities are suggested first."""
        variable = self.variables.get(name)
        if variable is None:
            likely = [other.name for other in self.variables.values() if other.causality in causalities]
            hint = (
                suggest(name, likely)
                or suggest(name, self.variables)
                or "; `cosim inspect` lists its variables"
            )
            raise InputError(f'{key}: "{name}" is not in {self.path.name}{hint}')
        if variable.negated:
            raise InputError(f'{key}: "{name}" is a negated alias; name the variable that it stands for')
        return variable


def describe(path: Path) -> Description:
    """Read an FMU's description, or recall it if the file has not changed."""
    try:
        stamp = file_stamp(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if not path.is_file():
        raise InputError(f"{path} is not an FMU: it is not a file")
    return _describe(path.absolute(), stamp)


@functools.lru_cache(maxsize=8)
def _describe(path: Path, _stamp: tuple[int, ...]) -> Description:
    with open_archive(path) as archive:
        try:
            return _read(path, archive)
        except InputError:
            raise
        except Exception as error:  # FMPy raises plain Exception, and whatever a missing attribute leads to
            raise InputError(
                f"{path.name} is not a usable FMU: its {DESCRIPTION} cannot be read ({error})"
            ) from error


def _read(path: Path, archive: zipfile.ZipFile) -> Description:
    try:
        model, problems = read_model_description(path), ()
    except ValidationError as error:
        model, problems = read_model_description(path, validate=False), tuple(error.problems)
    interfaces = {kind: getattr(model, name) for name, kind in _KINDS.items() if getattr(model, name)}
    if not interfaces:
        raise ValueError("it declares neither co-simulation nor model exchange")
    kind, interface = next(iter(interfaces.items()))
    if not re.fullmatch(r"\w[\w .+-]*", interface.modelIdentifier or ""):
        raise ValueError(f"{interface.modelIdentifier!r} is no model identifier")
    variable_step = kind != CO_SIMULATION or bool(interface.canHandleVariableCommunicationStepSize)
    negated: set[str | None] = set()
    if model.fmiVersion == "1.0":  # FMPy reads neither of these
        root = ElementTree.fromstring(archive.read(DESCRIPTION))
        variable_step = (
            root.find(".//Capabilities[@canHandleVariableCommunicationStepSize='true']") is not None
        )
        negated = {each.get("name") for each in root.iterfind(".//ScalarVariable[@alias='negatedAlias']")}
    if sum(math.prod(each.shape) for each in model.modelVariables) > limits.FMU_VARIABLES:
        raise InputError(f"{path.name} has more variables than the limit of {limits.FMU_VARIABLES:,}")
    defined = {each.name: _base_unit(each.baseUnit) for each in model.unitDefinitions if each.baseUnit}
    scalars = (
        scalar for each in model.modelVariables for scalar in _scalars(each, each.name in negated, defined)
    )
    return Description(
        path=path,
        version=model.fmiVersion,
        kinds=tuple(interfaces),
        model=model.modelName or "",
        exporter=model.generationTool or "",
        identifier=interface.modelIdentifier,
        token=model.guid or "",
        variables={scalar.name: scalar for scalar in scalars},
        files=frozenset(map(member_name, archive.infolist())),
        sources=_sources(model, interface.modelIdentifier),
        variable_step=variable_step,
        default_step=_step(getattr(model.defaultExperiment, "stepSize", None)),
        internal_step=_step(getattr(interface, "fixedInternalStepSize", None)),
        states=model.numberOfContinuousStates,
        event_indicators=model.numberOfEventIndicators,
        problems=problems,
    )


def _step(text: str | float | None) -> float | None:
    return float(text) if text and 0 < float(text) < math.inf else None


def _sources(model: Any, identifier: str) -> Sources:
    builds = [each for each in model.buildConfigurations if each.modelIdentifier == identifier]
    sets = builds[0].sourceFileSets if builds else []
    defines = (define for each in sets for define in each.preprocessorDefinitions if not define.optional)
    return Sources(
        files=tuple(name for each in sets for name in each.sourceFiles),
        include=tuple(name for each in sets for name in each.includeDirectories),
        defines=tuple(each.name if each.value is None else f"{each.name}={each.value}" for each in defines),
    )


def _base_unit(base: Any) -> units.Unit | None:
    """None for an empty BaseUnit, which exporters write for units that they do not know, or a broken one."""
    exponents = {name: int(getattr(base, name)) for name in _SI_BASES}
    factor, offset = float(base.factor), float(base.offset)
    empty = not any(exponents.values()) and (factor, offset) == (1, 0)
    if empty or factor == 0 or not math.isfinite(factor + offset):
        return None
    return units.unit_from_si(exponents, factor, offset)


def _scalars(variable: Any, negated: bool, defined: Mapping[str, units.Unit | None]) -> Iterator[Variable]:
    def declared(attribute: str) -> str | None:
        return getattr(variable, attribute) or getattr(variable.declaredType, attribute, None) or None

    size = math.prod(variable.shape)
    starts = _starts(variable)
    settable = variable.causality == "parameter" or (
        variable.causality in ("local", "output")
        and variable.variability != "constant"
        and variable.initial in ("exact", None)
        and variable.start is not None
    )
    for index, position in enumerate(itertools.product(*(range(1, length + 1) for length in variable.shape))):
        yield Variable(
            name=variable.name + (f"[{','.join(map(str, position))}]" if position else ""),
            causality=variable.causality,
            type=variable.type,
            unit=(declared("unit") or "").strip() or None,
            start=starts[index if len(starts) == size else 0] if starts else None,
            description=variable.description or "",
            slot=(variable.type, variable.valueReference, index, size),
            minimum=float(declared("min") or -math.inf),
            maximum=float(declared("max") or math.inf),
            settable=settable,
            negated=negated,
            base_unit=defined.get(declared("unit") or ""),
        )


def _starts(variable: Any) -> list[Value]:
    if variable.start is None:
        return []
    if variable.type in ("String", "Binary"):
        return [variable.start]
    words = variable.start.split()
    if variable.type == "Boolean":
        return [word.lower() in ("true", "1") for word in words]
    return [float(word) if variable.type in REALS else int(word) for word in words]
