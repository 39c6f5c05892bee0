"""Finding the face to bake onto: a Myoface rig, or a character that already has ARKit keys."""

from __future__ import annotations

import dataclasses

import bpy

from .arkit_puppet import arkit_puppet, arkit_warnings
from .puppet import Puppet, rig_puppet
from .rig import find_rig
from .selection import arkit_character


def find_face(scene: bpy.types.Scene) -> Puppet:
    """The active object's face, else the scene's first."""
    character = arkit_character(scene)
    if character is None:
        return rig_puppet(find_rig(scene))
    return dataclasses.replace(arkit_puppet(character), warnings=tuple(arkit_warnings(character)))
