"""The built-in head as a rig."""

from __future__ import annotations

import bpy
import numpy as np

from ...core.appearance.bust import build_bust, build_outfit
from ...core.appearance.dress import add_face_parts
from ...core.appearance.textures import paint_built_in_skin
from ...core.face.head import built_in_head
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.solver import FaceModel
from ...core.face.surface import Appearance
from ..guards import discard_on_failure, leave_edit_mode, new_collection, select_only
from ..skin.dressed import build_face_and_eyes, new_shaded_object
from ..skin.look import store_colouring
from ..skin.piece import Piece
from .assembly import assemble
from .rig import Rig

_NAME = "Myoface"
_METRES_PER_MM = 0.001


def rig_built_in(scene: bpy.types.Scene) -> Rig:
    """Add the built-in head at the 3D cursor, at life size."""
    leave_edit_mode()
    head, appearance = built_in_head(), Appearance()
    to_world = np.diag([_METRES_PER_MM / scene.unit_settings.scale_length] * 3 + [1.0])
    to_world[:3, 3] = scene.cursor.location
    dressed = add_face_parts(head, build_bust(head), appearance)
    appearance = Appearance(skin_texture=paint_built_in_skin(appearance))
    with discard_on_failure():
        collection = new_collection(_NAME, scene.collection)
        pieces = build_face_and_eyes(dressed, appearance, _NAME, to_world, collection)
        worn = new_shaded_object(
            build_outfit(head), appearance, f"{_NAME} outfit", to_world, collection
        )
        pieces.append(Piece(worn))
        rig = assemble(_NAME, FaceModel(head, place_muscles(head)), to_world, pieces, collection)
        store_colouring(rig, appearance, None)
    select_only([rig.skin])
    return rig
