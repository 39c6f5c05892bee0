"""What all layers of animation add up to on many frames: from the curves, or else by Blender."""
