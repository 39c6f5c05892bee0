"""Checking and mending mesh files before Blender sees them: it believes what a header says."""
