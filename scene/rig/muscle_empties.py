"""The empties that show a rig's muscles and hold the user's edits to them.

A muscle is an arrow at its origin, which bears its name and factors, a ball at its insertion, and
an outline of its zone. Their locations are in head space. Panels import this, so it stays light.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal, cast

import bpy

from ...core.face.controls import EXTRAS, FACTORS
from ..access import has_property
from .rig import OWNER, Rig

if TYPE_CHECKING:
    from ...core.face.muscles.muscle import Muscle

MUSCLE = "myoface_muscle_name"
_INSERTION, _ZONE = "myoface_insertion", "myoface_zone"
_INSERTION_RADIUS_MM = 1.0
_Shape = Literal["SINGLE_ARROW", "CONE", "CUBE", "SPHERE"]
_ZONE_SHAPES: dict[str, _Shape] = {"vector": "CONE", "sheet": "CUBE", "sphincter": "SPHERE"}


def origin_empties(rig: Rig) -> dict[str, bpy.types.Object]:
    """Each muscle's origin empty, by the muscle's name."""
    collection = rig.record.get("muscle_collection")
    empties = collection.objects if collection else ()
    return {obj[MUSCLE]: obj for obj in empties if is_origin(obj, rig)}


def is_origin(obj: bpy.types.Object, rig: Rig) -> bool:
    """A duplicate's empties lie in the original's collection, so the owner counts too."""
    return has_property(obj, _INSERTION) and obj.get(OWNER) == rig.armature


def muscle_names(rig: Rig) -> list[str]:
    """The muscles that the keys were last built from."""
    return str(rig.record["muscle_names"]).splitlines()


def insertion_of(origin: bpy.types.Object) -> bpy.types.Object | None:
    """The insertion empty, unless the user has deleted it."""
    return _find_helper(origin, _INSERTION)


def _find_helper(origin: bpy.types.Object, kind: str) -> bpy.types.Object | None:
    empty = origin.get(kind)
    return empty if empty and empty.users_collection and empty[OWNER] == origin[OWNER] else None


def show_muscle(rig: Rig, muscle: Muscle, origin: bpy.types.Object | None = None) -> None:
    """Put a muscle's empties where it is, making them if need be."""
    frame = rig.record["muscle_frame"]
    origin = origin or _new_empty(rig, muscle.name, muscle.name, "SINGLE_ARROW", frame)
    insertion = insertion_of(origin)
    if insertion is None:
        insertion = _new_empty(rig, muscle.name, f"{muscle.name} insertion", "SPHERE", frame)
        insertion.empty_display_size = _INSERTION_RADIUS_MM
        origin[_INSERTION] = insertion
        origin.constraints.clear()
        aim = cast(bpy.types.DampedTrackConstraint, origin.constraints.new("DAMPED_TRACK"))
        aim.target, aim.track_axis = insertion, "TRACK_Z"
    origin.location, insertion.location = muscle.origin, muscle.insertion
    origin.empty_display_size = math.dist(muscle.origin, muscle.insertion)
    for factor in FACTORS:
        origin[factor] = float(getattr(muscle, factor))
    if muscle.kind in _ZONE_SHAPES:
        _show_zone(rig, muscle, origin)


def remove_empties(rig: Rig, name: str) -> None:
    """Remove whatever is left of one muscle's empties."""
    for obj in list(rig.record["muscle_collection"].objects):
        if obj.get(MUSCLE) == name and obj.get(OWNER) == rig.armature:
            bpy.data.objects.remove(obj)


def reveal(rig: Rig, name: str) -> None:
    """Show one muscle's empties and zone, and hide the other zones, which would hide the face."""
    for muscle, origin in origin_empties(rig).items():
        if zone := _find_helper(origin, _ZONE):
            zone.hide_viewport = muscle != name
        for obj in filter(None, (origin, insertion_of(origin))):
            obj.hide_viewport = muscle in EXTRAS and muscle != name


def _show_zone(rig: Rig, muscle: Muscle, origin: bpy.types.Object) -> None:
    from ...core.face.muscles.muscle import zone_size

    zone = _find_helper(origin, _ZONE)
    if zone is None:
        shape = _ZONE_SHAPES[muscle.kind]
        zone = origin[_ZONE] = _new_empty(rig, muscle.name, f"{muscle.name} zone", shape, origin)
        zone.hide_select = zone.hide_viewport = True
        # A cone empty has its base at its own origin and its tip at 2 along Y.
        zone.rotation_euler = (-math.pi / 2, 0.0, 0.0)
    length_mm, half_width_mm = zone_size(muscle)
    start, stretch = {"vector": (1.0, 0.5), "sheet": (0.5, 0.5), "sphincter": (0.0, 1.0)}[
        muscle.kind
    ]
    zone.location = (0.0, 0.0, start * length_mm)
    zone.scale = (half_width_mm, stretch * length_mm, half_width_mm)


def _new_empty(
    rig: Rig, muscle: str, name: str, shape: _Shape, parent: bpy.types.Object
) -> bpy.types.Object:
    empty = bpy.data.objects.new(name, None)
    empty.empty_display_type, empty.parent, empty.show_in_front = shape, parent, True
    empty.lock_rotation = empty.lock_scale = (True, True, True)
    empty.hide_viewport = muscle in EXTRAS
    empty[MUSCLE], empty[OWNER] = muscle, rig.armature
    rig.record["muscle_collection"].objects.link(empty)
    return empty
