"""What changed from each version of EnergyPlus to the next, where the schemas alone do not tell.

A field that keeps its name needs no rule. One that has neither its name nor a rule is refused. The rules
follow EnergyPlus's own notes, in `src/Transition/InputRulesFiles` of its repository.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from cosim.export.energyplus.idf import Entry, entry
from cosim.export.energyplus.schema import Record, Version

# Edits a record that still has its old names. It is given the objects that change in the same version, by
# upper-case type and name, and returns those to add.
Rewrite = Callable[[Record, dict[tuple[str, str], Record]], list[Entry]]


@dataclass(frozen=True)
class Changes:
    types: dict[str, str] = field(default_factory=dict)  # new names of types, by the old in upper case
    relabelled: tuple[str, ...] = ()  # types whose fields keep their places and meanings under new names
    fields: dict[str, str] = field(default_factory=dict)  # a pattern in a field's name, and its replacement
    choices: dict[str, str] = field(default_factory=dict)  # new words, by the old in upper case
    unused: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by type: fields that had no effect
    rewrites: dict[str, Rewrite] = field(default_factory=dict)  # by type


# Fields whose new default stands, as it does in EnergyPlus's own conversion.
NEW_DEFAULTS = ("version_identifier", "cell_control", "deadband_temperature_difference")

_CYCLING = {  # a heat pump's field, that of its coils, and the default
    "maximum_cycling_rate": ("maximum_cycling_rate", "2.5"),
    "heat_pump_time_constant": ("latent_capacity_time_constant", "60"),
    "heat_pump_fan_delay_time": ("fan_delay_time", "60"),
}


def _move_cycling_to_coils(unit: Record, others: dict[tuple[str, str], Record]) -> list[Entry]:
    """PLF = 1 - Cd + Cd PLR, with Cd = A (1 - exp(-1/A)) and A = 4 tau Nmax / 3600."""
    moved = {new: unit.values.pop(old, default) for old, (new, default) in _CYCLING.items()}
    unit.values.pop("fraction_of_on_cycle_power_use", None)
    a = 4 * float(moved["latent_capacity_time_constant"]) * float(moved["maximum_cycling_rate"]) / 3600
    degradation = a * (1 - math.exp(-1 / a)) if a > 0 else 0
    curves = []
    for side in ("heating", "cooling"):
        kind, name = (unit.values.get(f"{side}_coil_{part}", "").upper() for part in ("object_type", "name"))
        if (coil := others.get((kind, name))) is None:
            continue
        if side == "cooling" and ("WATERTOAIR" in kind or kind.endswith("DX:VARIABLESPEED")):
            coil.values |= moved
        if "WATERTOAIR" in kind and "VARIABLESPEED" not in kind:
            curve = coil.values["part_load_fraction_correlation_curve_name"] = f"{name} {side} part load"
            curves.append(entry("Curve:Linear", curve, 1 - degradation, degradation, 0, 1, 0, 1))
    return curves


def _keep_no_load_flow(unit: Record, _: object) -> list[Entry]:
    """The new field defaults to Yes, which only variable-speed coils did before."""
    coils = (unit.values.get(f"{side}_coil_object_type", "").upper() for side in ("heating", "cooling"))
    variable = any(kind.endswith(":DX:VARIABLESPEED") for kind in coils)
    unit.values["no_load_supply_air_flow_rate_control_set_to_low_speed"] = "Yes" if variable else "No"
    return []


def _tabulate_effectiveness(exchanger: Record, _: object) -> list[Entry]:
    """The effectiveness at 75 % of the flow becomes a line through it and that at the full flow."""
    added, values = [], exchanger.values
    for heat in ("sensible", "latent"):
        for side in ("heating", "cooling"):
            part = float(values.pop(f"{heat}_effectiveness_at_75_{side}_air_flow", 0))
            full = float(values.get(f"{heat}_effectiveness_at_100_{side}_air_flow", 0))
            if part != full:
                if not full:
                    raise ValueError(
                        f"its {heat} {side} effectiveness is 0 at the full flow, but not at 75 %"
                    )
                name = f"{values.get('name')} {heat} {side}"
                values[f"{heat}_effectiveness_of_{side}_air_flow_curve_name"] = name
                added += [
                    entry("Table:IndependentVariable", name, "Linear", "Linear", 0, 10, *[""] * 5, 0.75, 1),
                    entry("Table:IndependentVariableList", name, name),
                    entry("Table:Lookup", name, name, "DivisorOnly", full, 0, 10, *[""] * 4, part, full),
                ]
    return added


def _drop_whole_load_fractions(equipment: Record, _: object) -> list[Entry]:
    """These numbers became schedules, where a blank means the whole load."""
    for item in equipment.repeats:
        for name in [name for name in item if name.endswith("_fraction") and float(item[name]) == 1]:
            del item[name]
    return []


_FUEL_WORDS = {
    r"\bElectric Demand Power": "Electricity Demand Rate",
    r"\bElectric Power( Level)?": "Electricity Rate",
    r"\bElectric Energy": "Electricity Energy",
    r"(^|:)Gas(:|$)": r"\1NaturalGas\2",
}


def _rename_fuels(program_part: Record, _: object) -> list[Entry]:
    """Outputs and actuators were renamed. EnergyPlus refuses a name that it does not know."""
    for name in ("output_variable_or_output_meter_name", "actuated_component_control_type"):
        for old, new in _FUEL_WORDS.items() if name in program_part.values else ():
            program_part.values[name] = re.sub(old, new, program_part.values[name], flags=re.IGNORECASE)
    return []


_ZONE_OR_SPACE = {
    "^zone_or_zonelist_name$": "zone_or_zonelist_or_space_or_spacelist_name",
    "^zone_name$": "zone_or_space_name",
}

CHANGES: dict[Version, Changes] = {
    (9, 1): Changes(relabelled=("CondenserEquipmentList", "PlantEquipmentList")),
    (9, 2): Changes(
        relabelled=(
            "CoolingTower:SingleSpeed",
            "InternalMass",
            "WindowShadingControl",
            "ZoneProperty:UserViewFactors:bySurfaceName",
        ),
        choices={"FIXED": "Space"},
        rewrites={"ZoneHVAC:EquipmentList": _drop_whole_load_fractions},
    ),
    (9, 3): Changes(
        relabelled=("Controller:MechanicalVentilation",),
        fields={
            "^calculation_method$": "shading_calculation_update_frequency_method",
            "^calculation_frequency$": "shading_calculation_update_frequency",
            "^external_shading_": "shading_",
        },
        choices={
            "FUELOIL#1": "FuelOilNo1",
            "FUELOIL#2": "FuelOilNo2",
            "PROPANEGAS": "Propane",
            "GAS": "NaturalGas",
            "ABSOLUTE": "World",
            "AVERAGEOVERDAYSINFREQUENCY": "Periodic",
            "TIMESTEPFREQUENCY": "Timestep",
            "INTERNALCALCULATION": "PolygonClipping",
            "IMPORTEDSHADING": "Imported",
            "SCHEDULEDSHADING": "Scheduled",
        },
    ),
    (9, 4): Changes(
        relabelled=("Curve:DoubleExponentialDecay", "Meter:Custom", "Meter:CustomDecrement"),
        rewrites=dict.fromkeys(
            ("EnergyManagementSystem:Sensor", "EnergyManagementSystem:Actuator"), _rename_fuels
        ),
    ),
    (9, 5): Changes(
        fields={"^adjust_zone_mixing_for_zone_": "adjust_zone_mixing_and_return_for_"},
        choices={"YES": "AdjustMixingOnly", "NO": "None"},
    ),
    (9, 6): Changes(
        relabelled=(
            "AirConditioner:VariableRefrigerantFlow",
            "Construction:ComplexFenestrationState",
            "Daylighting:Controls",
            "People",
            "ZoneBaseboard:OutdoorTemperatureControlled",
        ),
        fields=_ZONE_OR_SPACE,
        choices={"VENTILATIONRATEPROCEDURE": "Standard62.1VentilationRateProcedure"},
        unused={"AirLoopHVAC:OutdoorAirSystem": ("availability_manager_list_name",)},
    ),
    (22, 2): Changes(
        relabelled=(
            "ZoneCrossMixing",
            "ZoneInfiltration:DesignFlowRate",
            "ZoneMixing",
            "ZoneVentilation:DesignFlowRate",
        ),
        fields=_ZONE_OR_SPACE | {"^(.*rated_.*fan_power_per_volume_flow_rate)$": r"2017_\1"},
    ),
    (23, 2): Changes(
        types={"DISTRICTHEATING": "DistrictHeating:Water"},
        fields={
            "tempeature": "temperature",
            "absoptance": "absorptance",
            "^external_shading_fraction": "sunlit_fraction",
            "parasitic_electric_load$": "on_cycle_parasitic_electric_load",
            "^parasitic_(fuel|gas)_load$": r"off_cycle_parasitic_\1_load",
            "^heat_pump_time_constant$": "latent_capacity_time_constant",
        },
        choices={"DISTRICTHEATING": "DistrictHeatingWater", "STEAM": "DistrictHeatingSteam"},
        unused={"HVACTemplate:Zone:WaterToAirHeatPump": ("fraction_of_on_cycle_power_use",)},
        rewrites=dict.fromkeys(
            (
                "AirLoopHVAC:UnitarySystem",
                "AirLoopHVAC:UnitaryHeatPump:WaterToAir",
                "ZoneHVAC:WaterToAirHeatPump",
            ),
            _move_cycling_to_coils,
        ),
    ),
    (24, 1): Changes(
        fields={"_per_zone_floor_area$": "_per_floor_area"},
        choices={"ZONEAVERAGED": "EnclosureAveraged"},
        unused={"ComfortViewFactorAngles": ("zone_name",)},
        rewrites={
            "HeatExchanger:AirToAir:SensibleAndLatent": _tabulate_effectiveness,
            "AirLoopHVAC:UnitarySystem": _keep_no_load_flow,
            "ZoneHVAC:PackagedTerminalAirConditioner": _keep_no_load_flow,
            "ZoneHVAC:PackagedTerminalHeatPump": _keep_no_load_flow,
            "ZoneHVAC:WaterToAirHeatPump": _keep_no_load_flow,
        },
    ),
    (24, 2): Changes(
        relabelled=(
            "IndoorLivingWall",
            "MaterialProperty:PhaseChange",
            "MaterialProperty:VariableThermalConductivity",
            "ZoneCoolTower:Shower",
            "ZoneRefrigerationDoorMixing",
            "ZoneThermalChimney",
        )
    ),
    (25, 2): Changes(
        relabelled=("ComfortViewFactorAngles",),
        fields={
            "_unit_condenser_(air_)?flow_rate$": "_unit_rated_condenser_air_flow_rate",
            r"^(speed_\d+)_heating_capacity_function_of_air": r"\1_total_heating_capacity_function_of_air",
            "_rated_air_flow$": "_rated_air_flow_rate",
            r"^(rated_.*)_at_(speed_\d+)$": r"\2_\1",
        },
        unused={
            "AirLoopHVAC:UnitaryHeatPump:AirToAir:MultiSpeed": (
                "minimum_outdoor_dry_bulb_temperature_for_compressor_operation",
            )
        },
    ),
}
