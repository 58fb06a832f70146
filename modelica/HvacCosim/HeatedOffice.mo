within HvacCosim;
model HeatedOffice "Two zones with wall mass, a gas boiler and an air-cooled chiller"
  parameter Units.Capacity C = 2500 "Heat capacity of each zone's air and furniture";
  parameter Units.Capacity Cm = 30000 "Heat capacity of each zone's mass";
  parameter Units.Resistance Ro = 8 "Resistance from each zone's air to the outdoors";
  parameter Units.Resistance R12 = 14 "Resistance between the zones";
  parameter Units.Resistance Rm = 1 "Resistance from each zone's air to its mass";
  parameter Units.Resistance Rmo = 25 "Resistance from each zone's mass to the outdoors";
  parameter Units.Area Aair[2] = {2, 1.5} "Solar aperture of the air";
  parameter Units.Area Amass[2] = {3, 2.5} "Solar aperture of the mass";
  parameter Units.Efficiency eta_boiler = 0.9 "Efficiency of the boiler";
  parameter Units.Efficiency cop_mild = 5.5 "Coefficient of performance of the chiller up to 15 degC outdoors";
  parameter Units.Efficiency cop_hot = 3 "Coefficient of performance of the chiller from 35 degC outdoors";
  parameter Units.Temperature T_start = 20 "Initial temperature";

  input Units.Power heating[2](each start = 0) "Heat into the zone";
  input Units.Power cooling[2](each start = 0) "Heat out of the zone";
  input Units.Temperature outdoor(start = 10) "Outdoor temperature";
  input Units.Irradiance solar(start = 0) "Global horizontal irradiance";
  input Units.Power gain[2](each start = 0) "Internal heat gain";
  output Units.Temperature temperature[2] "Zone air temperature";
  output Units.Energy energy(start = 0, fixed = true) "Electric energy since the start";
  output Units.Energy fuel(start = 0, fixed = true) "Gas since the start";

  Components.Zone zone[2](each C = C, each T_start = T_start);
  Components.Mass mass[2](each C = Cm, each R_inside = Rm, each R_outside = Rmo, each T_start = T_start);
  Components.Resistor windows[2](each R = Ro);
  Components.Resistor partition(R = R12);
  Components.Boundary outdoors(T = outdoor);
equation
  connect(zone[1].port, partition.a);
  connect(zone[2].port, partition.b);
  for i in 1:2 loop
    connect(zone[i].port, windows[i].a);
    connect(windows[i].b, outdoors.port);
    connect(zone[i].port, mass[i].inside);
    connect(mass[i].outside, outdoors.port);
    zone[i].airflow = 0;
    zone[i].gain = gain[i] + Aair[i] * solar / 1000 + heating[i] - cooling[i];
    mass[i].gain = Amass[i] * solar / 1000;
    temperature[i] = zone[i].T;
  end for;
  der(energy) = sum(cooling) / (cop_mild + (cop_hot - cop_mild) * min(max((outdoor - 15) / 20, 0), 1));
  der(fuel) = sum(heating) / eta_boiler;
end HeatedOffice;
