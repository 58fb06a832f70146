"""The largest input that is accepted. Anything past a limit is refused before work starts."""

MIB = 1024 * 1024

ZONES = 200
HORIZON = 1_000
PREVIEW = 100_000  # steps that a forecast reaches ahead
STEPS = 1_000_000
YEARS = 30
ZONE_STEPS = 20_000_000
ZONE_HORIZON = 30_000  # steps times zones in one optimal control problem
BOUND_ZONE_STEPS = 30_000  # a longer run is compared without a bound
FIT_STEPS = 60_000
FIT_ZONE_STEPS = 1_000_000
STUDY_RUNS = 100_000
STUDY_CONTROLLERS = 20
STUDY_KEYS = 200
STUDY_JOBS = 1_024

TOML_BYTES = 4 * MIB
TABLE_BYTES = 256 * MIB
TABLE_CELLS = 50_000_000
TABLE_POINTS = 20_000  # in a long table; and files in a folder
MODEL_SOURCE_BYTES = 64 * MIB
MODEL_VARIABLES = 100_000
MODEL_NESTING = 100
MODEL_FLATTEN_SECONDS = 300
FMU_UNPACKED_BYTES = 4096 * MIB
FMU_FILES = 100_000

ENERGYPLUS_TRIAL_SECONDS = 1800
ENERGYPLUS_TOOL_SECONDS = 300
FMU_DESCRIPTION_BYTES = 256 * MIB
FMU_VARIABLES = 1_000_000
FMU_SUBSTEPS = 100_000  # in one control step
EXTENDS = 20  # files in a chain of scenarios
