"""Any FMU as a plant: reading it, wiring its signals, and running it under supervision."""
