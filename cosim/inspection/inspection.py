"""What an FMU offers, whether it can run here, and a scenario for it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.common.stages import tell_stage
from cosim.export.energyplus.model import prepare_model
from cosim.export.energyplus.own_hvac import NoThermostat
from cosim.export.energyplus.source import is_building
from cosim.inspection.energyplus import building_scenario, leading_findings
from cosim.inspection.findings import Finding
from cosim.inspection.proposal import Request, propose
from cosim.inspection.scenario_template import scenario_template
from cosim.plant.fmu.opening import bare_job, launch
from cosim.plant.fmu.reading.description import OWN_ENERGYPLUS, Description, describe
from cosim.plant.fmu.reading.locating import fmu_of, suits_energyplus
from cosim.plant.fmu.running.binary import has_sources
from cosim.plant.fmu.wiring.timing import Timing, fixed_step
from cosim.scenario.durations import seconds
from cosim.scenario.paths import locate, shipped_plants, shipped_weather
from cosim.scenario.plant import PlantSettings

_COLUMNS = ("name", "causality", "type", "unit", "start", "description")


def _choices(findings: Sequence[Finding] = ()) -> pd.DataFrame:
    rows = [
        (".".join(filter(None, (each.table, each.key))), each.value, each.status, each.basis.strip(" ."))
        for each in findings
        if each.value is not None and not each.optional
    ]
    return pd.DataFrame(rows, columns=["key", "value", "status", "basis"], dtype=object)


@dataclass(frozen=True, eq=False)
class Inspection:
    """What `inspect_fmu` found.

    Attributes
    ----------
    summary : dict
        The FMU's version, kinds, exporter, platforms and step limits, and `why_not` if it cannot run here.
    variables : pandas.DataFrame
        A row for each variable: its `name`, `causality`, `type`, `unit`, `start` and `description`.
    scenario : str
        The text of a scenario. What neither the FMU nor the probe shows stands there as "?".
    choices : pandas.DataFrame
        A row for each `key` that was proposed for an FMU: its `value`, the `basis` that it rests on, and a
        `status` of "chosen", "doubtful" or "needed". It is empty for a building with EnergyPlus's own HVAC.
    probe : str
        How the probe went, or why there was none.

    Examples
    --------
    >>> cosim.inspect_fmu("house").choices.query("status == 'needed'")["key"].tolist()
    ['heating.capacity']
    """

    summary: dict[str, Any]
    variables: pd.DataFrame = field(repr=False)
    scenario: str = field(repr=False)
    choices: pd.DataFrame = field(repr=False, default_factory=_choices)
    probe: str = ""


def inspect_fmu(
    fmu: str | os.PathLike[str],
    *,
    weather: str | os.PathLike[str] | None = None,
    probe: bool = True,
    period: str | None = None,
    price: str | None = None,
    zones: Sequence[str] | None = None,
    energyplus: str | os.PathLike[str] | None = None,
) -> Inspection:
    """Describe an FMU or an EnergyPlus building, and propose a scenario for it.

    This runs the FMU's code, in a child process. An FMU that cannot run here, or that fails in the probe, is
    no error: it is described all the same, and its scenario rests on names and units alone.

    Parameters
    ----------
    fmu : str or path
        An FMU, an IDF or epJSON file, or a shipped name such as "two_zone".
    weather : str or path, optional
        A weather file, or "chicago". By default an FMU's own, and Chicago's for an IDF or epJSON file.
    probe : bool, default True
        Check the guesses by runs of two hours, in each of which one input is moved.
    period : str, optional
        BOPTEST: one of the case's periods, such as "peak_heat_day".
    price : {"constant", "dynamic", "highly_dynamic"}, optional
        BOPTEST: the price of electricity. By default the case's own choice, or else the constant one.
    zones : sequence of str, optional
        EnergyPlus: the zones to control. By default all that have a thermostat.
    energyplus : str or path, optional
        EnergyPlus: the folder of an installation of your own.

    Returns
    -------
    Inspection
        The description, the scenario's text, and what each of its keys rests on.

    Raises
    ------
    InputError
        If the file is no FMU, an option does not suit it, or a file of a BOPTEST case is broken.

    Examples
    --------
    >>> inspection = cosim.inspect_fmu("two_zone")
    >>> inspection.choices.set_index("key").loc["actuators", "value"]
    ['air']
    """
    source, named = _located(fmu, shipped_plants(), "inspect")
    building = is_building(source)
    if not building and (zones or energyplus):
        raise InputError(f"{source.name}: --zone and --energyplus are for an IDF or epJSON file")
    if building and (period or price):
        raise InputError(f"{source.name}: --period and --price are for a BOPTEST case")
    site = weather or ("chicago" if building else None)
    weather_file, site = _located(site, shipped_weather(), "--weather") if site else (None, None)
    installation = None if energyplus is None else os.fspath(energyplus)
    if building and site and suits_energyplus(weather_file):
        try:
            path, text = building_scenario(
                source, named, weather_file, site, zones=zones, energyplus=installation
            )
            return Inspection(*_facts(source, describe(path)), text, _choices(leading_findings(text)))
        except NoThermostat as no_thermostat:  # which ideal loads do without
            try:
                with collect_warnings():
                    prepare_model(
                        source, weather_file, zones=zones, energyplus=installation, may_replace=False
                    )
            except InputError:
                raise no_thermostat from None
    described = describe(fmu_of(source, weather_file, "inspect", zones=zones, energyplus=installation))
    summary, variables = _facts(source, described)
    skipped = _why_no_probe(described, summary) if probe else "skipped"
    tell_stage("" if skipped else "probing the FMU")
    trusted = source in shipped_plants().values()
    request = Request(
        named, summary["step_multiple_s"], not skipped, trusted, site, weather_file, period, price
    )
    proposal = propose(described, request)
    tell_stage("")
    if installation:
        proposal.findings.append(
            Finding("plant", "energyplus", Path(installation).expanduser().resolve().as_posix())
        )
    if zones:
        proposal.findings[:] = [
            Finding("", "zones", list(zones)) if (each.table, each.key) == ("", "zones") else each
            for each in proposal.findings
        ]
    text = scenario_template(proposal)
    return Inspection(summary, variables, text, _choices(proposal.findings), skipped or proposal.probe or "")


def describe_only(fmu: str) -> Inspection | None:
    """An FMU's facts and variables, with no scenario. None for a building, which must be exported first."""
    source, _ = _located(fmu, shipped_plants(), "inspect")
    return (
        None
        if is_building(source)
        else Inspection(*_facts(source, describe(fmu_of(source, None, "inspect"))), "")
    )


def _located(name: str | os.PathLike[str], shipped: dict[str, Path], what: str) -> tuple[Path, str]:
    """The file, and how a scenario in any folder names it."""
    text = os.fspath(name)
    path = locate(text, shipped, what)
    return path, text if text in shipped else path.as_posix()


def _facts(source: Path, fmu: Description) -> tuple[dict[str, Any], pd.DataFrame]:
    fixed, why_not = _try_out(fmu)
    summary = {
        "file": str(source),
        "model": fmu.model,
        "fmi_version": fmu.version,
        "kinds": list(fmu.kinds),
        "exporter": fmu.exporter,
        "platforms": list(fmu.platforms),
        "sources": has_sources(fmu),
        "variable_step": fmu.variable_step and not fmu.from_lbnl,
        "step_multiple_s": fixed or fmu.internal_step,
        "breaches": list(fmu.problems),
        "why_not": why_not,
    }
    rows = [[getattr(variable, column) for column in _COLUMNS] for variable in fmu.variables.values()]
    return summary, pd.DataFrame(rows, columns=_COLUMNS, dtype=object)


def _why_no_probe(fmu: Description, summary: dict[str, Any]) -> str | None:
    if summary["why_not"]:
        return "none, as the FMU cannot run here"
    if fmu.from_lbnl or fmu.exporter == OWN_ENERGYPLUS:
        return "none, as EnergyPlus is slow to start"
    return None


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
