"""What each part of a character is, and so how it moves."""
