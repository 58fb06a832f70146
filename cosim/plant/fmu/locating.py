"""From the file that a user names to an FMU."""

from pathlib import Path

from cosim.errors import InputError
from cosim.export.energyplus.cache import cached_fmu


def fmu_of(path: Path, weather: Path | None, what: str) -> Path:
    """`path` itself, or for an IDF its FMU with this weather. `what` begins a message about the path."""
    if path.suffix.lower() == ".mo":
        raise InputError(f"{what}: {path.name} is Modelica source; make an FMU of it with cosim export")
    if path.suffix.lower() != ".idf":
        return path
    if weather is None or not weather.name.lower().endswith((".epw", ".epw.gz")):
        raise InputError(f"conditions.weather: EnergyPlus needs an EPW file to run {path.name}")
    return cached_fmu(path, weather)
