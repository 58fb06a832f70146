"""Loading an FMU's binary and stepping it, in this process or under supervision."""
