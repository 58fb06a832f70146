"""The simulated building."""
