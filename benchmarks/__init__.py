"""Measurements. `python -m benchmarks` runs them all, and names after it choose some."""
