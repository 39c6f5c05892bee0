"""`myoface batch`: many lines, each into files of its own, on every core or on a cluster.

The command lists the shots, hands those that are out of date to workers, and alone writes what
they send back. Each worker is a process with its own Blender, so one that dies spoils nothing.
"""

from .command import add_parser

__all__ = ["add_parser"]
