"""The weather file that an FMU carries, as those that run EnergyPlus do."""

import functools
import re
import tempfile
from pathlib import Path

from cosim import limits
from cosim.errors import InputError, collect_warnings
from cosim.plant.fmu.archive import member_name, open_archive
from cosim.plant.fmu.description import Description
from cosim.scenario.clock import Clock
from cosim.scenario.readers.weather import Weather, read_weather


def packed_weather(fmu: Description) -> str | None:
    """The EPW file among the FMU's resources, if there is exactly one."""
    found = [name for name in fmu.files if re.fullmatch(r"(?i)resources/.+\.epw", name)]
    return found[0] if len(found) == 1 else None


@functools.lru_cache(maxsize=8)
def own_weather(fmu: Description, clock: Clock) -> Weather | None:
    """That file's weather at the run's samples; None if there is no such file, or it cannot be read."""
    name = packed_weather(fmu)
    if name is None:
        return None
    # What is doubtful in the file is for the FMU's own reader to judge.
    with open_archive(fmu.path) as archive, tempfile.TemporaryDirectory() as folder, collect_warnings():
        member = next(each for each in archive.infolist() if member_name(each) == name)
        if member.file_size > limits.TABLE_BYTES:
            return None
        copy = Path(folder, "weather.epw")
        copy.write_bytes(archive.read(member))
        try:
            return read_weather(copy, clock)
        except InputError:
            return None
