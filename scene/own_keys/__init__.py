"""Characters that are played as they are: on their own shape keys and bones, with no rig."""
