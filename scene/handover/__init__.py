"""A new rig takes the place of an earlier one, with all that the user did to it."""
