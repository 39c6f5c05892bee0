"""ParleE: emotions from what happens to a character."""
