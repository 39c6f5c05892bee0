"""Heads and shapes with known answers, for the tests, the demo and the benchmark."""
