"""Voices, recordings and timing files into timed phones, and phones into lip curves."""
