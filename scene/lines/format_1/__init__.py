"""Shots of format 1, which kept only keys: reading them, and making them a list of lines."""
