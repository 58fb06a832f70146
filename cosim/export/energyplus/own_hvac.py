"""Choosing the zones whose set-points the FMU takes, in a building that keeps its HVAC."""

from collections.abc import Sequence
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.export.energyplus.idf import Entry, select
from cosim.export.energyplus.zones import IDEAL_LOADS, Zone, listing, members, named_zones

_OTHER_THERMOSTATS = ("ZoneControl:Thermostat:StagedDualSetpoint", "ZoneControl:Thermostat:ThermalComfort")
_RADIANT = ("RADIANT", "VENTILATEDSLAB")  # in the name of the type
_ELECTRIC_HEAT = (
    *("Coil:Heating:Electric*", "Coil:Heating:DX:*", "Coil:Heating:WaterToAirHeatPump:*"),
    *("ZoneHVAC:Baseboard:Convective:Electric", "ZoneHVAC:Baseboard:RadiantConvective:Electric"),
    "ZoneHVAC:LowTemperatureRadiant:Electric",
)
_OTHER_HEAT = (
    *("Coil:Heating:Fuel", "Coil:Heating:Gas:MultiStage", "Coil:Heating:Water", "Coil:Heating:Steam"),
    *("ZoneHVAC:Baseboard:Convective:Water", "ZoneHVAC:Baseboard:RadiantConvective:Water"),
    *("ZoneHVAC:Baseboard:RadiantConvective:Steam", "ZoneHVAC:HighTemperatureRadiant"),
    *("ZoneHVAC:LowTemperatureRadiant:VariableFlow", "ZoneHVAC:LowTemperatureRadiant:ConstantFlow"),
)


class NoThermostat(InputError):
    """No zone of the building has a set-point to move."""


def thermostat_zones(
    entries: list[Entry], zones: list[Zone], names: Sequence[str] | None, path: Path
) -> list[Zone]:
    """The zones that are named, or else all that have HVAC and a thermostat."""
    chosen = named_zones(zones, names, path) if names else [zone for zone in zones if zone.conditioned]
    lists = select(entries, "ZoneList")
    others = {
        zone: each.kind for each in select(entries, *_OTHER_THERMOSTATS) for zone in members(lists, each[1])
    }
    unusable = [zone.name for zone in zones if zone.name.upper() in others and not zone.thermostat]
    remark = f"a staged or thermal-comfort thermostat takes no set-points, as in {listing(unusable)}"
    if not chosen:
        lack = "ZoneControl:Thermostat" if any(zone.equipment for zone in zones) else "thermostat and HVAC"
        because = f": {remark}" if unusable else ""
        raise NoThermostat(
            f"{path}: no zone has a {lack}, so there is no set-point to move{because}. "
            "Add a thermostat, or name the zones to control and give them ideal loads (--hvac ideal, or the "
            'actuators "air", "heating" or "cooling")'
        )
    for zone in chosen:
        if not zone.conditioned:
            lack = "HVAC equipment" if zone.thermostat else "ZoneControl:Thermostat"
            raise InputError(
                f'{path}: zone "{zone.name}" has no {lack}, so it has no set-point to move. Leave it out of '
                "the zones to control"
            )
    if unusable and not names:
        warn(f"{path}: {remark}. Such zones are left alone")
    if cutting_out := [zone.name for zone in chosen if zone.thermostat and zone.thermostat.cutout]:
        warn(
            f"{path}: EnergyPlus takes no set-points for a thermostat with a cut-out difference, as in "
            f"{listing(cutting_out)}. Set that difference to 0, or leave such zones out"
        )
    radiant = [
        zone.name for zone in chosen if any(word in kind for kind, _ in zone.equipment for word in _RADIANT)
    ]
    if radiant:
        warn(
            f"{path}: there is radiant equipment in {listing(radiant)}. The delivered heat counts only what "
            "goes straight into the air, not what goes through surfaces; the meters count all of it"
        )
    return chosen


def is_metered(zones: list[Zone], path: Path) -> bool:
    """Whether the HVAC is more than ideal loads, whose meters would give only the heat."""
    passive = (IDEAL_LOADS.upper(), "FAN:ZONEEXHAUST")
    real = any(kind not in passive for zone in zones for kind, _ in zone.equipment)
    if real and (ideal := [zone.name for zone in zones if zone.ideal_systems]):
        warn(
            f"{path}: ideal loads serve {listing(ideal)}, beside real HVAC. The meters count their heating "
            "and cooling as EnergyPlus does: by default as district energy, at an efficiency of 1"
        )
    return real


def heats_electrically(entries: list[Entry]) -> bool:
    """Whether at least half of the coils and heaters are electric."""
    return len(select(entries, *_ELECTRIC_HEAT)) >= len(select(entries, *_OTHER_HEAT))
