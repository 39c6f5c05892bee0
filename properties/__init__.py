"""What the user sets, and what a .blend stores of it."""
