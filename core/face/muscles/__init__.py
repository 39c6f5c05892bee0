"""What a muscle is, and how each kind moves the skin."""
