"""Glasses: traced in a photograph, taken off its skin, and made as a mesh."""
