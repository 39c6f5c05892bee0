"""Own mode: the user's mesh itself gains the muscles."""
