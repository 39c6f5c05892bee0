"""ARKit's shapes and the Oculus visemes as extra shape keys on a rig."""

from __future__ import annotations

import bpy
import numpy as np

from ..core.arrays import Floats, transformed
from ..core.exchange.arkit import look_poses
from ..core.exchange.shapes import exchange_shapes, eye_of, eyeball_turn
from ..core.face.head import Head
from .keys import write_keys
from .meshes import flat, positions, rest_positions
from .rig import EYE_BONES, Rig
from .skeleton import to_own_space
from .stored import is_bound, stored_model

_ADDED = "exchange_keys"
"""In the rig's record: the names of the keys that were added here, one to a line."""


def exchange_keys_of(rig: Rig) -> list[str]:
    """The keys that `add_exchange_keys` has made on this rig."""
    return list(rig.record.get(_ADDED, "").splitlines())


def add_exchange_keys(rig: Rig) -> list[str]:
    """Build the keys from the muscles as they are now, and name those that were made.

    A key of the same name that the user's mesh came with is left as it is.
    """
    model = stored_model(rig)
    users_own = set(rig.skin.data.shape_keys.key_blocks.keys()) - set(exchange_keys_of(rig))
    shapes = {name: s for name, s in exchange_shapes(model).items() if name not in users_own}
    write_keys(rig, shapes)
    for obj in rig.meshes:
        _turn_eyeballs(rig, obj, model.head, [name for name in look_poses() if name in shapes])
    rig.record[_ADDED] = "\n".join(shapes)
    return list(shapes)


def _turn_eyeballs(rig: Rig, obj: bpy.types.Object, head: Head, looks: list[str]) -> None:
    """Engines drive gaze through the eyeLook keys alone, so these turn the eyeballs too."""
    if not any(bone in obj.vertex_groups for bone in EYE_BONES):
        return
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis", from_mix=False)
    to_own, rest, weights = to_own_space(rig, obj), rest_positions(obj), _eye_weights(obj)
    in_head_space = transformed(np.linalg.inv(to_own), rest)
    blocks = obj.data.shape_keys.key_blocks
    for name in looks:
        if name not in blocks:
            obj.shape_key_add(name=name, from_mix=False).value = 0.0
        lids = positions(blocks[name].points) if is_bound(obj) else rest
        turned = rest + eyeball_turn(head, name, in_head_space) @ to_own[:3, :3].T
        blocks[name].points.foreach_set(
            "co", flat(np.where(weights[eye_of(name), :, None] > 0.5, turned, lids))
        )
    obj.data.update()


def _eye_weights(obj: bpy.types.Object) -> Floats:
    """(2, N). Blender has no bulk access to vertex groups."""
    groups = [obj.vertex_groups.find(bone) for bone in EYE_BONES]
    weights = np.zeros((2, len(obj.data.vertices)))
    for vertex in obj.data.vertices:
        for member in vertex.groups:
            if member.group in groups:
                weights[groups.index(member.group), vertex.index] = member.weight
    return weights
