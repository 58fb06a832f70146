"""Giving the zones to control ideal-loads systems, and handing those systems over to the FMU."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cosim.common.errors import InputError, warn
from cosim.export.energyplus.idf import Entry, entry, place, select
from cosim.export.energyplus.installation import Installation
from cosim.export.energyplus.removal import remove_hvac
from cosim.export.energyplus.templates import expand_templates
from cosim.export.energyplus.zones import IDEAL_LOADS, Zone, members, named_zones, read_zones

TEMPLATE = "HVACTemplate:Zone:IdealLoadsAirSystem"
START_SCHEDULE = "FMU start temperature"  # the engine defines it, from the parameter T_start
_THERMOSTAT_FIELDS = ("FMU control type", "ThermostatSetpoint:DualSetpoint", "FMU set-point")
_CHOICE = (
    "Export with --hvac own to keep the building's HVAC and move its set-points, or with --hvac ideal to "
    "replace it with ideal loads"
)


def ideal_zones(
    entries: list[Entry],
    names: Sequence[str] | None,
    may_replace: bool,
    installation: Installation,
    path: Path,
) -> tuple[list[Entry], list[Zone]]:
    """The model with an ideal-loads system in each zone to control, and those zones.

    A model that has such systems keeps all else. In any other they take the place of the whole HVAC.
    """
    entries, clashing = _add_for_templates(entries, names, may_replace, path)
    entries = expand_templates(entries, installation, path)
    zones = read_zones(entries, path)
    chosen = named_zones(zones, names, path) if names else [zone for zone in zones if zone.ideal_systems]
    if clashing or not chosen or not all(zone.ideal_systems for zone in chosen):
        if not may_replace and any(zone.conditioned for zone in zones):
            raise InputError(
                f"{path}: {'not every' if names else 'no'} zone has an ideal-loads system. {_CHOICE}"
            )
        served = _served(entries, zones, chosen if names else [*chosen, *named_zones(zones, clashing, path)])
        if not served:
            raise InputError(
                f"{path}: no zone has an ideal-loads system, or a thermostat and HVAC. Name the zones to "
                f'control, or for each of them add "{TEMPLATE}, ZONE NAME;"'
            )
        if any(zone.equipment for zone in zones):
            entries = remove_hvac(entries, installation.version, path)
        entries = [*entries, *(each for name in served for each in _system(name))]
        chosen = named_zones(read_zones(entries, path), names or served, path)
    for zone in chosen:
        if len(zone.ideal_systems) > 1:
            raise InputError(f'{path}: zone "{zone.name}" has several ideal-loads systems; keep one')
    return _take_over(entries, chosen, path), chosen


def _served(entries: list[Entry], zones: list[Zone], wanted: list[Zone]) -> list[str]:
    """The zones that are wanted, and all that had HVAC under a thermostat of any type."""
    lists = select(entries, "ZoneList")
    thermostats = select(entries, "ZoneControl:Thermostat*")
    controlled = {zone for each in thermostats for zone in members(lists, each[1])}
    return [
        zone.name for zone in zones if zone in wanted or (zone.equipment and zone.name.upper() in controlled)
    ]


def _system(zone: str) -> list[Entry]:
    system, inlet, equipment = (f"{zone} {part}" for part in ("Ideal Loads Air System", "Inlet", "Equipment"))
    return [
        entry(IDEAL_LOADS, system, "", inlet),
        entry("ZoneHVAC:EquipmentList", equipment, "SequentialLoad", IDEAL_LOADS, system, 1, 1),
        entry("ZoneHVAC:EquipmentConnections", zone, equipment, inlet, "", f"{zone} Air", f"{zone} Return"),
    ]


def _add_for_templates(
    entries: list[Entry], names: Sequence[str] | None, may_replace: bool, path: Path
) -> tuple[list[Entry], list[str]]:
    """Put bare systems in place of the templates of the zones to control, which need no thermostat.

    Also gives the zones whose template cannot be followed while they have their own HVAC.
    """
    wanted = {name.strip().upper() for name in names or ()}
    templates = [each for each in select(entries, TEMPLATE) if not names or each[0].upper() in wanted]
    zones = read_zones(entries, path)
    result = [each for each in entries if not (each.is_a(TEMPLATE) and each in templates)]
    seen, clashing = set(), []
    for template in templates:
        (zone,) = named_zones(zones, [template[0]], place(path, template))
        where = f'{place(path, template)}: zone "{zone.name}"'
        if zone.ideal_systems or zone.name in seen:
            raise InputError(f"{where} has an ideal-loads system already; delete this {TEMPLATE}")
        seen.add(zone.name)
        if not zone.equipment:
            result += _system(template[0])
        elif may_replace:
            clashing.append(zone.name)
        else:
            raise InputError(f"{where} still has its own HVAC, beside this {TEMPLATE}. {_CHOICE}")
    return result, clashing


def _take_over(entries: list[Entry], zones: list[Zone], path: Path) -> list[Entry]:
    """Free the zones' systems of schedules, limits and outdoor air."""
    systems = {zone.ideal_systems[0].upper() for zone in zones}
    result = [
        replace(each, fields=(each[0], "", *each.fields[2:5]))
        if each.is_a(IDEAL_LOADS) and each[0].upper() in systems
        else each
        for each in entries
    ]
    for zone in zones:
        if len(zone.equipment) > 1:
            warn(
                f'{path}: zone "{zone.name}" has other HVAC equipment, which goes on following the IDF\'s '
                "thermostat, as does the start temperature. Its energy is not counted"
            )
    return _hold_start_temperature(result, [zone.name for zone in zones if len(zone.equipment) == 1])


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
