"""The code that travels inside the FMU. It imports nothing from cosim."""
