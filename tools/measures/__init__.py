"""How far a fit or a rig is from right, for the tests and the benchmark."""
