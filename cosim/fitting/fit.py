"""The library's `fit`."""

import os
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cosim.common.errors import InputError, RunError, collect_warnings, warn
from cosim.common.locks import claim_file
from cosim.common.package import toolkit
from cosim.fitting.departures import identify_departures
from cosim.fitting.diagnostics import diagnose, input_words
from cosim.fitting.experiment import run_experiment
from cosim.fitting.files import check_out, rounded, write_files
from cosim.fitting.identification import identify
from cosim.fitting.log import read_log
from cosim.fitting.log_columns import Names
from cosim.fitting.measurements import Measurements, model_with, unfitted
from cosim.fitting.power import fit_equipment
from cosim.fitting.result import Fit
from cosim.fitting.validation import Validation, overall, validate_model
from cosim.scenario.durations import spell
from cosim.scenario.loading import load
from cosim.scenario.model import ModelSettings, model_text
from cosim.scenario.schema import Scenario
from cosim.simulation.runs import Source
from cosim.simulation.simulation import Progress

_FITTED = 2 / 3  # of the data; the rest is kept for judging the model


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
    """Find the controller's model, from an experiment on the scenario's plant or from a log.

    Parameters
    ----------
    scenario : str, path or Scenario
        What `load` takes or returns. Its ``controller.model`` may name the file `out`.
    data : str or path, optional
        A log: a CSV file, a workbook, or a folder with a file for each point. Without it an experiment of
        6 to 28 days is run, on the days before the scenario's.
    columns : mapping, optional
        The log's header for each signal, with a list for a signal of the zones, as in
        ``{"temperature": ["West", "East"], "outdoor": "OAT"}``.
    units : mapping, optional
        The units that the log lacks, as in ``{"temperature": "degF", "heating": "%"}``.
    timezone : str, optional
        The log's site, such as ``"Europe/Berlin"``.
    date_format : str, optional
        How the log writes its times, such as ``"%d/%m/%Y %H:%M"``.
    mass : bool, optional
        Whether each zone has a mass state. By default the data decide.
    out : str or path, optional
        A ``.toml`` file to save the model in.
    report : bool, default True
        Whether to write a page and a figure beside `out`.
    progress : callable, optional
        Called with the work done and its total: first of the experiment, then of the fit.

    Returns
    -------
    Fit
        The model, its errors in K, and warnings.

    Raises
    ------
    InputError
        For bad input. No file is changed.
    RunError
        If the plant fails, or the data give no usable model. No file is changed.

    Examples
    --------
    >>> found = cosim.fit("paper", mass=False)
    >>> scenario = cosim.load("paper", {"controller.model": found.model})
    """
    loaded = load_for_fit(scenario, from_log=data is not None)
    if data is None and (columns or units or timezone or date_format):
        raise InputError("columns, units, a timezone and a date format describe a log; name it with --data")
    if out is not None:
        check_out(Path(out))
    warnings: list[str] = []
    with nullcontext() if out is None else claim_file(Path(out)):
        try:
            with collect_warnings() as warnings:
                if data is None:
                    measured = run_experiment(loaded, progress)
                else:
                    measured = read_log(Path(data), loaded, columns or {}, units or {}, timezone, date_format)
                model, validation = _fit_and_judge(loaded, measured, mass, progress)
        finally:
            for message in warnings:
                warn(message)
        source = f"an experiment on {loaded.name}" if data is None else Path(data).name
        result = Fit(
            model=model,
            errors=validation.table,
            warnings=warnings,
            source=source.encode(errors="replace").decode(),
            days=measured.days,
        )
        if out is not None:
            _save(result, measured, validation, unfitted(loaded) if report else None, Path(out))
    return result


def load_for_fit(source: Source, overrides: Mapping[str, Any] | None = None, *, from_log: bool) -> Scenario:
    """`load`, for a scenario whose model is about to be made, and may be missing or no longer suit it.

    A log needs no plant, so that may be the same model.
    """
    anew = {**(overrides or {}), "controller.model": ModelSettings()}
    try:
        scenario = source if isinstance(source, Scenario) and not overrides else load(source, overrides)
    except InputError:
        if not any(key.startswith("controller.model") for key in overrides or ()):
            tries = [anew, anew | {"plant.model": ModelSettings()}] if from_log else [anew]
            for keys in tries:
                with suppress(InputError):
                    if not (scenario := load(source, keys)).plant.ideal:  # which is that model
                        return scenario
        raise
    return load(source, anew) if scenario.missing_model else scenario


def _fit_and_judge(
    scenario: Scenario, data: Measurements, mass: bool | None, progress: Progress | None
) -> tuple[ModelSettings, Validation]:
    split, actuators = round(_FITTED * data.samples), unfitted(scenario)
    _check_informative(data[:split], actuators)
    if data.native and mass is not False:
        found = identify_departures(data, split, actuators, progress)
    else:
        found = identify(data, split, actuators, mass, progress)
    keys = found.model.model_dump() | fit_equipment(scenario, data) | {"actuators": scenario.actuators}
    settings = ModelSettings.model_validate(keys)
    model = replace(model_with(scenario, settings), step=data.step)
    try:
        validation = validate_model(model, settings, data, split)
    except toolkit.DesignError as error:
        raise RunError(f"the data give no model that a controller can use: {error}") from None
    sunny = scenario.conditions.weather is not None or bool(scenario.conditions.solar)
    for message in diagnose(found, validation, model, sun_matters=sunny):
        warn(message)
    an_hour_ahead = rounded(overall(validation.error)[validation.row(1)])
    return settings.model_copy(update={"prediction_error": an_hour_ahead}), validation


def _check_informative(data: Measurements, model: toolkit.Model) -> None:
    """Under thermostats a zone may well float throughout, as long as some other does not."""
    inputs, words = model.inputs.by_name(data.inputs[:-1]), input_words(model)
    served = np.any(list(inputs.values()), axis=(0, 1))
    for zone, temperature in enumerate(data.temperature.T):
        where = f"in the first {data.samples * data.step / 3600:.0f} h, which are fitted, "
        where += model.network.zone(zone)
        if not (served.any() if model.setpoints else served[zone]):
            raise InputError(
                f"{where} gets no {words}, so nothing shows what that does; use days that need it"
            )
        if np.ptp(temperature) == 0:
            raise InputError(
                f"{where} always reads {temperature[0]:g} °C; check its sensor, or change its set-point"
            )
        for actuator in model.actuators:
            weights = inputs[actuator.name][:, zone].clip(0)
            mean = float(weights @ temperature[:-1] / weights.sum()) if weights.any() else None
            if mean is not None and (obstacle := actuator.obstacle(mean)):
                raise InputError(
                    f"{where} reads {mean:.3g} °C, but {obstacle}; check that, and the unit of the readings"
                )


def _save(
    result: Fit,
    data: Measurements,
    validation: Validation,
    drawn: toolkit.Model | None,
    out: Path,
) -> None:
    about = {
        "data": result.source,
        "days": result.days,
        "duration": spell(data.samples * data.step),
        "step": spell(data.step),
        "error_K": {lead: float(f"{error:.2g}") for lead, error in result.errors["error_K"].items()},
        "warnings": [message.encode(errors="replace").decode() for message in result.warnings],
    }
    text, report = model_text(result.model, about), None
    if drawn:
        from cosim.fitting.page import fit_page  # Matplotlib is slow to import

        report = fit_page(result, text, data, validation, drawn)
    write_files(out, text, report)
