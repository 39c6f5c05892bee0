"""A performance, and the curves over time that it is made of."""
