"""The wire shapes that control bones are drawn as. Every rig in a file shares them."""

from __future__ import annotations

import math
from collections.abc import Callable

import bpy

_SHAPE = "myoface_shape"
"""On a shape's object: which shape it is."""
_SEGMENTS = 48

_Point = tuple[float, float, float]
"""In a bone's axes: to the subject's left, up, and forward. A shape is 1 wide."""


def _loop(point: Callable[[float, float], _Point], segments: int = _SEGMENTS) -> list[_Point]:
    """A closed line, from a function of the cosine and sine round a circle."""
    angles = (math.tau * step / segments for step in range(segments))
    return [point(math.cos(angle), math.sin(angle)) for angle in angles]


def _square(value: float) -> float:
    """Pushes a circle's outline toward that of a box."""
    return math.copysign(abs(value) ** 0.4, value)


def _lens(centre: float) -> list[_Point]:
    return _loop(lambda c, s: (centre + 0.2 * c, 0.2 * s, 0.0))


# The wide ones bend back at their ends, as the face does.
_LOOPS = {
    "ring": [_loop(lambda c, s: (c / 2, 0.0, 0.58 * s))],
    "goggles": [_lens(-0.3), _lens(0.3), [(-0.1, 0.0, 0.0), (0.1, 0.0, 0.0)]],
    "arc": [_loop(lambda c, s: (c / 2, 0.07 * _square(s) + 0.2 * c * c, -0.2 * c * c))],
    "oval": [_loop(lambda c, s: (c / 2, 0.24 * s, -0.3 * c * c))],
    "bar": [_loop(lambda c, s: (_square(c) / 2, 0.11 * _square(s), 0.0))],
    "diamond": [_loop(lambda c, s: (c / 2, s / 2, 0.0), 4)],
    "circle": [_loop(lambda c, s: (c / 2, s / 2, 0.0))],
}


def ensure_shape(name: str) -> bpy.types.Object:
    """It is in no collection, so it shows in neither the Outliner nor an export."""
    for obj in bpy.data.objects:
        if obj.get(_SHAPE) == name and not obj.library:
            return obj
    points: list[_Point] = []
    edges = []
    for loop in _LOOPS[name]:
        count = len(loop)
        sides = range(count if count > 2 else 1)
        edges += [(len(points) + i, len(points) + (i + 1) % count) for i in sides]
        points += loop
    mesh = bpy.data.meshes.new(f".Myoface {name}")  # The dot keeps it out of Blender's menus.
    mesh.from_pydata(points, edges, [])
    obj = bpy.data.objects.new(mesh.name, mesh)
    obj[_SHAPE] = name
    # Without the add-on, appending a rig puts it in the scene. A bone ignores its scale.
    obj.hide_render, obj.scale = True, (0.0, 0.0, 0.0)
    return obj


def remove_unused_shapes() -> None:
    unused = [obj for obj in bpy.data.objects if obj.get(_SHAPE) and not obj.users]
    bpy.data.batch_remove([*unused, *(obj.data for obj in unused)])


@bpy.app.handlers.persistent
def unlink_appended_shapes(context: bpy.types.BlendImportContext, *_: object) -> None:
    """After an append: Blender has put each shape in a collection, where it is clutter."""
    for item in context.import_items:
        if isinstance(item.id, bpy.types.Object) and item.id.get(_SHAPE):
            for collection in item.id.users_collection:
                collection.objects.unlink(item.id)
