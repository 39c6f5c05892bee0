"""What the `myoface` command does to its own process, and would never do to a user's Blender."""
