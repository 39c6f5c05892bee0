"""Adding animation and morph targets to the glTF and FBX files that Blender has written."""
