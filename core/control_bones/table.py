"""The control bones as `presets/controls.toml` describes them, before they meet a head."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.names import other_side
from ..base.presets import Table, finite, from_preset, one_of, require_known, within
from ..face.controls import CONTRACTIONS, sides
from ..face.template import template
from ..mesh.nearest import find_nearest

HEAD, LOOK = "head", "look"
HEAD_AXES = {"head_pitch": -1.0, "head_yaw": 1.0, "head_roll": -1.0}
"""In the order of the head bone's axes, the sign of each angle."""
SHAPES = ("ring", "goggles", "arc", "oval", "bar", "diamond", "circle")
DRAGS = {
    ("location", 0): ("left", "right"),
    ("location", 1): ("up", "down"),
    ("location", 2): ("forward", "back"),
    ("scale", 0): ("wider", "narrower"),
}
"""By a pose bone's attribute and axis, the names of its rising and falling directions."""

_MIRRORED = {"left": "right", "right": "left"}

Levels = Mapping[str, float]


@dataclass(frozen=True)
class BoneSpec:
    """One bone of the preset, which explains the fields."""

    name: str
    vertex: int | None
    """The head's point that it sits on. `head` and `look` have none."""
    turn_deg: float
    group: str
    colour: tuple[float, ...]
    shape: str
    size_mm: float
    drags: Mapping[str, Levels]
    sliders: Mapping[str, Levels]


@dataclass(frozen=True)
class BoneTable:
    bones: tuple[BoneSpec, ...]
    head_limits_deg: Mapping[str, float]
    look_distance_mm: float


@from_preset("controls")
def bone_table(table: Table) -> BoneTable:
    """The preset, with a left and a right bone for each sided entry."""
    bones = []
    for name, entry in table["bones"].items():
        side = ".L" if entry.get("sided") else ""
        bone = _read_bone(name, side, entry, table["groups"])
        bones += [bone, _mirror_bone(bone)] if side else [bone]
    limits = table["bones"][HEAD]["limits_deg"]
    return BoneTable(
        tuple(bones),
        {angle: within(limits[angle], 1, 180) for angle in HEAD_AXES},
        within(table["bones"][LOOK]["distance_mm"], 50, 5000),
    )


def _read_bone(name: str, side: str, entry: Table, colours: Table) -> BoneSpec:
    drags = entry.get("drag", {})
    on_skin = name not in (HEAD, LOOK)
    require_known("direction", drags, sum(DRAGS.values(), ()) if on_skin else ())
    sliders = entry.get("sliders", {})
    for slider in sliders:
        if not slider.isidentifier():
            raise ValueError(f"a slider's name is letters, digits and underscores, not {slider!r}")
    red, green, blue = (within(share, 0, 1) for share in colours[one_of(entry["group"], colours)])
    return BoneSpec(
        name + side,
        _find_vertex(entry) if on_skin else None,
        within(entry.get("turn_deg", 0.0), -90, 90),
        entry["group"],
        (red, green, blue),
        one_of(entry["shape"], SHAPES),
        within(entry["size_mm"], 1, 1000),
        {way: _read_levels(levels, side) for way, levels in drags.items()},
        {slider: _read_levels({muscle: 1.0}, side) for slider, muscle in sliders.items()},
    )


def _find_vertex(entry: Table) -> int:
    rest = template()
    on_tongue = one_of(entry.get("part", "skin"), ("skin", "tongue")) == "tongue"
    vertices = rest.groups["tongue"] if on_tongue else rest.outer_vertices
    if not entry.get("sided"):
        vertices = vertices[rest.mirror[vertices] == vertices]
    x, y, z = map(finite, entry["at"])
    return int(vertices[find_nearest(rest.points[vertices], np.array([[x, y, z]]))[1][0]])


def _read_levels(levels: Levels, side: str) -> Levels:
    named = {
        muscle: within(level, -1, 1)
        for name, level in levels.items()
        for muscle in ([name + side] if name + side in CONTRACTIONS else sides(name))
    }
    require_known("muscle", named, CONTRACTIONS)
    return {muscle: level for muscle, level in named.items() if level}


def _mirror_bone(bone: BoneSpec) -> BoneSpec:
    def mirror(levels: Levels) -> Levels:
        return {other_side(muscle): level for muscle, level in levels.items()}

    return replace(
        bone,
        name=other_side(bone.name),
        vertex=None if bone.vertex is None else int(template().mirror[bone.vertex]),
        turn_deg=-bone.turn_deg,
        drags={_MIRRORED.get(way, way): mirror(levels) for way, levels in bone.drags.items()},
        sliders={slider: mirror(levels) for slider, levels in bone.sliders.items()},
    )
