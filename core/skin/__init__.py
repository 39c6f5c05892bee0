"""The surface that is shown: the wrapped template, or the user's own mesh."""
