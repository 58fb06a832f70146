within HvacCosim;
partial model PartialTwoZone "Two zones with a wall between them, and a wall from each to the outdoors"
  extends PartialPlant(final n = 2);
  parameter Units.Capacity C1 = 9163 "Heat capacity of zone 1";
  parameter Units.Capacity C2 = 9163 "Heat capacity of zone 2";
  parameter Units.Resistance R12 = 14 "Resistance between the zones";
  parameter Units.Resistance Ro1 = 50 "Resistance from zone 1 to the outdoors";
  parameter Units.Resistance Ro2 = 50 "Resistance from zone 2 to the outdoors";
  parameter Units.Temperature T1_start = 31 "Initial temperature of zone 1";
  parameter Units.Temperature T2_start = 30 "Initial temperature of zone 2";

  Components.Zone zone1(C = C1, T_start = T1_start, cp = cp, Ts = Ts);
  Components.Zone zone2(C = C2, T_start = T2_start, cp = cp, Ts = Ts);
  Components.Resistor partition(R = R12);
  Components.Resistor envelope1(R = Ro1);
  Components.Resistor envelope2(R = Ro2);
equation
  connect(zone1.port, partition.a);
  connect(zone2.port, partition.b);
  connect(zone1.port, envelope1.a);
  connect(zone2.port, envelope2.a);
  connect(envelope1.b, outdoors.port);
  connect(envelope2.b, outdoors.port);
  zone1.airflow = delivered[1];
  zone2.airflow = delivered[2];
  temperature[1] = zone1.T;
  temperature[2] = zone2.T;
end PartialTwoZone;
