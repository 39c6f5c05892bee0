"""Eyeballs, teeth, lashes, brows and skin colour."""
