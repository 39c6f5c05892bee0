"""A rig as Blender data: its armature, shape keys, muscles and landmarks."""
