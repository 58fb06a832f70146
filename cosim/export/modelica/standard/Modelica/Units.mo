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
    type AngularFrequency = Real(unit = "rad/s");
    type AngularVelocity = Real(unit = "rad/s");
    type Angle = Real(unit = "rad");
    type Length = Real(unit = "m");
    type Position = Real(unit = "m");
    type Breadth = Real(unit = "m", min = 0);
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
    type AbsolutePressure = Real(unit = "Pa", min = 0, nominal = 1e5);
    type PressureDifference = Real(unit = "Pa");
    type MassFraction = Real(unit = "1", min = 0, max = 1);
    type DynamicViscosity = Real(unit = "Pa.s", min = 0);
    type KinematicViscosity = Real(unit = "m2/s", min = 0);

    // Energy
    type Energy = Real(unit = "J");
    type Heat = Real(unit = "J");
    type Work = Real(unit = "J");
    type InternalEnergy = Real(unit = "J");
    type Enthalpy = Real(unit = "J");
    type SpecificEnergy = Real(unit = "J/kg");
    type SpecificEnthalpy = Real(unit = "J/kg");
    type Power = Real(unit = "W");
    type HeatFlowRate = Real(unit = "W");
    type EnthalpyFlowRate = Real(unit = "W");
    type HeatFlux = Real(unit = "W/m2");
    type DensityOfHeatFlowRate = Real(unit = "W/m2");
    type Irradiance = Real(unit = "W/m2");
    type RadiantEnergyFluenceRate = Real(unit = "W/m2");
    type Emissivity = Real(unit = "1");
    type DimensionlessRatio = Real(unit = "1");
    type Efficiency = Real(unit = "1", min = 0);

    // Storing and passing heat
    type HeatCapacity = Real(unit = "J/K");
    type SpecificHeatCapacity = Real(unit = "J/(kg.K)");
    type SpecificHeatCapacityAtConstantPressure = SpecificHeatCapacity;
    type SpecificHeatCapacityAtConstantVolume = SpecificHeatCapacity;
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
    type Temperature_degF = Real(unit = "degF");
    type Angle_deg = Real(unit = "deg");
    type Time_minute = Real(unit = "min");
    type Time_hour = Real(unit = "h");
    type Time_day = Real(unit = "d");
    type Volume_litre = Real(unit = "l");
    type Pressure_bar = Real(unit = "bar");
    type Energy_Wh = Real(unit = "W.h");
    type Energy_kWh = Real(unit = "kW.h");
  end NonSI;

  package Conversions "From a unit to its SI unit, and back"
    partial function Conversion input Real u; output Real y; end Conversion;
    function from_degC extends Conversion; algorithm y := u + 273.15; end from_degC;
    function to_degC extends Conversion; algorithm y := u - 273.15; end to_degC;
    function from_degF extends Conversion; algorithm y := (u - 32) / 1.8 + 273.15; end from_degF;
    function to_degF extends Conversion; algorithm y := (u - 273.15) * 1.8 + 32; end to_degF;
    function from_degRk extends Conversion; algorithm y := u / 1.8; end from_degRk;
    function to_degRk extends Conversion; algorithm y := u * 1.8; end to_degRk;
    function from_deg extends Conversion; algorithm y := u * Constants.pi / 180; end from_deg;
    function to_deg extends Conversion; algorithm y := u * 180 / Constants.pi; end to_deg;
    function from_minute extends Conversion; algorithm y := u * 60; end from_minute;
    function to_minute extends Conversion; algorithm y := u / 60; end to_minute;
    function from_hour extends Conversion; algorithm y := u * 3600; end from_hour;
    function to_hour extends Conversion; algorithm y := u / 3600; end to_hour;
    function from_day extends Conversion; algorithm y := u * 86400; end from_day;
    function to_day extends Conversion; algorithm y := u / 86400; end to_day;
    function from_litre extends Conversion; algorithm y := u / 1000; end from_litre;
    function to_litre extends Conversion; algorithm y := u * 1000; end to_litre;
    function from_bar extends Conversion; algorithm y := u * 1e5; end from_bar;
    function to_bar extends Conversion; algorithm y := u / 1e5; end to_bar;
    function from_Wh extends Conversion; algorithm y := u * 3600; end from_Wh;
    function to_Wh extends Conversion; algorithm y := u / 3600; end to_Wh;
    function from_kWh extends Conversion; algorithm y := u * 3.6e6; end from_kWh;
    function to_kWh extends Conversion; algorithm y := u / 3.6e6; end to_kWh;
  end Conversions;
end Units;
