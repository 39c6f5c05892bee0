"""The `myoface` command."""
