"""The control bones, and the drivers that carry them and the muscles to the rest of the face."""
