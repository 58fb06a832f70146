"""Modelica to FMU: flatten the source, sort it into an explicit ODE, generate C and compile it."""
