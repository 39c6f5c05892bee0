"""A shot as its list of lines, and the curves that follow from the list."""
