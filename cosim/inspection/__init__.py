"""From an FMU to a scenario: what its variables are likely to be, a probe of that, and the file."""
