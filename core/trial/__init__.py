"""Trying a finished rig: whether its mouth opens, its eyes shut and its skin holds."""
