"""The point of a mesh that a ray from the viewer meets."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
from mathutils import Vector

Ray = tuple[Vector, Vector]
"""An origin and a unit direction, in the world."""

# How much deeper than its neighbours a ray may land, as a multiple of their distance from it.
# More: a click drops through a slit. Less: one on a steep cheek is moved.
_STEEPEST = 6.0


def pick_surface(
    objects: Sequence[bpy.types.Object], ray: Ray, around: Sequence[Ray]
) -> Vector | None:
    """Where `ray` meets the objects as they are seen, or None.

    Corners of eyes and mouths are the edges of holes. A ray that drops through one gives way to the
    nearest hit of the rays close `around` it.
    """
    origin, direction = ray
    hit = _cast(objects, ray)
    beside = [point for other in around if (point := _cast(objects, other)) is not None]
    if not beside:
        return hit
    nearest = min(beside, key=direction.dot)
    sideways = (nearest - origin - (nearest - origin).project(direction)).length
    fell = hit is None or (hit - nearest).dot(direction) > _STEEPEST * sideways
    return nearest if fell else hit


def _cast(objects: Sequence[bpy.types.Object], ray: Ray) -> Vector | None:
    origin, direction = ray
    graph, hits = bpy.context.evaluated_depsgraph_get(), []
    for obj in objects:
        inward = obj.matrix_world.inverted_safe()
        start, way = inward @ origin, (inward.to_3x3() @ direction).normalized()
        found, point, *_ = obj.ray_cast(start, way, depsgraph=graph)
        if found:
            hits.append(obj.matrix_world @ point)
    return min(hits, key=direction.dot, default=None)
