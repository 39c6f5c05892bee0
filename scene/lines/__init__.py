"""A shot as Blender data: each character's list of lines, their strips, and the edits."""
