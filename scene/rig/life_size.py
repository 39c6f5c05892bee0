"""Heads that come in other units than the scene's. Panels import this, so it stays light."""

from __future__ import annotations

import math
from collections.abc import Sequence

import bpy
from mathutils import Matrix, Vector

from .rig import Rig

_HEAD_M, _FIGURE_M = 0.3, 1.7
_FIGURE_SLENDERNESS = 3.5
"""A shape this many times as long as it is thick is taken for a whole figure."""
_FAR = 3.0
"""A bust is up to this many times the size of a head, and a mask as many times smaller."""


def measure_m(scene: bpy.types.Scene, heads: Sequence[bpy.types.Object]) -> list[float]:
    """The sides of the box round these objects, shortest first."""
    corners = [obj.matrix_world @ Vector(corner) for obj in heads for corner in obj.bound_box]
    sides = (max(c[axis] for c in corners) - min(c[axis] for c in corners) for axis in range(3))
    return sorted(side * scene.unit_settings.scale_length for side in sides)


def find_life_scale(
    scene: bpy.types.Scene, heads: Sequence[bpy.types.Object], rig: Rig | None
) -> float | None:
    """The factor that brings a head to life size, if it is far from that. A rig knows it well."""
    if rig:
        from .skeleton import locate_head

        size = (
            1000 * Matrix(locate_head(rig).tolist()).median_scale * scene.unit_settings.scale_length
        )
    else:
        thickness, _, length = measure_m(scene, heads)
        size = length / (_FIGURE_M if length > _FIGURE_SLENDERNESS * thickness else _HEAD_M)
    if size == 0 or 1 / _FAR < size < _FAR:
        return None
    # Most such files are in millimetres or centimetres, and then their true size is kept.
    unit = 10.0 ** round(math.log10(size))
    return 1 / (unit if 2 / 3 < size / unit < 1.5 else size)


def scale_together(objects: Sequence[bpy.types.Object], factor: float) -> None:
    """Scale objects, with whatever they hang from, about the origin of the first of those."""
    roots = list(dict.fromkeys(map(_root_of, objects)))
    pivot = Matrix.Translation(roots[0].matrix_world.translation)
    for root in roots:
        root.matrix_basis = pivot @ Matrix.Scale(factor, 4) @ pivot.inverted() @ root.matrix_basis
    bpy.context.view_layer.update()


def _root_of(obj: bpy.types.Object) -> bpy.types.Object:
    above = obj.parent or obj.find_armature()
    return _root_of(above) if above else obj
