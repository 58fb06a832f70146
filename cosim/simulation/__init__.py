"""Closed loops: one step, one run, and comparisons of runs."""
