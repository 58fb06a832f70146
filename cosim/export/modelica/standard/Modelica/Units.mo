within Modelica;
package Units
  package SI
    // Temperature
    type ThermodynamicTemperature = Real(unit = "K", min = 0, start = 288.15, nominal = 300);
    type Temperature = ThermodynamicTemperature;
    type TemperatureDifference = Real(unit = "K");
    type TemperatureSlope = Real(unit = "K/s");
    type LinearTemperatureCoefficient = Real(unit = "1/K");

    // Time and space
    type Time = Real(unit = "s");
    type Duration = Real(unit = "s");
    type Period = Real(unit = "s");
    type Frequency = Real(unit = "Hz");
    type Angle = Real(unit = "rad");
    type Length = Real(unit = "m");
    type Distance = Real(unit = "m", min = 0);
    type Height = Real(unit = "m", min = 0);
    type Thickness = Real(unit = "m", min = 0);
    type Radius = Real(unit = "m", min = 0);
    type Diameter = Real(unit = "m", min = 0);
    type Area = Real(unit = "m2");
    type Volume = Real(unit = "m3");
    type Velocity = Real(unit = "m/s");
    type Acceleration = Real(unit = "m/s2");

    // Matter and its flow
    type Mass = Real(unit = "kg", min = 0);
    type Density = Real(unit = "kg/m3", min = 0);
    type MassFlowRate = Real(unit = "kg/s");
    type VolumeFlowRate = Real(unit = "m3/s");
    type Pressure = Real(unit = "Pa");
    type PressureDifference = Real(unit = "Pa");

    // Energy
    type Energy = Real(unit = "J");
    type Heat = Real(unit = "J");
    type SpecificEnergy = Real(unit = "J/kg");
    type SpecificEnthalpy = Real(unit = "J/kg");
    type Power = Real(unit = "W");
    type HeatFlowRate = Real(unit = "W");
    type EnthalpyFlowRate = Real(unit = "W");
    type HeatFlux = Real(unit = "W/m2");
    type DensityOfHeatFlowRate = Real(unit = "W/m2");
    type Efficiency = Real(unit = "1", min = 0);

    // Storing and passing heat
    type HeatCapacity = Real(unit = "J/K");
    type SpecificHeatCapacity = Real(unit = "J/(kg.K)");
    type ThermalResistance = Real(unit = "K/W");
    type ThermalConductance = Real(unit = "W/K");
    type ThermalConductivity = Real(unit = "W/(m.K)");
    type ThermalInsulance = Real(unit = "m2.K/W");
    type ThermalDiffusivity = Real(unit = "m2/s");
    type CoefficientOfHeatTransfer = Real(unit = "W/(m2.K)");
    type SurfaceCoefficientOfHeatTransfer = Real(unit = "W/(m2.K)");
  end SI;

  package NonSI
    type Temperature_degC = Real(unit = "degC");
  end NonSI;
end Units;
