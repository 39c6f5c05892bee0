"""Deforming the template onto the scan: the prior, the RBF warp, the GA and the dense step."""
