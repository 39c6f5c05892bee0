"""The template head and the muscle model that deforms it."""
