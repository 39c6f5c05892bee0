"""A rig's sliders: their values over time, and a signature that tells when those change."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.face.controls import EMOTIONS
from ..meshes import read_array
from ..rig.muscle_empties import origin_empties
from ..rig.rig import Rig
from .nla import find_curves, sample

_FARTHEST_FRAME = 200_000
"""A key that was dragged far away must not freeze Blender."""
_PLAYING = (
    *("frame_start", "frame_end", "action_frame_start", "action_frame_end", "scale", "repeat"),
    *("blend_type", "extrapolation", "blend_in", "blend_out", "use_reverse"),
    *("use_animated_influence", "use_animated_time"),
    *("action_blend_type", "action_extrapolation", "action_influence"),
)


@dataclass(frozen=True)
class Slider:
    group: Any
    """The property group that it is in."""
    attribute: str
    curves: list[tuple[Any, bpy.types.FCurve]]
    """As `find_curves` gives them. With none, its value holds on every frame."""

    @property
    def value(self) -> float:
        return float(getattr(self.group, self.attribute))

    def over(self, frames: Floats) -> Floats:
        if not self.curves:
            return np.full(len(frames), self.value)
        return sample(self.group.id_data, self.curves[0][1].data_path, frames).clip(0, 1)


def read_sliders(rig: Rig) -> dict[str, Slider]:
    """Those that are keyed or away from rest, by the name of their emotion or muscle."""
    armature: Any = rig.armature
    origins: Mapping[str, Any] = origin_empties(rig)
    sliders = {name: _read(armature, "myoface", name) for name in EMOTIONS}
    sliders |= {name: _read(obj, "myoface_muscle", "contraction") for name, obj in origins.items()}
    return {name: slider for name, slider in sliders.items() if slider}


def _read(obj: bpy.types.Object, group: str, attribute: str) -> Slider | None:
    curves = find_curves(obj, f"{group}.{attribute}")
    slider = Slider(getattr(obj, group), attribute, curves)
    return slider if curves or slider.value else None


def mix_sliders(levels: Mapping[str, Floats]) -> dict[str, Floats]:
    """The muscles' contractions: the emotions by the fuzzy rules, plus the muscles' own sliders."""
    from ...core.expression.display import emotion_curves

    muscles = emotion_curves({name: levels[name] for name in EMOTIONS if name in levels})
    for name in levels.keys() - set(EMOTIONS):
        muscles[name] = np.minimum(muscles.get(name, 0.0) + levels[name], 1.0)
    return muscles


def find_span(scene: bpy.types.Scene, sliders: Iterable[Slider]) -> range:
    """The frames outside which no slider changes."""
    ends: list[float] = []
    for player, curve in (played for slider in sliders for played in slider.curves):
        is_strip = isinstance(player, bpy.types.NlaStrip)
        ends += (player.frame_start, player.frame_end) if is_strip else curve.range()[:]
        if curve.modifiers or curve.extrapolation != "CONSTANT":
            ends += (scene.frame_start, scene.frame_end)
    if not ends:
        return range(1, 2)
    # One frame more at each end, where a strip that does not hold has let go.
    first, last = np.clip([min(ends), max(ends)], -_FARTHEST_FRAME, _FARTHEST_FRAME)
    return range(math.floor(first) - 1, math.ceil(last) + 2)


def sign_sliders(sliders: Mapping[str, Slider], *more: object) -> str:
    digest = hashlib.sha1(repr(more).encode())
    for name, slider in sliders.items():
        digest.update(repr((name, None if slider.curves else slider.value)).encode())
        for player, curve in slider.curves:
            digest.update(repr([getattr(player, each, None) for each in _PLAYING]).encode())
            for shaping in (curve, *getattr(player, "fcurves", ())):
                digest.update(b"".join(_describe_curve(shaping)))
    return digest.hexdigest()


def _describe_curve(curve: bpy.types.FCurve) -> Iterator[bytes]:
    for name in ("co", "handle_left", "handle_right"):
        yield read_array(curve.keyframe_points, name, np.float32, 2).tobytes()
    for name in ("interpolation", "easing"):
        yield read_array(curve.keyframe_points, name, np.int32).tobytes()
    for name in ("back", "amplitude", "period"):
        yield read_array(curve.keyframe_points, name, np.float32).tobytes()
    settings = [
        getattr(modifier, rule.identifier)
        for modifier in curve.modifiers
        for rule in modifier.bl_rna.properties
        if rule.type not in ("POINTER", "COLLECTION")
    ]
    plain = [each[:] if isinstance(each, bpy.types.bpy_prop_array) else each for each in settings]
    yield repr((curve.extrapolation, plain)).encode()
