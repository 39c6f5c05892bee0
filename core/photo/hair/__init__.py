"""Hair from a photograph: a shell with its outline, and locks combed over that."""
