within HvacCosim;
partial model PartialPlant "The signals, air handler and meter that all plants share"
  parameter Integer n(min = 1) "Number of zones";
  parameter Units.SpecificHeat cp = 1.012 "Specific heat of air";
  parameter Units.Temperature Ts = 15 "Supply air temperature";
  parameter Units.Temperature Th = 32 "Temperature of the heating coil";
  parameter Units.FanCoefficient fan = 0.065 "Fan power over the cube of the total flow";
  parameter Units.Efficiency eta_cooling = 4 "Coefficient of performance of cooling";
  parameter Units.Efficiency eta_heating = 0.9 "Efficiency of heating";
  parameter Units.Factor reheat = 1 "Factor on the heating term of the power; 0 turns it off";

  input Units.MassFlow airflow[n](each start = 0) "Supply air asked for";
  input Units.Temperature outdoor(start = 32) "Outdoor temperature";
  input Units.Power gain[n](each start = 0) "Internal heat gain";
  output Units.Temperature temperature[n] "Zone air temperature";
  output Units.Power power "Electric power of fan, cooling and heating";
  output Units.Energy energy(start = 0, fixed = true) "Electric energy since the start";

  Units.MassFlow delivered[n] "Supply air delivered";
  Units.Power cooling[n] "Electric power of cooling";
  Units.Power heating[n] "Electric power of heating";
  Components.Boundary outdoors(T = outdoor);
equation
  for i in 1:n loop
    cooling[i] = delivered[i] * cp * abs(Ts - temperature[i]) / eta_cooling;
    heating[i] = reheat * delivered[i] * cp * abs(Th - temperature[i]) / eta_heating;
  end for;
  power = fan * sum(delivered) ^ 3 + sum(cooling) + sum(heating);
  der(energy) = power;
end PartialPlant;
