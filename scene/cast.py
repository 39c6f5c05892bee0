"""Finding the face to bake onto: a Myoface rig, or a character that already has ARKit keys."""

from __future__ import annotations

import bpy

from .puppet import Puppet, rig_puppet
from .rig import find_rig


def find_face(scene: bpy.types.Scene) -> Puppet:
    """The active object's face, else the scene's first."""
    return rig_puppet(find_rig(scene))
