"""Readers of the files that users bring: TOML, CSV, Excel, EPW and Modelica weather."""
