"""Making FMUs from Modelica and from EnergyPlus."""
