"""What the user should know before trusting a fitted model."""

from collections.abc import Iterator

import numpy as np

from cosim.common.package import toolkit
from cosim.common.wording import first_few
from cosim.fitting import zone as at
from cosim.fitting.identification import Identified
from cosim.fitting.measurements import Flags
from cosim.fitting.regression import Estimate
from cosim.fitting.validation import Validation, overall
from cosim.fitting.zone import Zone

_KEYS = {
    at.CAPACITY: "capacity",
    at.OUTDOOR: "outdoor_resistance",
    at.APERTURE: "aperture",
    at.MASS_CAPACITY: "mass.capacity",
    at.MASS_LINK: "mass.resistance",
    at.MASS_OUTDOOR: "mass.outdoor_resistance",
    at.MASS_APERTURE: "mass.aperture",
    at.EMITTER_LAG: "emitter",
    at.WALLS: "walls",
}
_VAGUE = 0.5  # a standard error, as a share of its parameter, beyond which that is not determined
_NEGLIGIBLE = 0.1  # typical heats: a doubt that moves less than this is harmless
_OUTDOOR_SWING, _SUN, _WALL_SWING = 5.0, 0.5, 2.0  # K, kW/m2 and K that a model should hold for
_POOR = 0.8  # of the error of assuming no change
_FAR_LEADS = (6, 24)  # h
_FAR_ERROR = 0.5  # K that are harmless so far ahead; where days repeat, no change is hard to beat at 24 h
_LEAST_RANGE = 1.0  # K
_ZONES_NAMED = 8


def diagnose(
    found: Identified, validation: Validation, model: toolkit.Model, *, sun_matters: bool
) -> Iterator[str]:
    yield from _undetermined(found, model)
    if sun_matters and not found.zones[0].solar.any():
        yield "the data have no sun, so they cannot determine aperture; it is set to 0"
    row = validation.row(1)
    still = np.array([np.ptp(np.quantile(zone.reading, [0.02, 0.98])) < _LEAST_RANGE for zone in found.zones])
    if still.any():
        yield (
            f"in {_zones(still, model)} the temperature moves by less than {_LEAST_RANGE:g} K, so small "
            "errors do not show that the model is right; fit days with a night set-back or other changes "
            "of set-point"
        )
    if (poor := (validation.error[row] > _POOR * validation.persistence_error[row]) & ~still).any():
        yield (
            f"in {_zones(poor, model)} the model predicts the next hour little better than assuming no "
            f"change. Check the sensor, that each {input_words(model)} belongs to its zone and is what the "
            "zone gets, and that conditions.gain has the building's schedule"
        )
    yield from _poor_far_ahead(validation, ~poor, model)


def input_words(model: toolkit.Model) -> str:
    """The inputs, as a message names them."""
    return "delivered heat" if model.setpoints else " or ".join(model.inputs.units)


def _poor_far_ahead(validation: Validation, judged: Flags, model: toolkit.Model) -> Iterator[str]:
    rows = sorted({validation.row(hours) for hours in _FAR_LEADS})
    error, unchanged = validation.error[rows], validation.persistence_error[rows]
    poor = (error > np.maximum(_POOR * unchanged, _FAR_ERROR)) & judged
    figures = [
        f"{overall(error[:, zones])[at_lead]:.2g} K against {overall(unchanged[:, zones])[at_lead]:.2g} K "
        f"at {(rows[at_lead] + 1) * validation.step / 3600:.3g} h"
        for at_lead, zones in enumerate(poor)
        if zones.any()
    ]
    if figures:
        where = _zones(np.logical_or.reduce(poor), model)
        yield (
            f"in {where} the model predicts hours ahead little or no better than assuming "
            f"no change ({', '.join(figures)}). It may hold a set-point, but plans in a comfort band, such "
            "as pre-heating or pre-cooling, will be wrong. Put the building's schedule of gains, with its "
            "weekends, in conditions.gain, check the weather, and fit more days"
        )


def _undetermined(found: Identified, model: toolkit.Model) -> Iterator[str]:
    vague = np.array([_vague(*pair) for pair in zip(found.zones, found.estimates, strict=True)])
    if (blind := vague[:, at.CAPACITY].copy()).any():
        yield (
            f"the data cannot determine capacity ({_zones(blind, model)}): they do not show what a change of "
            f"{input_words(model)} does there, so a controller should not rely on this model. Check that the "
            "equipment responds, and that each signal belongs to its zone"
        )
    vague[blind] = False
    named = [
        f"{key} ({_zones(vague[:, place], model)})" for place, key in _KEYS.items() if vague[:, place].any()
    ]
    if named:
        yield (
            f"the data cannot determine {', '.join(named)}. The model may hold only for days like these; "
            "more days, with more varied inputs and weather, would help"
        )


def _vague(zone: Zone, estimate: Estimate) -> list[bool]:
    """For each of `_KEYS`, whether the standard error is large, and large enough to matter."""
    values, errors = estimate.parameters, np.nan_to_num(estimate.errors, posinf=0.0)
    drive = np.full(len(values), _WALL_SWING)
    drive[[at.OUTDOOR, at.MASS_OUTDOOR]], drive[[at.APERTURE, at.MASS_APERTURE]] = _OUTDOOR_SWING, _SUN
    vague = (errors > _VAGUE * values) & (errors * drive > _NEGLIGIBLE * zone.typical_heat)
    vague[at.CAPACITY] = estimate.vague_capacity
    return [*vague[: at.WALLS], vague[at.WALLS :].any()]


def _zones(flags: Flags, model: toolkit.Model) -> str:
    names = [model.network.names[index] for index in np.flatnonzero(flags)]
    return f"zone{'s' * (len(names) > 1)} {first_few(names, _ZONES_NAMED)}"
