"""The two ways of commanding a building: through ideal loads, or through its own HVAC's set-points."""

import math
from typing import Any

from .exchange import Exchange, Refusal

Values = dict[str, list[float]]  # by the name of a group of the FMU's variables
Sensor = tuple[str, str, str]  # a variable, its key, and "last", "mean" or "sum" of the HVAC sub-steps

SUPPLY_HUMIDITY = 0.008  # kg of water a kg of dry air
END_USES = ("Heating", "Cooling", "Fans", "Pumps", "HeatRejection", "Humidifier", "HeatRecovery")
FUELS = (
    "Electricity",
    "NaturalGas",
    "Propane",
    "FuelOilNo1",
    "FuelOilNo2",
    "Diesel",
    "Gasoline",
    "Coal",
    "OtherFuel1",
    "OtherFuel2",
    "DistrictCooling",
    "DistrictHeatingWater",
    "DistrictHeatingSteam",
)
NO_SETPOINT = {"heating": -60.0, "cooling": 100.0}  # degC, given for a side that the thermostat lacks
ASTRAY_KELVIN, ASTRAY_SECONDS = 1.0, 7200  # how far and how long a zone may miss its set-point unremarked

_IDEAL_LOADS = "Ideal Loads Air System"
_SCHEDULE = "Schedule Value"
_ONE_SETPOINT = "3"  # the type of control that heats and cools to the same temperature
_IN_FORCE = {side: f"Zone Thermostat {side.title()} Setpoint Temperature" for side in NO_SETPOINT}
_DELIVERED = {side: f"Zone Air System Sensible {side.title()} Rate" for side in NO_SETPOINT}
_GAINS = ("Zone Total Internal Convective Heating Rate", "Zone Total Internal Radiant Heating Rate")
_PEOPLE = "Zone People Occupant Count"


class Hvac:
    """What both ways share. A subclass commands a step, and gives the outputs that it has to work out."""

    def __init__(self, settings: dict[str, Any], exchange: Exchange):
        self.settings, self.zones, self.exchange = settings, settings["zones"], exchange
        self.sensors: list[Sensor] = []  # gathered by the engine
        self.requests: list[tuple[str, str]] = []  # further variables, which are read here
        self.fuels: dict[str, list[str]] = {}  # each one's meters

    def command(self, inputs: Values, started: bool) -> None:
        raise NotImplementedError

    def observe(self, inputs: Values, outputs: Values, readings: dict[Any, float], seconds: float) -> Any:
        """The answer to a step of this length, which is 0 for all that comes before the start."""
        raise NotImplementedError

    def add_heat(self, inputs: Values, started: bool) -> None:
        """The extra gain, and from the start any heating and cooling, go straight into the air."""
        none = [0.0] * len(self.zones)
        heating, cooling = (inputs.get(side, none) if started else none for side in ("heating", "cooling"))
        for at, zone in enumerate(self.zones):
            kilowatts = inputs["extra_gain"][at] + heating[at] - cooling[at]
            self.exchange.override(("Schedule:Constant", _SCHEDULE, zone["gain_schedule"]), kilowatts)


class IdealLoads(Hvac):
    """Before the start the systems are left to hold `T_start`; from then on they are commanded."""

    def __init__(self, settings: dict[str, Any], exchange: Exchange):
        super().__init__(settings, exchange)
        self.sensors = [
            ("Zone Ideal Loads Supply Air Mass Flow Rate", zone["system"], "mean") for zone in self.zones
        ]

    def command(self, inputs: Values, started: bool) -> None:
        for at, zone in enumerate(self.zones):
            airflow = inputs["airflow"][at] if "airflow" in inputs else 0.0
            self.exchange.override((_IDEAL_LOADS, "Air Humidity Ratio", zone["system"]), SUPPLY_HUMIDITY)
            if started:
                self.exchange.override((_IDEAL_LOADS, "Air Mass Flow Rate", zone["system"]), airflow)
            if started and "airflow" in inputs:
                self.exchange.override((_IDEAL_LOADS, "Air Temperature", zone["system"]), self.settings["Ts"])

    def observe(self, inputs: Values, outputs: Values, readings: dict[Any, float], seconds: float) -> Any:
        delivered = [readings[sensor] for sensor in self.sensors]
        sent = inputs.get("airflow", [0.0] * len(self.zones))
        for zone, wanted, found in zip(self.zones, sent, delivered, strict=True):
            if seconds and not math.isclose(wanted, found, rel_tol=1e-6, abs_tol=1e-6):
                raise Refusal(
                    f'zone "{zone["name"]}" was sent {wanted:g} kg/s but got {found:g}: something else in '
                    "the model, such as an EnergyManagementSystem program, commands its ideal-loads system"
                )
        return {"outputs": outputs | {"delivered_airflow": delivered}}


class OwnHvac(Hvac):
    """A zone is on its own thermostat, except in the steps for which it is enabled."""

    def __init__(self, settings: dict[str, Any], exchange: Exchange):
        super().__init__(settings, exchange)
        for zone in self.zones:
            name, thermostat = zone["name"], zone["thermostat"]
            self.sensors += [(variable, name, "mean") for variable in _DELIVERED.values()]
            self.requests += [(variable, name) for variable in (*_IN_FORCE.values(), *_GAINS, _PEOPLE)]
            schedules = [each for sides in thermostat["setpoints"].values() for each in sides.values()]
            self.requests += [(_SCHEDULE, each) for each in (thermostat["control"], *schedules)]
        self.sent: list[dict[str, float]] = [{} for _ in self.zones]  # the set-points of this step, by side
        self.astray = [0.0] * len(self.zones)  # s for which each zone has missed them
        self.heat = [0.0] * len(self.zones)  # kJ
        self.used = dict.fromkeys(FUELS, 0.0)  # kJ

    def control(self, zone: dict[str, Any]) -> tuple[str, dict[str, str]]:
        """The type of control that is in force, and its schedules by side."""
        kind = str(int(self.exchange.read(_SCHEDULE, zone["thermostat"]["control"])))
        return kind, zone["thermostat"]["setpoints"].get(kind, {})

    def command(self, inputs: Values, started: bool) -> None:
        for at, zone in enumerate(self.zones):
            enabled = started and inputs["enable"][at]
            self.sent[at] = self.setpoints(zone, inputs, at) if enabled else {}
            for side in NO_SETPOINT:
                actuator = ("Zone Temperature Control", f"{side.title()} Setpoint", zone["name"])
                if enabled:
                    self.exchange.override(actuator, self.sent[at][side])
                else:
                    self.exchange.release(actuator)

    def setpoints(self, zone: dict[str, Any], inputs: Values, at: int) -> dict[str, float]:
        heating, cooling = inputs["heating_setpoint"][at], inputs["cooling_setpoint"][at]
        kind, schedules = self.control(zone)
        if heating > cooling and len(schedules) == 2:
            raise Refusal(
                f'zone "{zone["name"]}" was sent a heating set-point of {heating:g} degC, above its cooling '
                f"set-point of {cooling:g} degC"
            )
        if kind == _ONE_SETPOINT and schedules:
            heating = cooling = min(
                max(self.exchange.read(_SCHEDULE, schedules["heating"]), heating), cooling
            )
        return {"heating": heating, "cooling": cooling}

    def observe(self, inputs: Values, outputs: Values, readings: dict[Any, float], seconds: float) -> Any:
        found: Values = {}
        ignoring, astray = [], []
        for at, zone in enumerate(self.zones):
            name, sent, read = zone["name"], self.sent[at], self.exchange.read
            heating, cooling = (readings[variable, name, "mean"] for variable in _DELIVERED.values())
            self.heat[at] += (heating - cooling) * seconds / 1000
            gain = sum(read(variable, name) for variable in _GAINS) / 1000
            values = {
                "delivered_heat": self.heat[at],
                "internal_gain": gain - inputs["extra_gain"][at] / zone["copies"],
                "occupancy": read(_PEOPLE, name) if self.exchange.has(_PEOPLE, name) else 0.0,
            }
            values |= {f"own_{side}_setpoint": value for side, value in NO_SETPOINT.items()}
            for side, schedule in self.control(zone)[1].items():
                in_force = read(_IN_FORCE[side], name)
                hidden = sent or zone["thermostat"]["cutout"]
                values[f"own_{side}_setpoint"] = read(_SCHEDULE, schedule) if hidden else in_force
                if sent and abs(in_force - sent[side]) > 1e-6:
                    ignoring.append(name)
            for group, value in values.items():
                found.setdefault(group, []).append(value)
            air = outputs["temperature"][at]
            missed = sent and max(sent["heating"] - air, air - sent["cooling"]) > ASTRAY_KELVIN
            self.astray[at] = self.astray[at] + seconds if missed else 0.0
            if self.astray[at] >= ASTRAY_SECONDS:
                astray.append(name)
        return {"outputs": outputs | found | self.meters(seconds), "ignoring": ignoring, "astray": astray}

    def meters(self, seconds: float) -> Values:
        if self.settings["metered"] and not self.fuels:
            meters = {fuel: [f"{use}:{fuel}" for use in END_USES] for fuel in FUELS}
            meters = {
                fuel: [name for name in names if self.exchange.has(name)] for fuel, names in meters.items()
            }
            self.fuels = {fuel: names for fuel, names in meters.items() if names}
        for fuel, names in self.fuels.items() if seconds else ():
            self.used[fuel] += sum(map(self.exchange.meter, names)) / 1000
        others = {f"fuel_{fuel}": [used] for fuel, used in self.used.items() if fuel != "Electricity"}
        total = sum(used for (used,) in others.values())
        return {"energy": [self.used["Electricity"]], "fuel": [total], **others}
