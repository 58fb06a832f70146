"""What the user should know before trusting a fitted model."""

from collections.abc import Iterator

import numpy as np

from cosim.fitting import zone as at
from cosim.fitting.identification import Identified
from cosim.fitting.measurements import Array
from cosim.fitting.regression import Estimate
from cosim.fitting.validation import Validation
from cosim.fitting.zone import Zone

_KEYS = {
    at.CAPACITY: "capacity",
    at.OUTDOOR: "outdoor_resistance",
    at.APERTURE: "aperture",
    at.MASS_CAPACITY: "mass.capacity",
    at.MASS_LINK: "mass.resistance",
    at.MASS_OUTDOOR: "mass.outdoor_resistance",
    at.MASS_APERTURE: "mass.aperture",
    at.WALLS: "walls",
}
_VAGUE = 0.5  # a standard error, as a share of its parameter, beyond which that is not determined
_VAGUE_CAPACITY = 0.15  # the same for the air's capacity, which the loop's stability rests on
_NEGLIGIBLE = 0.1  # typical heats: a doubt that moves less than this is harmless
_OUTDOOR_SWING, _SUN, _WALL_SWING = 5.0, 0.5, 2.0  # K, kW/m2 and K that a model should hold for
_POOR = 0.8  # of the error of assuming no change, an hour ahead
_ZONES_NAMED = 8


def doubts(found: Identified, validation: Validation, *, sun_matters: bool) -> Iterator[str]:
    vague = np.array([_vague(*pair) for pair in zip(found.zones, found.estimates, strict=True)])
    if vague.any():
        named = [
            f"{key} ({_zones(vague[:, place])})" for place, key in _KEYS.items() if vague[:, place].any()
        ]
        yield (
            f"the data cannot determine {', '.join(named)}. The model may hold only for days like these; more "
            "days, with more varied flows and weather, would help"
        )
    if sun_matters and not found.zones[0].solar.any():
        yield "the data have no sun, so they cannot determine aperture; it is set to 0"
    row = min(max(round(3600 / validation.step), 1), len(validation.error)) - 1
    if (poor := validation.error[row] > _POOR * validation.persistence_error[row]).any():
        yield (
            f"in {_zones(poor)} the model predicts the next hour little better than assuming no change: the "
            "temperature hardly moved, or not for the reasons that the model knows. Check that each flow "
            "belongs to its zone, and air.supply_temperature"
        )
    yield from _jumps(found)


def _vague(zone: Zone, estimate: Estimate) -> list[bool]:
    """For each of `_KEYS`, whether the standard error is large, and large enough to matter."""
    values, errors = estimate.parameters, np.nan_to_num(estimate.errors, posinf=0.0)
    drive = np.full(len(values), _WALL_SWING)
    drive[[at.OUTDOOR, at.MASS_OUTDOOR]], drive[[at.APERTURE, at.MASS_APERTURE]] = _OUTDOOR_SWING, _SUN
    vague = (errors > _VAGUE * values) & (errors * drive > _NEGLIGIBLE * zone.typical_heat)
    vague[at.CAPACITY] = errors[at.CAPACITY] > _VAGUE_CAPACITY * values[at.CAPACITY]
    return [*vague[: at.WALLS], vague[at.WALLS :].any()]


def _jumps(found: Identified) -> Iterator[str]:
    sizes = [np.abs(estimate.jumps) for estimate in found.estimates]
    sizes = [size[size > 0.25 * zone.typical_heat] for size, zone in zip(sizes, found.zones, strict=True)]
    if (jumping := np.array([len(size) >= 2 for size in sizes])).any():
        yield (
            f"in {_zones(jumping)} heat that the controller is not told of comes and goes in steps of about "
            f"{np.median(np.concatenate(sizes)):.2g} kW. The fit allows for them, but no prediction can, and "
            "the errors show that. If they keep to a schedule, put it in conditions.gain and fit again"
        )


def _zones(flags: Array) -> str:
    numbers = [str(index + 1) for index in np.flatnonzero(flags)]
    more = f" and {len(numbers) - _ZONES_NAMED} more" if len(numbers) > _ZONES_NAMED else ""
    return f"zone{'s' * (len(numbers) > 1)} {', '.join(numbers[:_ZONES_NAMED])}{more}"
