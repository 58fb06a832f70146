within Modelica;
package SIunits "The types under their names in version 3"
  extends Units.SI;
  type Temp_K = Units.SI.Temperature;
  type Temp_C = Units.NonSI.Temperature_degC;

  package Conversions
    extends Units.Conversions;
    package NonSIunits = Units.NonSI;
  end Conversions;
end SIunits;
