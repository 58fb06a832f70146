"""From the file that a user names to an FMU."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TypeGuard

from cosim.common.errors import InputError
from cosim.export.energyplus.cache import cached_fmu
from cosim.export.energyplus.source import is_building


def fmu_of(
    path: Path,
    weather: Path | None,
    what: str,
    *,
    actuators: Collection[str] = ("air",),
    zones: Sequence[str] | None = None,
    energyplus: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
) -> Path:
    """`path` itself, or for an IDF or epJSON file its FMU with this weather, as `cached_fmu` builds it.

    `what` begins a message about the path.
    """
    if path.suffix.lower() == ".mo":
        raise InputError(f"{what}: {path.name} is Modelica source; make an FMU of it with cosim export")
    if not is_building(path):
        return path
    if not suits_energyplus(weather):
        raise InputError(f"conditions.weather: EnergyPlus needs an EPW file to run {path.name}")
    return cached_fmu(
        path, weather, actuators=actuators, zones=zones, energyplus=energyplus, progress=progress
    )


def suits_energyplus(weather: Path | None) -> TypeGuard[Path]:
    return weather is not None and weather.name.lower().endswith((".epw", ".epw.gz"))
