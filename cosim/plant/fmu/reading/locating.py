"""From the file that a user names to an FMU."""

from pathlib import Path
from typing import TypeGuard

from cosim.common.errors import InputError
from cosim.export.energyplus.cache import cached_fmu


def fmu_of(path: Path, weather: Path | None, what: str) -> Path:
    """`path` itself, or for an IDF its FMU with this weather. `what` begins a message about the path."""
    if path.suffix.lower() == ".mo":
        raise InputError(f"{what}: {path.name} is Modelica source; make an FMU of it with cosim export")
    if path.suffix.lower() != ".idf":
        return path
    if not suits_energyplus(weather):
        raise InputError(f"conditions.weather: EnergyPlus needs an EPW file to run {path.name}")
    return cached_fmu(path, weather)


def suits_energyplus(weather: Path | None) -> TypeGuard[Path]:
    return weather is not None and weather.name.lower().endswith((".epw", ".epw.gz"))
