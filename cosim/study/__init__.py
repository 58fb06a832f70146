"""Robustness studies: many runs of one scenario, and a verdict on each controller."""
