"""A character's own parts and materials, in own mode."""
