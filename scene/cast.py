"""Finding the face to bake onto: a Myoface rig, or a character with keys or bones of its own."""

from __future__ import annotations

import bpy

from .animation.puppet import Puppet, make_rig_puppet
from .own_keys.framing import frame_character
from .own_keys.puppet import make_own_puppet, require_playable
from .render.stage import set_stage
from .rig.rig import find_rig, rig_of
from .rig.skeleton import locate_head
from .selection import own_keys_character


def find_face(scene: bpy.types.Scene) -> Puppet:
    """The active object's face, else the scene's first."""
    if character := own_keys_character(scene):
        require_playable(character)
        return make_own_puppet(character)
    return make_rig_puppet(find_rig(scene))


def make_puppet(owner: bpy.types.Object) -> Puppet:
    """The face whose lines an object keeps."""
    rig = rig_of(owner)
    return make_rig_puppet(rig) if rig else make_own_puppet(owner)


def stage_face(
    scene: bpy.types.Scene, view: str | None = None, keep_settings: bool = False
) -> None:
    """Frame and light the current face, with what the user has not set up already."""
    bpy.context.view_layer.update()
    if character := own_keys_character(scene):
        to_world, mount = frame_character(scene, character)
        set_stage(scene, to_world, view, keep_settings, mount)
    else:
        set_stage(scene, locate_head(find_rig(scene)), view, keep_settings)
