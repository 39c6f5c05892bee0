"""Every script dialect, read into one model."""
