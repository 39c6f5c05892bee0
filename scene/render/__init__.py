"""The stage, the render settings and rendering."""
