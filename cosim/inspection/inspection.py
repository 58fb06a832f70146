"""What an FMU offers, whether it can run here, and a scenario to start from."""

import os
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.inspection.scenario_template import scenario_template
from cosim.plant.fmu.opening import bare_job, launch
from cosim.plant.fmu.reading.description import Description, describe
from cosim.plant.fmu.reading.locating import fmu_of
from cosim.plant.fmu.running.binary import has_sources
from cosim.plant.fmu.wiring.timing import Timing, fixed_step
from cosim.scenario.durations import seconds
from cosim.scenario.paths import locate, shipped_plants, shipped_weather
from cosim.scenario.plant import PlantSettings

_COLUMNS = ("name", "causality", "type", "unit", "start", "description")


@dataclass(frozen=True, eq=False)
class Inspection:
    """What `inspect_fmu` found."""

    summary: dict[str, Any]
    """The FMU's version, kinds, exporter, platforms and step limits, and `why_not` if it cannot run here."""
    variables: pd.DataFrame = field(repr=False)
    """A row for each variable: its name, causality, type, unit, start and description."""
    scenario: str = field(repr=False)
    """The text of a scenario with the likely signals. What cannot be known stands there as "?"."""


def inspect_fmu(fmu: str | os.PathLike[str], *, weather: str | os.PathLike[str] | None = None) -> Inspection:
    """Describe an FMU, and try whether it can run on this machine.

    `fmu` is a path or a shipped name. An IDF is first made into an FMU, with `weather`. The trial
    loads and instantiates the binary in a child process, so it runs the FMU's code.

    Raises `InputError` if the file is no FMU. One that cannot run here is no error: the summary says why.
    """
    name = os.fspath(fmu)
    source = locate(name, shipped_plants(), "inspect")
    site = "chicago" if weather is None else os.fspath(weather)
    weather_file = locate(site, shipped_weather(), "weather")
    site = site if site in shipped_weather() else weather_file.as_posix()
    described = describe(fmu_of(source, weather_file, "inspect"))
    fixed, why_not = _try_out(described)
    summary = {
        "file": str(source),
        "model": described.model,
        "fmi_version": described.version,
        "kinds": list(described.kinds),
        "exporter": described.exporter,
        "platforms": list(described.platforms),
        "sources": has_sources(described),
        "variable_step": described.variable_step and not described.from_lbnl,
        "step_multiple_s": fixed or described.internal_step,
        "breaches": list(described.problems),
        "why_not": why_not,
    }
    rows = [[getattr(variable, column) for column in _COLUMNS] for variable in described.variables.values()]
    named = name if name in shipped_plants() else source.as_posix()
    return Inspection(
        summary=summary,
        variables=pd.DataFrame(rows, columns=_COLUMNS, dtype=object),
        scenario=scenario_template(
            described, named, fixed or described.internal_step, site if weather else None
        ),
    )


def _try_out(fmu: Description) -> tuple[float | None, str | None]:
    """The FMU's fixed step if it has one, and why it cannot run here if it cannot."""
    fixed = None
    try:
        fixed = fixed_step(fmu)
        job = bare_job(fmu, Timing(start=0.0, stop=0.0, step=0.0, substeps=1))  # it is never started
        runner = launch(fmu, job, seconds(PlantSettings().timeout))
    except (InputError, RunError) as error:
        return fixed, str(error).removeprefix("plant.fmu: ")
    with collect_warnings():  # some FMUs do not expect to be freed before they have run
        runner.close()
    return fixed, None
