"""Playing a performance on the keys and bones that a character came with."""
