"""The largest input that is accepted. Anything past a limit is refused before work starts."""

MIB = 1024 * 1024

ZONES = 200
HORIZON = 1_000
STEPS = 1_000_000
STUDY_RUNS = 100_000

TOML_BYTES = 4 * MIB
TABLE_BYTES = 256 * MIB
MODEL_SOURCE_BYTES = 64 * MIB
FMU_UNPACKED_BYTES = 4096 * MIB
FMU_FILES = 100_000
