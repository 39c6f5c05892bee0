"""Where in a mesh the face is."""
