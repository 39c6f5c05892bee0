"""The acoustic model: its files, the features that it hears, and its adaptation to a voice."""
