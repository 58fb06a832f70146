"""EnergyPlus buildings for tests. Each function returns an IDF's text."""

from cosim.common import shipped

OFFICE = shipped.FMUS / "office.idf"
CHICAGO = shipped.WEATHER / "chicago.epw.gz"

_HEAD = """Version, 25.2;
Timestep, {steps_an_hour};
Building, Test, {north}, Suburbs, 0.04, 0.1, FullExterior, 25, 6;
GlobalGeometryRules, UpperLeftCorner, Counterclockwise, Relative;
Schedule:Constant, Always, , 1;
"""


def edited(text, old, new):
    assert old in text, old
    return text.replace(old, new)


def office():
    return OFFICE.read_text(encoding="utf-8")


def light_office():
    """The shipped office without furniture. Its gains step from 2 kW to 6 and 5 kW at 08:00 on weekdays.

    Holding 24 degC in a Chicago July takes up to about 0.8 kg/s of 15 degC air a zone.
    """
    return edited(
        edited(office(), "West furniture, West, 8;", "West furniture, West, 1;"),
        "East furniture, East, 8;",
        "East furniture, East, 1;",
    )


def clinic():
    """Three unequal timber-frame rooms in a row, turned by 20 degrees, with bare air and hours of their own.

    Holding 24 degC in a Chicago July takes up to about 0.7 kg/s of 15 degC air a zone.
    """
    text = _HEAD.format(steps_an_hour=6, north=20)
    text += """
Material, Cladding, MediumRough, 0.02, 0.13, 500, 1600, 0.9, 0.5, 0.5;
Material, Wool, Rough, 0.16, 0.04, 25, 1000;
Material, Lining, Smooth, 0.025, 0.25, 900, 1000;
Material, Screed, Smooth, 0.05, 1.2, 2000, 900;
WindowMaterial:SimpleGlazingSystem, Glass, 2.0, 0.4;
Construction, Shell, Cladding, Wool, Lining;
Construction, Deck, Wool, Screed;
Construction, Divider, Lining;
Construction, Glazing, Glass;
"""
    rooms = [  # name, x from and to, W at all hours, W more while in use, days, from, until
        ("Reception", 0, 6, 1000, 1200, "Weekdays Saturday", "07:00", "19:00"),
        ("Laboratory", 6, 16, 2200, 2400, "AllDays", "06:30", "15:00"),
        ("Consulting", 16, 24, 1200, 1500, "Weekdays", "09:00", "17:30"),
    ]
    names = [room[0] for room in rooms]
    for at, (zone, west, east, base, use, days, opens, closes) in enumerate(rooms):
        neighbours = {"west": (names[at - 1], "east")} if at else {}
        neighbours |= {"east": (names[at + 1], "west")} if at < 2 else {}
        text += f"Zone, {zone};\nHVACTemplate:Zone:IdealLoadsAirSystem, {zone};\n"
        for side, (kind, corners) in _faces(west, east, depth=8, height=3.4).items():
            if side in neighbours:
                text += _surface(zone, side, kind, "Divider", corners, "Surface", " ".join(neighbours[side]))
            elif side == "floor":
                text += _surface(zone, side, kind, "Deck", corners, "Adiabatic")
            else:
                text += _surface(zone, side, kind, "Shell", corners, "Outdoors")
        otherwise = "" if days == "AllDays" else ", For: AllOtherDays, Until: 24:00, 0"
        text += f"""
Window, {zone} window, Glazing, {zone} south, , 1, 1, 1, {(east - west) / 2}, 1.3;
Schedule:Compact, {zone} hours, , Through: 12/31,
  For: {days}, Until: {opens}, 0, Until: {closes}, 1, Until: 24:00, 0{otherwise};
ElectricEquipment, {zone} base, {zone}, Always, EquipmentLevel, {base}, , , 0, 0.2, 0;
ElectricEquipment, {zone} use, {zone}, {zone} hours, EquipmentLevel, {use}, , , 0, 0.3, 0;
ZoneInfiltration:DesignFlowRate, {zone} leaks, {zone}, Always, AirChanges/Hour, , , , 0.3;
"""
    return text


def adiabatic_boxes(watts, steps_an_hour=6):
    """Rooms of 4 x 5 x 3 m whose walls neither pass nor store heat, each with a convective gain in W."""
    text = _HEAD.format(steps_an_hour=steps_an_hour, north=0)
    text += "Material:NoMass, Foam, Smooth, 5;\nConstruction, Foam, Foam;\n"
    for at, (zone, gain) in enumerate(watts.items()):
        text += f"Zone, {zone};\n"
        for side, (kind, corners) in _faces(10 * at, 10 * at + 4, depth=5, height=3).items():
            text += _surface(zone, side, kind, "Foam", corners, "Adiabatic")
        text += f"ElectricEquipment, {zone} heater, {zone}, Always, EquipmentLevel, {gain}, , , 0, 0, 0;\n"
    return text + "".join(f"HVACTemplate:Zone:IdealLoadsAirSystem, {zone};\n" for zone in reversed(watts))


def conditioned_boxes(watts, own="", **options):
    """The adiabatic boxes, whose ideal loads hold 20 to 25 degC. `own` names zones that get no thermostat."""
    text = adiabatic_boxes(watts, **options)
    text += """
Schedule:Constant, Dual, , 4;
Schedule:Constant, Low, , 20;
Schedule:Constant, High, , 25;
ThermostatSetpoint:DualSetpoint, Band, Low, High;
"""
    return text + "".join(
        f"ZoneControl:Thermostat, {zone} thermostat, {zone}, Dual, ThermostatSetpoint:DualSetpoint, Band;\n"
        for zone in watts
        if zone not in own.split()
    )


def _faces(west, east, depth, height):
    def wall(left, right):
        return "Wall", [(*left, height), (*left, 0), (*right, 0), (*right, height)]

    plan = [(west, depth), (west, 0), (east, 0), (east, depth)]
    return {
        "floor": ("Floor", [(*corner, 0) for corner in reversed(plan)]),
        "roof": ("Roof", [(*corner, height) for corner in plan]),
        **{
            side: wall(plan[at], plan[(at + 1) % 4])
            for at, side in enumerate(("west", "south", "east", "north"))
        },
    }


def _surface(zone, side, kind, construction, corners, beyond, other=""):
    exposure = "SunExposed, WindExposed" if beyond == "Outdoors" else "NoSun, NoWind"
    points = ", ".join(str(coordinate) for corner in corners for coordinate in corner)
    return (
        f"BuildingSurface:Detailed, {zone} {side}, {kind}, {construction}, {zone}, , {beyond}, {other},\n"
        f"  {exposure}, , 4, {points};\n"
    )
