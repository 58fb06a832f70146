"""Readers of the files that users bring: TOML, CSV and EPW."""
