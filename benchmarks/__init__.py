"""Speed and memory, measured beside what users would otherwise pick. Run `python -m benchmarks`."""
