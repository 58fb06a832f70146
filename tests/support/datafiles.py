"""Small data files, and clocks to read them by."""

import numpy as np

from cosim.scenario.clock import Clock
from cosim.scenario.durations import parse_start, seconds
from cosim.scenario.profiles import Series, sample


def clock(start="2023-07-15", duration="3h", step="1h"):
    moment, year_given = parse_start(start)
    return Clock(moment, seconds(step), round(seconds(duration) / seconds(step)), year_given)


def save(folder, text, name="data.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def series(folder, text, quantity="plain", run=None, before=0, after=0, **keys):
    """The values that a run gets from a CSV file with this text."""
    profile = Series(file=str(save(folder, text, f"{len(list(folder.iterdir()))}.csv")), **keys)
    return sample(profile, run or clock(), quantity, before=before, after=after).tolist()


def rows(header, times, values=None):
    """A CSV file's text. The values count the rows unless they are given."""
    pairs = zip(times, values or range(len(times)), strict=True)
    return header + "\n" + "".join(f"{time},{value}\n" for time, value in pairs)


def sunshine(times, latitude=40.0, longitude=-90.0):
    """W/m2 under a made-up clear sky, at times that have a zone. pvlib says where the sun is."""
    from pvlib.solarposition import spa_python

    elevation = spa_python(times, latitude, longitude)["elevation"].to_numpy()
    return (900 * np.sin(np.radians(elevation))).clip(0).round()
