within HvacCosim;
model House "A house whose floor slab is heated by an air-source heat pump"
  parameter Units.Capacity C = 3000 "Heat capacity of the air and the furniture";
  parameter Units.Capacity Cm = 25000 "Heat capacity of the walls";
  parameter Units.Capacity Cs = 12000 "Heat capacity of the slab";
  parameter Units.Resistance Ro = 12 "Resistance from the air to the outdoors, through windows and leaks";
  parameter Units.Resistance Rm = 0.8 "Resistance from the air to the walls";
  parameter Units.Resistance Rmo = 14 "Resistance from the walls to the outdoors";
  parameter Units.Resistance Rs = 0.9 "Resistance from the slab to the air";
  parameter Units.Resistance Rw = 1 "Resistance from the water to the slab";
  parameter Units.Area Aair = 3 "Solar aperture of the air";
  parameter Units.Area Amass = 3 "Solar aperture of the walls";
  parameter Units.Factor quality = 0.4 "The heat pump's share of Carnot's coefficient of performance";
  parameter Units.Temperature T_start = 20 "Initial temperature";

  input Units.Power heating[1](each start = 0) "Heat into the slab";
  input Units.Temperature outdoor(start = 0) "Outdoor temperature";
  input Units.Irradiance solar(start = 0) "Global horizontal irradiance";
  input Units.Power gain[1](each start = 0) "Internal heat gain";
  output Units.Temperature temperature[1] "Air temperature";
  output Units.Power power "Electric power of the heat pump";
  output Units.Energy energy(start = 0, fixed = true) "Electric energy since the start";

  Units.Temperature water "Temperature of the water that heats the slab";
  Components.Zone zone(C = C, T_start = T_start);
  Components.Zone slab(C = Cs, T_start = T_start);
  Components.Mass walls(C = Cm, R_inside = Rm, R_outside = Rmo, T_start = T_start);
  Components.Resistor windows(R = Ro);
  Components.Resistor covering(R = Rs);
  Components.Boundary outdoors(T = outdoor);
equation
  connect(zone.port, windows.a);
  connect(windows.b, outdoors.port);
  connect(zone.port, walls.inside);
  connect(walls.outside, outdoors.port);
  connect(slab.port, covering.a);
  connect(covering.b, zone.port);
  zone.airflow = 0;
  slab.airflow = 0;
  zone.gain = gain[1] + Aair * solar / 1000;
  walls.gain = Amass * solar / 1000;
  slab.gain = heating[1];
  temperature[1] = zone.T;
  water = slab.T + Rw * heating[1];
  // The evaporator is 5 K colder than the outdoor air, and the lift is never under 15 K.
  power = heating[1] * max(water - outdoor + 5, 15) / (quality * (water + 273.15));
  der(energy) = power;
end House;
