"""Blender operators: gather settings, call the scene code, report."""
