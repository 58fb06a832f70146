"""From an EnergyPlus IDF to an FMI 2.0 co-simulation FMU."""
