"""Everything that needs no Blender: NumPy and SciPy over plain arrays. Internal."""
