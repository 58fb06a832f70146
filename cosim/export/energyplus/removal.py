"""Taking a building's own HVAC out, with all that depends on it."""

from pathlib import Path

from cosim.common.errors import warn
from cosim.export.energyplus.idf import Entry
from cosim.export.energyplus.schema import Version, by_name, by_position, layouts

_HVAC_GROUPS = {
    "Air Distribution",
    "Coils",
    "Condenser Equipment and Heat Exchangers",
    "Controllers",
    "Evaporative Coolers",
    "Fans",
    "Heat Recovery",
    "Humidifiers and Dehumidifiers",
    "HVAC Design Objects",
    "Node-Branch Management",
    "Non-Zone Equipment",
    "Operational Faults",
    "Plant Heating and Cooling Equipment",
    "Plant-Condenser Control",
    "Plant-Condenser Flow Control",
    "Plant-Condenser Loops",
    "Pumps",
    "Setpoint Managers",
    "System Availability Managers",
    "Unitary Equipment",
    "User Defined HVAC and Plant Component Models",
    "Variable Refrigerant Flow Equipment",
    "Zone HVAC Air Loop Terminal Units",
    "Zone HVAC Equipment Connections",
    "Zone HVAC Forced Air Units",
    "Zone HVAC Radiative/Convective Units",
}
_HVAC_TYPES = (
    "AirflowNetwork:Distribution:*",
    "Meter:Custom*",
    "RoomAir:Node:AirflowNetwork:HVACEquipment",
    "UtilityCost:*",
    "ComponentCost:*",
    "LifeCycleCost:*",
    "ZoneControl:ContaminantController",
    "ZoneControl:Humidistat",
    "ZoneControl:Thermostat:StagedDualSetpoint",
    "ZoneControl:Thermostat:TemperatureAndHumidity",
)
# What is not HVAC but cannot run without it, by group or type, with the words for the user.
_DEPENDENT = {
    "Demand Limiting Controls": "demand limiting",
    "Electric Load Center-Generator Specifications": "generators and transformers",
    "Energy Management System (EMS)": "EMS programs",
    "Refrigeration": "refrigeration",
    "Solar Collectors": "solar collectors",
    "SwimmingPool:Indoor": "swimming pools",
    "Water Heaters and Thermal Storage": "water heaters and storage",
    "Water Systems": "water use",
}
# Fields that name the HVAC's nodes or ask for its sizing, and what they become.
_DETACHED = {
    "Lights": {"return_air_heat_gain_node_name": "", "exhaust_air_heat_gain_node_name": ""},
    "ElectricEquipment:ITE:AirCooled": {
        "air_flow_calculation_method": "FlowFromSystem",
        "air_inlet_connection_type": "ZoneAirNode",
        "supply_air_node_name": "",
    },
    "SimulationControl": {
        "do_zone_sizing_calculation": "No",
        "do_system_sizing_calculation": "No",
        "do_plant_sizing_calculation": "No",
        "do_hvac_sizing_simulation_for_sizing_periods": "No",
    },
}
_WITHOUT_DUCTS = {
    "MULTIZONEWITHDISTRIBUTION": "MultizoneWithoutDistribution",
    "MULTIZONEWITHDISTRIBUTIONONLYDURINGFANOPERATION": "NoMultizoneOrDistribution",
}


def remove_hvac(entries: list[Entry], version: Version, path: Path) -> list[Entry]:
    """The envelope, the gains and the thermostats. The user is told what went."""
    known, kept, lost = layouts(version), [], set()
    for each in entries:
        layout = known.get(each.kind.upper())
        if layout is None or each.is_a("OutdoorAir:Node"):  # surfaces may take their weather from a node
            kept.append(each)
        elif words := _DEPENDENT.get(layout.group) or _DEPENDENT.get(layout.kind):
            lost.add(words)
        elif each.is_a("AirflowNetwork:SimulationControl"):
            kept.append(each.with_field(1, _WITHOUT_DUCTS.get(each[1].upper(), each[1])))
        elif layout.kind in _DETACHED:
            record = by_name(each, layout, path)
            record.values |= _DETACHED[layout.kind]
            kept.append(by_position(record, layout))
        elif layout.group not in _HVAC_GROUPS and not each.is_a(*_HVAC_TYPES):
            kept.append(each)
    also = f" Also removed: {'; '.join(sorted(lost))}." if lost else ""
    warn(
        f"{path}: the building has changed: ideal loads replace its HVAC, and the outdoor air that the HVAC "
        f"brought in is gone.{also} Its energy cannot be compared with that of the building as it was"
    )
    return kept
