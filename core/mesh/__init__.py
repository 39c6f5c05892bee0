"""Geometry that knows nothing of faces: plain functions over arrays."""
