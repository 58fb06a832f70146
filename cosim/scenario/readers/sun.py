"""A file's sunshine, checked against where the sun is."""

import numpy as np

from cosim.common.arrays import Array
from cosim.scenario.readers.resampling import Column
from cosim.scenario.readers.timeline import DAY, YEAR

_LIGHT = 0.005  # kW/m2
_WIDEST_ZONE = 3.5  # h from solar time; western China's is 3


def doubt_of_zone(longitude: float, zone: float) -> str | None:
    """Whether a site `longitude` degrees east can keep a time `zone` hours ahead of UTC."""
    if abs((zone - longitude / 15 + 12) % 24 - 12) <= _WIDEST_ZONE:
        return None
    return (
        f"its site is at longitude {longitude:g}, but the run keeps UTC{zone:+g}, so the sun does not "
        "peak near noon; give the site's timezone"
    )


def doubt_of_clock(sun: Column, longitude: float, zone: float) -> str | None:
    """Sunshine centres on solar noon. A file in UTC or in summer time shows by missing it.

    Clouds move that centre in anything less than a year, so then the hours of daylight must be off too.
    """
    timeline = sun.timeline
    span = timeline.seconds[-1] - timeline.seconds[0] + timeline.spacing
    used = (timeline.seconds - timeline.seconds[0] < span // DAY * DAY) & (sun.values > 0)
    if timeline.origin is None or timeline.spacing > 3 * 3600 or not (sun.values[used] > _LIGHT).any():
        return None
    since_new_year = (
        timeline.origin - timeline.origin.replace(timeline.origin.year, 1, 1, 0, 0, 0)
    ).total_seconds()
    middles = timeline.seconds[used] + since_new_year + sun.lag + timeline.spacing * (0.5 - timeline.ending)
    directions = np.exp(1j * _hour_angle(middles, longitude, zone))
    late, daylight_late = (
        np.angle(np.sum(weights * directions)) * 12 / np.pi
        for weights in (sun.values[used], sun.values[used] > _LIGHT)
    )
    is_off = abs(late) > 0.5 if span > 360 * DAY else min(abs(late), daylight_late * np.sign(late)) > 0.6
    if not is_off:
        return None
    return (
        f"its sun comes {abs(late) * 60:.0f} minutes {'late' if late > 0 else 'early'} for its longitude and "
        "time zone; its times are read as they are stated all the same"
    )


def _hour_angle(seconds: Array, longitude: float, zone: float) -> Array:
    """Radians past solar noon, at standard times from 1 January. The equation of time is good to a minute."""
    b = 2 * np.pi * (seconds - 80 * DAY) / YEAR
    equation_of_time = 60 * (9.87 * np.sin(2 * b) - 7.53 * np.cos(b) - 1.5 * np.sin(b))
    return 2 * np.pi * ((seconds + equation_of_time - 3600 * zone) / DAY + longitude / 360 - 0.5)
