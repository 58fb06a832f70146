within HvacCosim;
model TwoZoneMass "Two zones with wall mass, sun and damper lag"
  extends PartialTwoZone;
  parameter Units.Capacity Cm1 = 30000 "Heat capacity of the mass of zone 1";
  parameter Units.Capacity Cm2 = 30000 "Heat capacity of the mass of zone 2";
  parameter Units.Resistance Rm1 = 1 "Resistance from the air of zone 1 to its mass";
  parameter Units.Resistance Rm2 = 1 "Resistance from the air of zone 2 to its mass";
  parameter Units.Resistance Rmo1 = 25 "Resistance from the mass of zone 1 to the outdoors";
  parameter Units.Resistance Rmo2 = 25 "Resistance from the mass of zone 2 to the outdoors";
  parameter Units.Area Aair1 = 1.5 "Solar aperture of the air of zone 1";
  parameter Units.Area Aair2 = 1.5 "Solar aperture of the air of zone 2";
  parameter Units.Area Amass1 = 2.5 "Solar aperture of the mass of zone 1";
  parameter Units.Area Amass2 = 2.5 "Solar aperture of the mass of zone 2";
  parameter Units.Temperature Tm1_start = 26 "Initial temperature of the mass of zone 1";
  parameter Units.Temperature Tm2_start = 26 "Initial temperature of the mass of zone 2";
  parameter Units.Duration damper_lag = 120 "Time constant of the dampers; 0 for no lag";

  input Units.Irradiance solar(start = 0) "Global horizontal irradiance";

  Components.Mass mass1(C = Cm1, R_inside = Rm1, R_outside = Rmo1, T_start = Tm1_start);
  Components.Mass mass2(C = Cm2, R_inside = Rm2, R_outside = Rmo2, T_start = Tm2_start);
  Components.Damper damper1(lag = damper_lag);
  Components.Damper damper2(lag = damper_lag);
equation
  connect(zone1.port, mass1.inside);
  connect(zone2.port, mass2.inside);
  connect(mass1.outside, outdoors.port);
  connect(mass2.outside, outdoors.port);
  damper1.command = airflow[1];
  damper2.command = airflow[2];
  delivered[1] = damper1.delivered;
  delivered[2] = damper2.delivered;
  zone1.gain = gain[1] + Aair1 * solar / 1000;
  zone2.gain = gain[2] + Aair2 * solar / 1000;
  mass1.gain = Amass1 * solar / 1000;
  mass2.gain = Amass2 * solar / 1000;
end TwoZoneMass;
