within Modelica;
package SIunits "The types under their names in version 3"
  // One by one, because rumoca does not find a type that a package inherits.
  type ThermodynamicTemperature = Units.SI.ThermodynamicTemperature;
  type Temperature = Units.SI.Temperature;
  type TemperatureDifference = Units.SI.TemperatureDifference;
  type TemperatureSlope = Units.SI.TemperatureSlope;
  type LinearTemperatureCoefficient = Units.SI.LinearTemperatureCoefficient;
  type Time = Units.SI.Time;
  type Duration = Units.SI.Duration;
  type Period = Units.SI.Period;
  type Frequency = Units.SI.Frequency;
  type Angle = Units.SI.Angle;
  type Length = Units.SI.Length;
  type Distance = Units.SI.Distance;
  type Height = Units.SI.Height;
  type Thickness = Units.SI.Thickness;
  type Radius = Units.SI.Radius;
  type Diameter = Units.SI.Diameter;
  type Area = Units.SI.Area;
  type Volume = Units.SI.Volume;
  type Velocity = Units.SI.Velocity;
  type Acceleration = Units.SI.Acceleration;
  type Mass = Units.SI.Mass;
  type Density = Units.SI.Density;
  type MassFlowRate = Units.SI.MassFlowRate;
  type VolumeFlowRate = Units.SI.VolumeFlowRate;
  type Pressure = Units.SI.Pressure;
  type PressureDifference = Units.SI.PressureDifference;
  type Energy = Units.SI.Energy;
  type Heat = Units.SI.Heat;
  type SpecificEnergy = Units.SI.SpecificEnergy;
  type SpecificEnthalpy = Units.SI.SpecificEnthalpy;
  type Power = Units.SI.Power;
  type HeatFlowRate = Units.SI.HeatFlowRate;
  type EnthalpyFlowRate = Units.SI.EnthalpyFlowRate;
  type HeatFlux = Units.SI.HeatFlux;
  type DensityOfHeatFlowRate = Units.SI.DensityOfHeatFlowRate;
  type Efficiency = Units.SI.Efficiency;
  type HeatCapacity = Units.SI.HeatCapacity;
  type SpecificHeatCapacity = Units.SI.SpecificHeatCapacity;
  type ThermalResistance = Units.SI.ThermalResistance;
  type ThermalConductance = Units.SI.ThermalConductance;
  type ThermalConductivity = Units.SI.ThermalConductivity;
  type ThermalInsulance = Units.SI.ThermalInsulance;
  type ThermalDiffusivity = Units.SI.ThermalDiffusivity;
  type CoefficientOfHeatTransfer = Units.SI.CoefficientOfHeatTransfer;
  type SurfaceCoefficientOfHeatTransfer = Units.SI.SurfaceCoefficientOfHeatTransfer;
  type Temp_K = Units.SI.Temperature;
  type Temp_C = Units.NonSI.Temperature_degC;

  package Conversions
    package NonSIunits
      type Temperature_degC = Units.NonSI.Temperature_degC;
    end NonSIunits;
  end Conversions;
end SIunits;
