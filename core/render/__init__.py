"""What rendering needs that is not Blender's: the studio's layout, and a farm's stills."""
