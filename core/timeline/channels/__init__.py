"""One file for each channel but speech."""
