"""The emotion and muscle sliders, as a layer that adds to the shot."""
