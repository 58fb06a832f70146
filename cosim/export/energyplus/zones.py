"""Finding the zones that have ideal-loads systems, and handing those systems over to the FMU."""

from dataclasses import dataclass, replace
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, suggest, warn
from cosim.export.energyplus.idf import Entry, entry, select

IDEAL_LOADS = "ZoneHVAC:IdealLoadsAirSystem"
TEMPLATE = "HVACTemplate:Zone:IdealLoadsAirSystem"
START_SCHEDULE = "FMU start temperature"  # the engine defines it, from the parameter T_start
_THERMOSTAT_FIELDS = ("FMU control type", "ThermostatSetpoint:DualSetpoint", "FMU set-point")
_REMOVAL = (
    "delete the zone's ZoneHVAC:* and AirTerminal:* objects, and the air and plant loops that serve only "
    'such zones, with their parts. "An IDF with real HVAC" in docs/energyplus.md lists the objects'
)


@dataclass(frozen=True)
class Zone:
    """A zone whose supply air the FMU commands."""

    name: str
    system: str  # the name of its ideal-loads system
    gain_schedule: str  # the schedule that carries `extra_gain`, in kW
    copies: float  # the zone's multiplier times its group's
    shared: bool  # it has other equipment too


def expand_templates(entries: list[Entry], path: Path) -> list[Entry]:
    """Replace ideal-loads templates with the objects that they stand for."""
    templates = select(entries, "HVACTemplate:*")
    for template in templates:
        if not template.is_a(TEMPLATE, "HVACTemplate:Thermostat"):
            raise InputError(
                f"{path}, line {template.line}: {template.kind} cannot be expanded here. Run EnergyPlus's "
                "ExpandObjects on the file, and export the expanded.idf that it writes"
            )
    expanded = [each for each in entries if not each.is_a("HVACTemplate:*")]
    zones = [zone[0] for zone in select(entries, "Zone")]
    for template in select(templates, TEMPLATE):
        zone = template[0]
        if zone.upper() not in map(str.upper, zones):
            raise InputError(f'{path}, line {template.line}: there is no zone "{zone}"{suggest(zone, zones)}')
        system, inlet, equipment = (
            f"{zone} {part}" for part in ("Ideal Loads Air System", "Inlet", "Equipment")
        )
        _check_unequipped(expanded, template, equipment, path)
        expanded += [
            entry(IDEAL_LOADS, system, "", inlet),
            entry("ZoneHVAC:EquipmentList", equipment, "SequentialLoad", IDEAL_LOADS, system, 1, 1),
            entry(
                "ZoneHVAC:EquipmentConnections", zone, equipment, inlet, "", f"{zone} Air", f"{zone} Return"
            ),
        ]
    return expanded


def _check_unequipped(entries: list[Entry], template: Entry, equipment: str, path: Path) -> None:
    """A zone has one list of equipment, and the template brings its own, named `equipment`."""
    zone, lists = template[0], select(entries, "ZoneHVAC:EquipmentList")
    connections = select(entries, "ZoneHVAC:EquipmentConnections")
    connected = [each for each in connections if each[0].upper() == zone.upper()]
    names = {equipment.upper(), *(each[1].upper() for each in connected)}
    listed = [each for each in lists if each[0].upper() in names]
    where = f'{path}, line {template.line}: zone "{zone}"'
    if connected and any(IDEAL_LOADS.upper() in map(str.upper, each.fields) for each in listed):
        raise InputError(f"{where} has an ideal-loads system already; delete this {TEMPLATE}")
    if left := connected + listed:
        raise InputError(
            f"{where} still has its own HVAC ({left[0].kind}, line {left[0].line}), which the ideal-loads "
            f"system must replace: {_REMOVAL}"
        )


def find_zones(entries: list[Entry], path: Path) -> list[Zone]:
    """The zones with an ideal-loads system, in the order of the IDF's Zone objects."""
    lists = {each[0].upper(): each for each in select(entries, "ZoneHVAC:EquipmentList")}
    connections = select(entries, "ZoneHVAC:EquipmentConnections")
    equipment_of = {
        each[0].upper(): lists[each[1].upper()] for each in connections if each[1].upper() in lists
    }
    groups = [(members(entries, group[1]), group) for group in select(entries, "ZoneGroup")]
    zones: list[Zone] = []
    for zone in select(entries, "Zone"):
        name = zone[0]
        equipment = equipment_of.get(name.upper(), entry(""))
        items = [
            (equipment[at], equipment[at + 1]) for at in range(2, len(equipment.fields), 6) if equipment[at]
        ]
        systems = [item for kind, item in items if kind.upper() == IDEAL_LOADS.upper()]
        if len(systems) > 1:
            raise InputError(
                f'{path}, line {equipment.line}: zone "{name}" has several ideal-loads systems; keep one'
            )
        if systems:
            copies = _multiplier(zone, 6, path)
            for names, group in groups:
                copies *= _multiplier(group, 2, path) if name.upper() in names else 1
            zones.append(Zone(name, systems[0], f"FMU gain {len(zones) + 1}", copies, len(items) > 1))
    if not zones:
        raise InputError(
            f"{path}: no zone has an ideal-loads system. For each zone to control, add "
            f'"{TEMPLATE}, ZONE NAME;". If the zone has HVAC of its own, that must go: {_REMOVAL}. To keep '
            f"it running beside the controller, put a {IDEAL_LOADS} in its ZoneHVAC:EquipmentList instead"
        )
    if len(zones) > limits.ZONES:
        raise InputError(f"{path}: {len(zones)} zones have ideal-loads systems; the limit is {limits.ZONES}")
    return zones


def _multiplier(holder: Entry, index: int, path: Path) -> float:
    try:
        value = float(holder[index] or 1)
    except ValueError:
        value = 0
    if not 1 <= value < float("inf"):
        raise InputError(f'{path}, line {holder.line}: the multiplier "{holder[index]}" must be 1 or more')
    return value


def members(entries: list[Entry], name: str) -> list[str]:
    """The upper-case names of the zones that the name of a zone or of a ZoneList stands for."""
    for zone_list in select(entries, "ZoneList"):
        if zone_list[0].upper() == name.upper():
            return [zone.upper() for zone in zone_list.fields[1:] if zone]
    return [name.upper()]


def take_over(entries: list[Entry], zones: list[Zone], path: Path) -> list[Entry]:
    """Free the zones' systems of schedules, limits and outdoor air, and give each zone an extra gain."""
    systems = {zone.system.upper() for zone in zones}
    result = [
        replace(each, fields=(each[0], "", *each.fields[2:5]))
        if each.is_a(IDEAL_LOADS) and each[0].upper() in systems
        else each
        for each in entries
    ]
    for zone in zones:
        name, watts = zone.gain_schedule, 1000 / zone.copies
        result += [
            entry("Schedule:Constant", name, "", 0),
            entry("OtherEquipment", name, "None", zone.name, name, "EquipmentLevel", watts, "", "", 0, 0, 0),
        ]
        if zone.shared:
            warn(
                f'{path}: zone "{zone.name}" has other HVAC equipment, which goes on following the IDF\'s '
                "thermostat, as does the start temperature. Its energy is not counted"
            )
    return _hold_start_temperature(result, [zone.name for zone in zones if not zone.shared])


def _hold_start_temperature(entries: list[Entry], zones: list[str]) -> list[Entry]:
    """Give the zones thermostats at `T_start`. They act only until the FMU commands the air."""
    wanted = {zone.upper() for zone in zones}
    lists = select(entries, "ZoneList")
    result, covered = [], set()
    for each in entries:
        served = members(lists, each[1]) if each.is_a("ZoneControl:Thermostat") else []
        others = [zone for zone in served if zone not in wanted]
        if len(others) == len(served):
            result.append(each)
        elif others:
            rest = entry("ZoneList", f"FMU other zones of {each[0]}", *others)
            result += [rest, each.with_field(1, rest[0])]
        else:  # the name stays, as other objects may refer to it
            result.append(replace(each, fields=(each[0], each[1], *_THERMOSTAT_FIELDS)))
            covered.update(served)
    control_type, kind, set_point = _THERMOSTAT_FIELDS
    return [
        *result,
        entry("ScheduleTypeLimits", control_type, 0, 4, "Discrete"),
        entry("Schedule:Constant", control_type, control_type, 4),
        entry(kind, set_point, START_SCHEDULE, START_SCHEDULE),
        *(
            entry("ZoneControl:Thermostat", f"FMU thermostat {number}", zone, *_THERMOSTAT_FIELDS)
            for number, zone in enumerate(zones, start=1)
            if zone.upper() not in covered
        ),
    ]
