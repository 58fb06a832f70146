"""The weather file that an FMU carries, as those that run EnergyPlus do."""

import functools
import re
import tempfile
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np

from cosim.common import limits
from cosim.common.errors import InputError, collect_warnings
from cosim.plant.fmu.reading.archive import member_name, open_archive
from cosim.plant.fmu.reading.description import Description
from cosim.scenario.clock import Clock
from cosim.scenario.paths import shipped_weather
from cosim.scenario.readers.weather import Weather, read_weather

_LINE_BYTES = 200
_YEAR = Clock(datetime(2019, 1, 1), 3600.0, 8759)


def packed_weather(fmu: Description) -> str | None:
    """The EPW file among the FMU's resources, if there is exactly one."""
    found = [name for name in fmu.files if re.fullmatch(r"(?i)resources/.+\.epw", name)]
    return found[0] if len(found) == 1 else None


def packed_location(fmu: Description) -> str | None:
    """That file's first line, which names its place."""
    name = packed_weather(fmu)
    if name is None:
        return None
    with open_archive(fmu.path) as archive, archive.open(_member(archive, name)) as file:
        return file.readline(_LINE_BYTES).decode("utf-8-sig", errors="replace").strip()


def packs_chicago(fmu: Description) -> bool:
    """Whether that file has the shipped values. Its place alone would not tell one year from another."""
    own = own_weather(fmu, _YEAR)
    if own is None or own.solar is None:
        return False
    shipped = read_weather(shipped_weather()["chicago"], _YEAR)
    return np.array_equal(own.outdoor, shipped.outdoor) and np.array_equal(
        own.solar, np.asarray(shipped.solar)
    )


@functools.lru_cache(maxsize=8)
def own_weather(fmu: Description, clock: Clock) -> Weather | None:
    """That file's weather at the run's samples; None if there is no such file, or it cannot be read."""
    name = packed_weather(fmu)
    if name is None:
        return None
    # What is doubtful in the file is for the FMU's own reader to judge.
    with open_archive(fmu.path) as archive, tempfile.TemporaryDirectory() as folder, collect_warnings():
        member = _member(archive, name)
        if member.file_size > limits.TABLE_BYTES:
            return None
        copy = Path(folder, "weather.epw")
        copy.write_bytes(archive.read(member))
        try:
            return read_weather(copy, clock)
        except InputError:
            return None


def _member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    return next(each for each in archive.infolist() if member_name(each) == name)
