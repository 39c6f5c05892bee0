"""Timing the words and phones of a recording."""
