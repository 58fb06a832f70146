"""Matching an FMU's variables, units and time to a scenario."""
