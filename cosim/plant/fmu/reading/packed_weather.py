"""The weather file that an FMU carries, as those of EnergyPlus and of the Modelica Buildings library do."""

import functools
import hashlib
import re
import zipfile
from pathlib import Path, PurePosixPath

from cosim.common import limits
from cosim.common.errors import InputError, collect_warnings
from cosim.common.storage import cache_folder, written_whole
from cosim.common.wording import first_few, visible
from cosim.plant.fmu.reading.archive import member_name, open_archive
from cosim.plant.fmu.reading.description import Description
from cosim.scenario.clock import Clock
from cosim.scenario.readers import boptest
from cosim.scenario.readers.weather import Weather, read_weather

_LINE_BYTES = 200
_HEAD_BYTES = 4096


def packed_weather_file(fmu: Description) -> Path:
    """A copy of the FMU's one EPW or .mos weather file, in the cache.

    A BOPTEST case is itself the file: its weather.csv is read where it lies.
    """
    if {boptest.KPIS, boptest.WEATHER} <= fmu.files:
        return fmu.path
    with open_archive(fmu.path) as archive:
        member = _weather_member(archive, fmu.path.name)
        if member.file_size > limits.TABLE_BYTES:
            raise InputError(
                f"{fmu.path.name}: its weather file {visible(member_name(member))} is larger than the limit "
                f"of {limits.TABLE_BYTES / limits.MIB:g} MiB; name a smaller one in conditions.weather"
            )
        data = archive.read(member)
        copy = cache_folder() / "weather" / hashlib.sha256(data).hexdigest()[:16] / _path(member).name
        if not copy.exists():
            with written_whole(copy) as draft:
                draft.write_bytes(data)
    return copy


def packs_weather(fmu: Description) -> bool:
    """Whether it holds any weather file, usable or not."""
    with open_archive(fmu.path) as archive:
        return {boptest.KPIS, boptest.WEATHER} <= fmu.files or bool(_places(archive))


@functools.lru_cache(maxsize=8)
def own_weather(fmu: Description, clock: Clock) -> Weather | None:
    """That file's weather at the run's samples; None if there is no such file, or it cannot be read."""
    try:
        with collect_warnings():  # what is doubtful in the file is for the FMU's own reader to judge
            return read_weather(packed_weather_file(fmu), clock)
    except InputError:
        return None


def _places(archive: zipfile.ZipFile) -> dict[zipfile.ZipInfo, str]:
    """Each weather file, with the line that names its place."""
    return {
        member: place
        for member in archive.infolist()
        if re.fullmatch(r"(?i)resources/.+\.(epw|mos)", member_name(member))
        and (place := _location(archive, member)) is not None
    }


def _weather_member(archive: zipfile.ZipFile, fmu_name: str) -> zipfile.ZipInfo:
    """Copies of one file count once, and so does an EPW file with the .mos file that was made from it."""
    places = _places(archive)
    found = list({(member.CRC, member.file_size): member for member in places}.values())
    if not found:
        raise InputError(
            f"{fmu_name} holds no EPW or .mos weather file among its resources; name the file that the "
            "building runs on in conditions.weather"
        )
    found.sort(key=lambda member: _path(member).suffix.lower())
    is_pair = [_path(member).suffix.lower() for member in found] == [".epw", ".mos"]
    if len(found) > 1 and not (is_pair and len({(_path(each).stem, places[each]) for each in found}) == 1):
        names = first_few([visible(member_name(member)) for member in found], 4)
        raise InputError(
            f"{fmu_name} holds {len(found)} different weather files: {names}; unzip the one that the "
            "building runs on, and name it in conditions.weather"
        )
    return found[-1]


def _location(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str | None:
    """None for a .mos file that holds some other table, or a script."""
    with archive.open(member) as file:
        head = file.read(_HEAD_BYTES).decode("utf-8-sig", errors="replace")
    line = re.search(r"(?m)^#(LOCATION,.*)" if _path(member).suffix.lower() == ".mos" else "(.*)", head)
    return line and line[1][:_LINE_BYTES].strip()


def _path(member: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(member_name(member))
