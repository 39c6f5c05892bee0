"""Landmarks as empties on the user's head, where they can be dragged and pinned.

They belong to that head and not to its rig, so pins outlast a re-fit. Panels import this, so it
stays light.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import cast

import bpy
from mathutils import Matrix, Vector

from ..access import has_property
from ..guards import new_collection

LANDMARK = "myoface_landmark_name"
PINNED = "pinned"
_FOUND_AT = "myoface_found_at"
_POSE = "Head pose"
_RADIUS_MM = 1.5
_STARTERS = {
    "eye_outer_r": (-45.0, 0.0, 0.0),
    "eye_outer_l": (45.0, 0.0, 0.0),
    "nose_tip": (0.0, -30.0, -38.0),
    "mouth_corner_r": (-25.0, -5.0, -68.0),
    "mouth_corner_l": (25.0, -5.0, -68.0),
}
"""The points that rig a head when the search cannot, laid out as on a face."""
_HEAD_WIDTH_MM = 180.0


def landmark_empties(source: bpy.types.Object) -> dict[str, bpy.types.Object]:
    return {
        child[LANDMARK]: child
        for child in source.children
        if has_property(child, LANDMARK) and child.users_collection
    }


def is_pinned(empty: bpy.types.Object) -> bool:
    """Pinned by the user, or dragged from where the fit left it."""
    dragged = (empty.location - Vector(empty[_FOUND_AT])).length > 0.01 * empty.empty_display_size
    return bool(empty[PINNED]) or dragged


def set_pinned(empty: bpy.types.Object, pinned: bool) -> None:
    empty[PINNED] = pinned
    if not pinned:
        empty[_FOUND_AT] = empty.location[:]


def read_pins(source: bpy.types.Object) -> dict[str, tuple[float, ...]]:
    """The world positions of the pinned landmarks."""
    bpy.context.view_layer.update()
    # Blender does not update the matrices of empties whose collection is hidden.
    return {
        name: (
            _pose_of(empty) @ source.matrix_world @ empty.matrix_parent_inverse @ empty.location
        )[:]
        for name, empty in landmark_empties(source).items()
        if is_pinned(empty)
    }


def show_landmarks(
    source: bpy.types.Object,
    positions: Mapping[str, Iterable[float]],
    pinned: Collection[str],
    units_per_mm: float | None = None,
) -> None:
    """Put landmarks at world positions, making the empties that are missing."""
    empties = landmark_empties(source)
    collection = landmark_collection(source) or new_collection(
        f"{source.name} landmarks", bpy.context.scene.collection
    )
    carrier = _find_carrier(source)
    for name, position in positions.items():
        empty = empties.get(name)
        if empty is None:
            empty = bpy.data.objects.new(name, None)
            empty.empty_display_type, empty.show_in_front = "PLAIN_AXES", True
            empty.parent, empty[LANDMARK] = source, name
            collection.objects.link(empty)
        _ride(empty, carrier)
        empty.matrix_parent_inverse = (_pose_of(empty) @ source.matrix_world).inverted_safe()
        empty.location = empty[_FOUND_AT] = tuple(map(float, position))
        empty.empty_display_size = 2 * _RADIUS_MM * (units_per_mm or _rough_units_per_mm(source))
        empty.show_name = empty[PINNED] = name in pinned


def add_starters(source: bpy.types.Object) -> None:
    """Add five pinned landmarks in front of the head, for the user to snap onto it."""
    corners = [source.matrix_world @ Vector(corner) for corner in source.bound_box]
    front = sum(corners, Vector()) / len(corners)
    front.y = min(corner.y for corner in corners)
    scale = _rough_units_per_mm(source)
    positions = {name: (front + scale * Vector(at))[:] for name, at in _STARTERS.items()}
    show_landmarks(source, positions, pinned=positions)


def landmark_collection(source: bpy.types.Object) -> bpy.types.Collection | None:
    return next((e.users_collection[0] for e in landmark_empties(source).values()), None)


def _find_carrier(source: bpy.types.Object) -> tuple[bpy.types.Object, bpy.types.Bone] | None:
    """The armature and the bone that pose the head of the source's character."""
    from ..skin.skinning import find_head_bone, find_skeleton

    skeleton = find_skeleton(source)
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]
    return find_head_bone([obj for obj in meshes if skeleton and find_skeleton(obj) == skeleton])


def _ride(empty: bpy.types.Object, carrier: tuple[bpy.types.Object, bpy.types.Bone] | None) -> None:
    """A pin must stay on the face when the character's pose changes."""
    if carrier and _POSE not in empty.constraints:
        constraint = cast(bpy.types.ArmatureConstraint, empty.constraints.new("ARMATURE"))
        constraint.name, target = _POSE, constraint.targets.new()
        target.target, target.subtarget = carrier[0], carrier[1].name


def _pose_of(empty: bpy.types.Object) -> Matrix:
    from ..skin.skinning import read_bone_motion

    targets = getattr(empty.constraints.get(_POSE), "targets", ())
    rides = [t for t in targets if t.target and t.subtarget in t.target.pose.bones]
    return read_bone_motion(rides[0].target, rides[0].subtarget) if rides else Matrix()


def _rough_units_per_mm(source: bpy.types.Object) -> float:
    """A guess from the object's middle dimension, for when no fit has measured it."""
    return float(sorted(source.dimensions[:])[1]) / _HEAD_WIDTH_MM
