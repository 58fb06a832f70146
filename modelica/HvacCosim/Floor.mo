within HvacCosim;
model Floor "A row of n zones with wall mass, sun and damper lag"
  extends PartialPlant(n = 10, fan = 0.0026);
  parameter Units.Capacity C = 2500 "Heat capacity of a zone's air and furniture";
  parameter Units.Resistance Ro = 8 "Resistance from a zone to the outdoors";
  parameter Units.Resistance R = 4 "Resistance between neighbouring zones";
  parameter Units.Capacity Cm = 30000 "Heat capacity of a zone's mass";
  parameter Units.Resistance Rm = 0.7 "Resistance from a zone's air to its mass";
  parameter Units.Resistance Rmo = 25 "Resistance from a zone's mass to the outdoors";
  parameter Units.Area Aair = 1.5 "Solar aperture of a zone's air";
  parameter Units.Area Amass = 2.5 "Solar aperture of a zone's mass";
  parameter Units.Factor exposure[n] = {if mod(i, 2) == 1 then 1.2 else 0.6 for i in 1:n}
    "Factor on both apertures of a zone";
  parameter Units.Temperature T_start = 25 "Initial temperature of the air";
  parameter Units.Temperature Tm_start = 25 "Initial temperature of the mass";
  parameter Units.Duration damper_lag = 0 "Time constant of the dampers; 0 for no lag";

  input Units.Irradiance solar(start = 0) "Global horizontal irradiance";

  Components.Zone zone[n](each C = C, each T_start = T_start, each cp = cp, each Ts = Ts);
  Components.Mass mass[n](each C = Cm, each R_inside = Rm, each R_outside = Rmo, each T_start = Tm_start);
  Components.Damper damper[n](each lag = damper_lag);
  Components.Resistor envelope[n](each R = Ro);
  Components.Resistor partition[n - 1](each R = R);
equation
  for i in 1:n loop
    connect(zone[i].port, envelope[i].a);
    connect(zone[i].port, mass[i].inside);
    connect(envelope[i].b, outdoors.port);
    connect(mass[i].outside, outdoors.port);
    damper[i].command = airflow[i];
    delivered[i] = damper[i].delivered;
    zone[i].airflow = delivered[i];
    zone[i].gain = gain[i] + exposure[i] * Aair * solar / 1000;
    mass[i].gain = exposure[i] * Amass * solar / 1000;
    temperature[i] = zone[i].T;
  end for;
  for i in 1:n - 1 loop
    connect(zone[i].port, partition[i].a);
    connect(zone[i + 1].port, partition[i].b);
  end for;
end Floor;
