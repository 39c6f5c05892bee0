"""Timed phones into curves for the lips, the jaw and the tongue."""
