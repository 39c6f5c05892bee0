"""What every other folder stands on: the error, files, presets, names and progress."""
