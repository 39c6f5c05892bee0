"""Emotions into muscle contractions."""
