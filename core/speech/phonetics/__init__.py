"""Languages, alphabets and the names of sounds."""
