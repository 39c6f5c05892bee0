"""Keyframes, sound strips and markers."""
