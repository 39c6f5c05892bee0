"""Trained models that are too large to bundle: which there are, fetching them, and loading them."""
