"""What the 3D view shows while landmarks are clicked: a sketch of a face, and the points so far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import blf
import bpy
import gpu
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Vector

_Point = tuple[float, float]
_Colour = tuple[float, float, float, float]


@dataclass(frozen=True)
class Prompt:
    """One landmark to click."""

    name: str
    text: str
    on_sketch: _Point
    """From -1 to 1, on a face that looks at the viewer."""


PROMPTS = (
    Prompt("nose_tip", "the tip of the nose", (0.0, -0.15)),
    Prompt("eye_outer_r", "the outer corner of the eye on your left", (-0.54, 0.25)),
    Prompt("eye_inner_r", "the inner corner of that eye", (-0.14, 0.25)),
    Prompt("eye_inner_l", "the inner corner of the eye on your right", (0.14, 0.25)),
    Prompt("eye_outer_l", "the outer corner of that eye", (0.54, 0.25)),
    Prompt("mouth_corner_r", "the corner of the mouth on your left", (-0.28, -0.48)),
    Prompt("mouth_corner_l", "the corner of the mouth on your right", (0.28, -0.48)),
    Prompt("chin", "the point of the chin, just above its edge", (0.0, -0.88)),
)
KEYS = "Backspace: undo a point.  Middle mouse, wheel, numpad: move the view.  Esc: cancel"

_INK, _PAPER = (0.9, 0.9, 0.9, 1.0), (0.05, 0.05, 0.05, 0.8)
_DONE, _NEXT = (0.3, 0.85, 0.4, 1.0), (1.0, 0.6, 0.1, 1.0)
_SKETCH_PX, _MARGIN_PX, _TOOLBAR_PX = 60, 14, 70
_OVALS = (
    (0, 0, 0.75, 1),
    (-0.34, 0.25, 0.2, 0.09),
    (0.34, 0.25, 0.2, 0.09),
    (0, -0.48, 0.28, 0.06),
)
"""The sketch's head, eyes and mouth: a centre and two radii each."""
_NOSE = ((0.0, 0.2), (-0.11, -0.22), (0.11, -0.22))


def draw_guide(context: bpy.types.Context, placed: Sequence[Vector], note: str) -> None:
    """Draw over a 3D view, in its pixels. `placed` are the world points of the first prompts."""
    scale, prompt = context.preferences.system.ui_scale, PROMPTS[len(placed)]
    size, margin = _SKETCH_PX * scale, _MARGIN_PX * scale
    centre = Vector((_TOOLBAR_PX * scale + size, 2 * margin + size))
    lines = (
        (f"Click {prompt.text}", 18, _NEXT),
        (note or f"Point {len(placed) + 1} of {len(PROMPTS)}", 13, _INK),
        (KEYS, 11, _INK),
    )
    blf.size(0, lines[-1][1] * scale)
    left, bottom = centre.x - size, margin
    right, top = centre.x + size + blf.dimensions(0, KEYS)[0] + margin, 3 * margin + 2 * size
    gpu.state.blend_set("ALPHA")
    _fill([(left, bottom), (right, bottom), (right, top), (left, top)], _PAPER)
    for outline in (*(_oval(*oval) for oval in _OVALS), _NOSE):
        _draw("LINE_STRIP", [centre + size * Vector(at) for at in (*outline, outline[0])], _INK)
    for done, point in zip(PROMPTS, placed, strict=False):
        _dot(centre + size * Vector(done.on_sketch), 3 * scale, _DONE)
        if (
            pixel := location_3d_to_region_2d(context.region, context.region_data, point)
        ) is not None:
            _dot(pixel, 4 * scale, _DONE)
    _dot(centre + size * Vector(prompt.on_sketch), 6 * scale, _NEXT)
    gpu.state.blend_set("NONE")
    for row, (text, points, colour) in enumerate(lines):
        blf.size(0, points * scale)
        blf.color(0, *colour)
        blf.position(0, centre.x + size, centre.y + (22 - 28 * row) * scale, 0)
        blf.draw(0, text)


def _oval(x: float, y: float, half_width: float, half_height: float) -> list[_Point]:
    angles = (math.tau * step / 32 for step in range(32))
    return [(x + half_width * math.cos(at), y + half_height * math.sin(at)) for at in angles]


def _dot(centre: Vector, radius: float, colour: _Colour) -> None:
    _fill(_oval(centre.x, centre.y, radius, radius), colour)


def _fill(outline: Sequence[_Point], colour: _Colour) -> None:
    """Fill a convex outline. Blender has no triangle fans on every back end."""
    corners = [outline[at] for last in range(2, len(outline)) for at in (0, last - 1, last)]
    _draw("TRIS", corners, colour)


def _draw(kind: str, points: Sequence[_Point | Vector], colour: _Colour) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", colour)
    batch_for_shader(shader, kind, {"pos": [point[:] for point in points]}).draw(shader)
