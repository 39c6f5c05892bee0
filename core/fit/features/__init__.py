"""Tracing the lips, the lids and the ears of a face that has been found."""
