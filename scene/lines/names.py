"""The custom properties that mark objects with lines, and their strips. Light to import."""

import bpy

from ..access import has_property

LINES = "myoface_lines"
TAKES = "myoface_takes"
"""Format 1's record of its bakes."""
SHOT = "myoface_shot"
"""On a scene: tells a list that was made here from one that was appended."""
DEAF = "myoface_does_not_listen"
SEED = "myoface_seed"
"""On a character: the number that gives its face a lasting asymmetry."""
CHARACTER, LINE = "myoface_character", "myoface_line"
"""On a strip: the `id` of a list of lines, and the `uid` of a line in it."""


def has_lines(obj: bpy.types.Object) -> bool:
    return has_property(obj, LINES) or has_property(obj, TAKES)
