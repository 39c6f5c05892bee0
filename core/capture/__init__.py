"""A video of a face becomes curves of the controls."""
