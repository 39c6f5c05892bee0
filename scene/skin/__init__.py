"""The meshes of a rig, and reading the user's own."""
