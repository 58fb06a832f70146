"""All that runs depend on beside their scenario: files, controller objects and the software itself."""

import ast
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from cosim.common import limits, shipped
from cosim.common.errors import InputError, RunError
from cosim.common.package import toolkit
from cosim.common.storage import file_digest, file_stamp
from cosim.export.energyplus.source import is_building
from cosim.plant.fmu.reading.locating import suits_energyplus
from cosim.results.summary import versions
from cosim.scenario.controller import PassedFunction
from cosim.scenario.durations import seconds
from cosim.scenario.paths import locate, map_paths, shipped_plants
from cosim.scenario.readers.text import read_text
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import OBJECT
from cosim.study.execution.jobs import Context, Job
from cosim.study.execution.objects import pickled
from cosim.study.schema import Study
from cosim.world.building import plant_fmu, weather_path

_NO_PART_OF_A_RUN = {"cli", "export", "fitting", "report", "study"}


class Inputs:
    """Learns of files as it makes jobs."""

    def __init__(self, study: Study, objects: Mapping[str, object]) -> None:
        self._study = study
        self._objects = {label: pickled(controller) for label, controller in objects.items()}
        self._functions = {
            key: pickled(value.function, f"controller.{key}")
            for key, value in study.scenario.controller
            if isinstance(value, PassedFunction)
        }
        self._files: dict[Path, tuple[str, object]] = {}  # each one's digest, and its stamp at that time
        self._needs: dict[str, list[str]] = {}  # by path: the digests of the file and of its imports
        self._fmus: dict[tuple[Path, str], Path] = {}
        self._further = [self._digests(name) for name in study.files]
        self.context = Context(
            {label: content for label, (content, _) in self._objects.items()},
            {key: content for key, (content, _) in self._functions.items()},
            str(toolkit.__package__),
            seconds(study.timeout),
            software_digest(),
        )

    @property
    def files(self) -> list[Path]:
        return list(self._files)

    def fmu(self, scenario: Scenario) -> Path | None:
        """The plant's FMU. That of an IDF is built here, once, and holds the files that the IDF names."""
        if scenario.plant.model or (scenario.plant.ideal and scenario.plant.initial_temperature is not None):
            return None
        path = locate(scenario.plant.fmu, shipped_plants(), "plant.fmu")
        if not is_building(path) and path.suffix.lower() != ".mo":
            return path
        weather = weather_path(scenario)
        if path.suffix.lower() == ".mo" or not suits_energyplus(weather):
            return None  # the rehearsal says what is wrong
        made_for = (path, repr((weather, scenario.actuators, scenario.zones, scenario.plant.energyplus)))
        if made_for not in self._fmus:
            self._fmus[made_for] = plant_fmu(scenario)
        return self._fmus[made_for]

    def job(self, scenario: Scenario, label: str, *, rehearsal: bool = False) -> Job:
        tables = scenario.model_dump(exclude_none=True, exclude={"name", "description", "controllers"})
        for key, value in scenario.controller:
            if isinstance(value, PassedFunction):  # the function itself travels in the context
                tables["controller"][key] = OBJECT + self._functions[key][1]
        fmu = self.fmu(scenario)
        if fmu and fmu not in shipped_plants().values():
            tables["plant"]["fmu"] = str(fmu)
            tables["plant"].pop("energyplus", None)
        job = Job(tables, label if label in self._objects else None, rehearsal)
        self.key(job)
        return job

    def key(self, job: Job) -> str:
        """Two jobs with one key give the same numbers."""
        tables = map_paths(job.scenario, lambda name: "+".join(self._digests(name)))
        controller = None if job.controller is None else self._objects[job.controller][1]
        return _digest([tables, controller, self._further, self.context.software])

    def fingerprint(self) -> dict[str, str]:
        """A digest of each thing that the user may change, by the name that a message gives it."""
        settings = self._study.model_dump(exclude={"name", "description"})
        return (
            {name: _digest(value) for name, value in settings.items()}
            | {
                str(path): digest
                for path, (digest, _) in self._files.items()
                if path not in self._fmus.values()
            }
            | {f"{idf} with its weather": self._digests(str(fmu))[0] for (idf, _), fmu in self._fmus.items()}
            | {f'the controller "{label}"': digest for label, (_, digest) in self._objects.items()}
            | {f"controller.{key}": digest for key, (_, digest) in self._functions.items()}
            | {"hvac-cosim or a library that it uses": self.context.software}
        )

    def check_unchanged(self) -> None:
        for path, (digest, stamp) in self._files.items():
            if _stamp(path) != stamp:
                with suppress(InputError):
                    self._note(path)
                if self._files[path] != (digest, _stamp(path)):
                    raise RunError(f"{path} changed while the study ran; start the study again")

    def _digests(self, name: str) -> list[str]:
        if name not in self._needs:
            paths = [Path(name)]
            for path in paths if name.lower().endswith(".py") else ():
                paths += sorted(set(_neighbours(path, paths[0].parent)) - set(paths))
            self._needs[name] = [self._note(path) for path in paths]
        return self._needs[name]

    def _note(self, path: Path) -> str:
        stamp = _stamp(path)
        try:
            if not path.is_file():
                raise InputError(f"there is no file {path}")
            self._files[path] = file_digest(path), stamp
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None
        return self._files[path][0]


def mirrored(name: str, mirror: Path) -> Path:
    """Where a worker keeps its copy of a file. Files that were neighbours stay so."""
    return mirror.joinpath(*name.replace("\\", "/").replace(":", "").split("/"))


@cache
def software_digest() -> str:
    """Of the code that a run goes through, the shipped files, and the versions of the libraries."""
    files = [*shipped_plants().values(), *sorted(shipped.WEATHER.glob("*.gz"))]
    for package in (Path(__file__).parents[2], Path(toolkit.__file__).parent):
        sources = sorted(package.rglob("*.py"))
        files += [file for file in sources if not _NO_PART_OF_A_RUN & {*file.relative_to(package).parts}]
    return _digest([versions(), [file_digest(file) for file in files]])


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=repr).encode()).hexdigest()[:32]


def _stamp(path: Path) -> object:
    with suppress(OSError):
        return file_stamp(path)
    return None


def _neighbours(source: Path, folder: Path) -> Iterator[Path]:
    """The modules and packages in `folder` that a Python file imports."""
    try:
        tree = ast.parse(read_text(source, limits.MODEL_SOURCE_BYTES))
    except (SyntaxError, ValueError):  # the rehearsal says what is wrong
        return
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        names += [node.module] if isinstance(node, ast.ImportFrom) and node.module and not node.level else []
        for top in {name.partition(".")[0] for name in names} - {"cosim"}:
            yield from (
                path for path in (folder / f"{top}.py", *(folder / top).rglob("*.py")) if path.is_file()
            )
