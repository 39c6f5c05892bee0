"""Written forms as the words that a person says for them, for the voices and the aligner alike."""
