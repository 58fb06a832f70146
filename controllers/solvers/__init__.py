"""Solving a staged nonlinear program. Nothing here knows of buildings."""
