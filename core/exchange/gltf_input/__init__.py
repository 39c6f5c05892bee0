"""Making users' glTF and VRM files readable by the importer of every supported Blender."""
