"""Timing that users already have, from other programs' files."""

TIMING_SUFFIXES = (".textgrid", ".tsv", ".json", ".xml", ".dat", ".pgo", ".pg2", ".lab", ".pho")
