"""Co-simulation of building FMUs with their controllers."""
