"""The library's `fit`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.common.errors import InputError, RunError, collect_warnings, warn
from cosim.common.package import toolkit
from cosim.control.task import model_of
from cosim.fitting.diagnostics import diagnose
from cosim.fitting.excitation import excite
from cosim.fitting.files import check_out, write_files
from cosim.fitting.identification import PASSES, identify
from cosim.fitting.log import Names, read_log
from cosim.fitting.measurements import Measurements, check_length
from cosim.fitting.validation import Validation, validate_model
from cosim.scenario.durations import spell
from cosim.scenario.loading import load, load_for_fit
from cosim.scenario.model import ModelSettings, model_text
from cosim.scenario.schema import Scenario
from cosim.simulation.runs import Source
from cosim.simulation.simulation import Progress

_SHORTEST, _LONGEST = "6d", "28d"  # of an experiment
_FITTED = 2 / 3  # of the data; the rest is kept for judging the model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """A fitted model, and how good it is."""

    model: ModelSettings  # a value for the key "controller.model"
    errors: pd.DataFrame  # K RMS on the data that were not fitted, a row for each lead
    warnings: list[str]

    def __repr__(self) -> str:
        errors = ", ".join(f"{error:.2g} K at {lead}" for lead, error in self.errors["error_K"].items())
        return f"<Fit {'with' if self.model.mass else 'without'} mass: {errors}>"


def fit(
    scenario: Source,
    data: str | os.PathLike[str] | None = None,
    *,
    columns: Names | None = None,
    units: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_format: str | None = None,
    mass: bool | None = None,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
    progress: Progress | None = None,
) -> Fit:
    """Find the controller's model, from an experiment on the scenario's plant or from the CSV file `data`.

    `scenario` is what `load` returns or takes. The experiment lasts its duration, but from 6 to 28 days.
    `columns` maps signals to the file's headers, with a list for a signal of the zones, and `units` maps them
    to the units that the headers lack. `timezone` and `date_format` are as for any series. `mass` says
    whether the model has a mass state in each zone; without it the data decide. With `out` the model is saved
    in that file, with a figure beside it unless `report` is false. `progress` is called with the work done
    and its total.

    Bad input raises `InputError`, and a plant that fails `RunError`. Then no file is changed.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load_for_fit(scenario)
    if data is None and (columns or units or timezone or date_format):
        raise InputError("columns, units, a timezone and a date format describe a log; name it with --data")
    if out is not None:
        check_out(Path(out))
    warnings: list[str] = []
    try:
        with collect_warnings() as warnings:
            if data is None:
                measured = excite(_experiment(loaded), progress)
            else:
                measured = read_log(Path(data), loaded, columns or {}, units or {}, timezone, date_format)
            model, validation = _fit_and_judge(loaded, measured, mass, progress)
    finally:
        for message in warnings:
            warn(message)
    result = Fit(model=model, errors=validation.table, warnings=warnings)
    if out is not None:
        source = f"an experiment on {loaded.name} from {loaded.start}" if data is None else Path(data).name
        _save(result, source, measured, validation, Path(out), report)
    return result


def _experiment(scenario: Scenario) -> Scenario:
    step = scenario.clock.step
    steps = min(max(scenario.clock.steps, scenario.in_steps(_SHORTEST)), scenario.in_steps(_LONGEST))
    check_length(steps, step, scenario.zone_count, "the experiment")
    return load(scenario, {"duration": f"{steps * step}s"})


def _fit_and_judge(
    scenario: Scenario, data: Measurements, mass: bool | None, progress: Progress | None
) -> tuple[ModelSettings, Validation]:
    split, done = round(_FITTED * data.samples), count(1)
    fitted = data.first(split)
    _check_informative(fitted, scenario)
    found = identify(
        fitted, scenario.air, mass, lambda: progress(next(done), PASSES * data.zones) if progress else None
    )
    model = replace(model_of(load(scenario, {"controller.model": found.model})), step=data.step)
    try:
        validation = validate_model(model, found.model, data, split)
    except toolkit.DesignError as error:
        raise RunError(f"the data give no model that a controller can use: {error}") from None
    sunny = scenario.conditions.weather is not None or bool(scenario.conditions.solar)
    for message in diagnose(found, validation, sun_matters=sunny):
        warn(message)
    return found.model, validation


def _check_informative(data: Measurements, scenario: Scenario) -> None:
    for zone, (temperature, flow) in enumerate(
        zip(data.temperature.T, data.flow[:-1].T, strict=True), start=1
    ):
        where = f"in the first {data.samples * data.step / 3600:.0f} h, which are fitted, zone {zone}"
        if not flow.any():
            raise InputError(
                f"{where} gets no air, so nothing shows what air does to it; use days with cooling"
            )
        if np.ptp(temperature) == 0:
            raise InputError(
                f"{where} always reads {temperature[0]:g} °C; check its sensor, or change its set-point"
            )
        if np.average(temperature[:-1], weights=flow) <= scenario.air.supply_temperature:
            raise InputError(
                f"{where} is colder than air.supply_temperature, {scenario.air.supply_temperature:g} °C; "
                "check that, and the unit of the readings"
            )


def _save(
    result: Fit, source: str, data: Measurements, validation: Validation, out: Path, report: bool
) -> None:
    about = {
        "data": source.encode(errors="replace").decode(),
        "duration": spell(data.samples * data.step),
        "step": spell(data.step),
        "error_K": {lead: float(f"{error:.2g}") for lead, error in result.errors["error_K"].items()},
        "warnings": [message.encode(errors="replace").decode() for message in result.warnings],
    }
    figure = None
    if report:
        from cosim.fitting.figure import fit_figure  # Matplotlib is slow to import
        from cosim.results.report.style import png

        figure = png(fit_figure(data, validation))
    write_files(out, model_text(result.model, about), figure)
