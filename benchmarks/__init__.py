"""Benchmarks beside real peers. Run ``python -m benchmarks --help``."""
