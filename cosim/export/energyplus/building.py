"""What a scenario needs to know of an exported building. The FMU carries it."""

import json
import zipfile
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path

from cosim.export.energyplus.daylight_saving import day_in

MEMBER = "resources/building.json"


@dataclass(frozen=True)
class BuildingZone:
    """A zone that the FMU controls.

    Attributes
    ----------
    name : str
        As the model spells it.
    heated, cooled : bool
        Whether its own thermostat has a heating set-point, and a cooling one.
    floor_area : float
        Of one copy, in m2.
    copies : float
        The zone's multiplier times its group's.
    """

    name: str
    heated: bool
    cooled: bool
    floor_area: float
    copies: float


@dataclass(frozen=True)
class Building:
    """An EnergyPlus building as its FMU runs it.

    Attributes
    ----------
    zones : tuple of BuildingZone
        In the order of the FMU's variables.
    step : float
        The zone time step, in s.
    fuels : tuple of str
        What the HVAC's meters count, by EnergyPlus's names, such as "Electricity" and "NaturalGas". It is
        empty for ideal loads, which have no meters.
    daylight_saving : tuple of str
        Its first and last day as the model words them, such as "2nd Sunday in March", or nothing.
    electric_heat : bool
        Whether most of its coils and heaters are electric.
    """

    zones: tuple[BuildingZone, ...]
    step: float
    fuels: tuple[str, ...]
    daylight_saving: tuple[str, ...]
    electric_heat: bool

    @property
    def heating_fuel(self) -> str:
        """What more heat in a zone is likeliest to take, as a scenario names fuels."""
        others = set(self.fuels) - {"Electricity", "DistrictCooling"}
        if self.electric_heat or not others:
            return "electricity"
        return "district" if all(fuel.startswith("District") for fuel in others) else "gas"

    @property
    def cooling_fuel(self) -> str:
        return "district" if "DistrictCooling" in self.fuels else "electricity"

    def daylight_saving_days(self, year: int) -> tuple[date, date] | None:
        """The first and the last day on which the schedules are an hour ahead of standard time.

        EnergyPlus changes the clock at midnight, and counts both days in. South of the equator the first
        day comes after the last.
        """
        if not self.daylight_saving:
            return None
        return day_in(year, self.daylight_saving[0]), day_in(year, self.daylight_saving[1])

    def to_json(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()


def building_in(fmu: Path) -> Building | None:
    """The building of an FMU that was exported from EnergyPlus here; None for any other FMU."""
    try:
        with zipfile.ZipFile(fmu) as archive:
            facts = json.loads(archive.read(MEMBER))
        zones = tuple(BuildingZone(**zone) for zone in facts["zones"])
        fuels, saving = tuple(facts["fuels"]), tuple(facts["daylight_saving"])
        return Building(zones, facts["step"], fuels, saving, facts["electric_heat"])
    except (KeyError, TypeError, ValueError, zipfile.BadZipFile):
        return None
