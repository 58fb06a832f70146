"""Scenario files: their schema, and the readers of the files that they name."""
