"""Finding the face to bake onto: a Myoface rig, or a character that already has ARKit keys."""

from __future__ import annotations

import bpy

from .animation.arkit_puppet import make_arkit_puppet
from .animation.puppet import Puppet, make_rig_puppet
from .render.stage import set_stage
from .rig.rig import find_rig, rig_of
from .rig.skeleton import locate_head
from .selection import arkit_character


def find_face(scene: bpy.types.Scene) -> Puppet:
    """The active object's face, else the scene's first."""
    character = arkit_character(scene)
    return make_arkit_puppet(character) if character else make_rig_puppet(find_rig(scene))


def make_puppet(owner: bpy.types.Object) -> Puppet:
    """The face whose lines an object keeps."""
    rig = rig_of(owner)
    return make_rig_puppet(rig) if rig else make_arkit_puppet(owner)


def stage_face(
    scene: bpy.types.Scene, view: str | None = None, keep_settings: bool = False
) -> None:
    """Frame and light the current face, with what the user has not set up already."""
    bpy.context.view_layer.update()
    character = arkit_character(scene)
    to_world = make_arkit_puppet(character).to_world if character else locate_head(find_rig(scene))
    if to_world is not None:
        set_stage(scene, to_world, view, keep_settings)
