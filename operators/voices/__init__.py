"""The buttons of the Natural Voices panel."""
