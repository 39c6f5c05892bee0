"""Probabilistic STRIPS domains, and the chance of each goal in them."""
