"""Movements over time, on six channels, combined into a performance."""
