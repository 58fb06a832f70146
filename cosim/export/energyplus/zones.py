"""A building's zones, with their equipment and thermostats, and the choice of those to control."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, suggest
from cosim.export.energyplus.idf import Entry, entry, place, select

IDEAL_LOADS = "ZoneHVAC:IdealLoadsAirSystem"
# EnergyPlus's number for each type of control, and which of its object's fields hold the two schedules.
_CONTROL_TYPES = {
    "THERMOSTATSETPOINT:SINGLEHEATING": ("1", {"heating": 1}),
    "THERMOSTATSETPOINT:SINGLECOOLING": ("2", {"cooling": 1}),
    "THERMOSTATSETPOINT:SINGLEHEATINGORCOOLING": ("3", {"heating": 1, "cooling": 1}),
    "THERMOSTATSETPOINT:DUALSETPOINT": ("4", {"heating": 1, "cooling": 2}),
}


@dataclass(frozen=True)
class Thermostat:
    """A ZoneControl:Thermostat, by the names of its schedules."""

    control: str  # gives the type of control that is in force
    setpoints: dict[str, dict[str, str]]  # by that type, and then by "heating" and "cooling"
    cutout: bool  # it switches on and off across a temperature difference

    def has(self, side: str) -> bool:
        return any(side in sides for sides in self.setpoints.values())


@dataclass(frozen=True)
class Zone:
    name: str
    copies: float = 1  # the zone's multiplier times its group's
    equipment: list[tuple[str, str]] = field(default_factory=list)  # each item's upper-case type, and name
    thermostat: Thermostat | None = None

    @property
    def ideal_systems(self) -> list[str]:
        return [name for kind, name in self.equipment if kind == IDEAL_LOADS.upper()]

    @property
    def conditioned(self) -> bool:
        return bool(self.thermostat and self.equipment)

    @property
    def gain_schedule(self) -> str:
        """The schedule that carries the heat which the FMU adds, in kW."""
        return f"FMU gain {self.name}"


def read_zones(entries: list[Entry], path: Path) -> list[Zone]:
    """All zones, in the order of the Zone objects."""
    lists = {each[0].upper(): each for each in select(entries, "ZoneHVAC:EquipmentList")}
    connections = select(entries, "ZoneHVAC:EquipmentConnections")
    equipment_of = {
        each[0].upper(): lists[each[1].upper()] for each in connections if each[1].upper() in lists
    }
    zone_lists = select(entries, "ZoneList")
    groups = [(members(zone_lists, group[1]), group) for group in select(entries, "ZoneGroup")]
    setpoints = {
        (each.kind.upper(), each[0].upper()): each for each in select(entries, "ThermostatSetpoint:*")
    }
    thermostats = {
        zone: _thermostat(each, setpoints)
        for each in select(entries, "ZoneControl:Thermostat")
        for zone in members(zone_lists, each[1])
    }
    zones = []
    for zone in select(entries, "Zone"):
        name = zone[0].upper()
        listed = equipment_of.get(name, entry(""))
        items = [(listed[at].upper(), listed[at + 1]) for at in range(2, len(listed.fields), 6) if listed[at]]
        copies = _multiplier(zone, 6, path)
        for names, group in groups:
            copies *= _multiplier(group, 2, path) if name in names else 1
        zones.append(Zone(zone[0], copies, items, thermostats.get(name)))
    return zones


def _thermostat(control: Entry, setpoints: dict[tuple[str, str], Entry]) -> Thermostat:
    schedules = {}
    for at in (3, 5, 7, 9):
        kind = control[at].upper()
        if kind in _CONTROL_TYPES and (found := setpoints.get((kind, control[at + 1].upper()))):
            number, sides = _CONTROL_TYPES[kind]
            schedules[number] = {side: found[index] for side, index in sides.items()}
    return Thermostat(control[2], schedules, cutout=bool(control[11].strip("0.+")))


def _multiplier(holder: Entry, index: int, path: Path) -> float:
    try:
        value = float(holder[index] or 1)
    except ValueError:
        value = 0
    if not 1 <= value < float("inf"):
        raise InputError(f'{place(path, holder)}: the multiplier "{holder[index]}" must be 1 or more')
    return value


def members(zone_lists: list[Entry], name: str) -> list[str]:
    """The upper-case names of the zones that the name of a zone or of a ZoneList stands for."""
    for zone_list in zone_lists:
        if zone_list[0].upper() == name.upper():
            return [zone.upper() for zone in zone_list.fields[1:] if zone]
    return [name.upper()]


def named_zones(zones: list[Zone], names: Sequence[str], where: object) -> list[Zone]:
    """The zones with these names, in the order of the names. `where` begins a message."""
    known = {zone.name.upper(): zone for zone in zones}
    wanted = [name.strip().upper() for name in names]
    for name, key in zip(names, wanted, strict=True):
        if key not in known:
            every = [zone.name for zone in zones]
            hint = suggest(name, every) or f". Its zones are {listing(every)}"
            raise InputError(f'{where}: there is no zone "{name}"{hint}')
        if wanted.count(key) > 1:
            raise InputError(f'{where}: the zone "{name}" is named twice')
    return [known[key] for key in wanted]


def check_count(zones: list[Zone], path: Path) -> None:
    if len(zones) > limits.ZONES:
        raise InputError(
            f"{path}: {len(zones)} zones would be controlled, and the limit is {limits.ZONES}. Name the "
            "zones to control"
        )


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f'"{name}"' for name in names[:most]) + more


def gain_objects(zones: list[Zone]) -> list[Entry]:
    """For each zone, a convective source of heat that the engine commands."""
    added = []
    for zone in zones:
        name, watts = zone.gain_schedule, 1000 / zone.copies
        added += [
            entry("Schedule:Constant", name, "", 0),
            entry("OtherEquipment", name, "None", zone.name, name, "EquipmentLevel", watts, "", "", 0, 0, 0),
        ]
    return added
