within HvacCosim;
package Units "The quantities of this package"
  type Temperature = Real(unit = "degC", min = -273.15);
  type MassFlow = Real(unit = "kg/s");
  type Power = Real(unit = "kW");
  type Energy = Real(unit = "kJ");
  type Irradiance = Real(unit = "W/m2");
  type Capacity = Real(unit = "kJ/K", min = 1e-6);
  type Resistance = Real(unit = "K/kW", min = 1e-6);
  type SpecificHeat = Real(unit = "kJ/(kg.K)", min = 0);
  type FanCoefficient = Real(unit = "kW.s3/kg3", min = 0);
  type Efficiency = Real(unit = "1", min = 1e-6);
  type Factor = Real(unit = "1", min = 0);
  type Area = Real(unit = "m2", min = 0);
  type Duration = Real(unit = "s", min = 0);
end Units;
