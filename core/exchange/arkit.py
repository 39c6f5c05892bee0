"""ARKit's shapes as recipes over the controls, and the controls as ARKit weights."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.names import other_side
from ..base.presets import Table, finite, from_preset, require_known
from ..expression.poses import Pose, read_pose, weighted_sum
from ..face.controls import CONTRACTIONS, ROTATIONS, TURNS
from ..face.eye_range import gaze_limits, split_eyes
from .arkit_names import ARKIT_SHAPES

Curves = Mapping[str, Floats]


@dataclass(frozen=True)
class ArkitTables:
    recipes: Mapping[str, Pose]
    """The contractions of each shape, bar mouthClose and the eyeLook shapes."""
    stand_ins: Mapping[str, Pose]
    """The shapes' weights for each contraction."""
    viseme_keys: Mapping[str, str]
    """The key of each Oculus viseme."""
    parting: frozenset[str]
    least_jaw: float
    lid_drag: float
    lid_drag_reach_mm: float
    degrees_per_live_link_unit: Mapping[str, float]


@from_preset("arkit")
def arkit_tables(table: Table) -> ArkitTables:
    """The preset, with its right side filled in."""
    least_jaw, reach_mm = finite(table["least_jaw"]), finite(table["lid_drag_reach_mm"])
    scales = {name: finite(table["live_link"][name]) for name in TURNS}
    if not (least_jaw > 0 and reach_mm > 0 and all(scales.values())):
        raise ValueError("least_jaw, the lids' reach and the scales of live_link cannot be zero")
    return ArkitTables(
        recipes=_read_mirrored(table["shapes"], ARKIT_SHAPES, CONTRACTIONS),
        stand_ins=_read_mirrored(table["controls"], CONTRACTIONS, ARKIT_SHAPES),
        viseme_keys={name: str(key) for name, key in table["viseme_keys"].items()},
        parting=frozenset([*table["parting"], *map(other_side, table["parting"])]),
        least_jaw=least_jaw,
        lid_drag=finite(table["lid_drag"]),
        lid_drag_reach_mm=reach_mm,
        degrees_per_live_link_unit=scales,
    )


def look_poses() -> dict[str, Pose]:
    """The gaze of each eyeLook shape: the limit. A shape moves only the eye that it names."""
    limits = gaze_limits()
    poses = {}
    for side, outward in (("Left", 1), ("Right", -1)):
        poses[f"eyeLookUp{side}"] = {"eye_pitch": limits.up_deg}
        poses[f"eyeLookDown{side}"] = {"eye_pitch": -limits.down_deg}
        poses[f"eyeLookOut{side}"] = {"eye_yaw": outward * limits.yaw_deg}
        poses[f"eyeLookIn{side}"] = {"eye_yaw": -outward * limits.yaw_deg}
    return poses


def controls_from_arkit(weights: Curves) -> dict[str, Floats]:
    """Control curves from the weights of any of the shapes. The two eyes' gazes are averaged."""
    tables = arkit_tables()
    weights = {shape: np.clip(values, 0.0, 1.0) for shape, values in weights.items()}
    curves = {c: np.clip(v, 0.0, 1.0) for c, v in _mix_recipes(weights, tables.recipes).items()}
    curves |= {axis: both / 2 for axis, both in _mix_recipes(weights, look_poses()).items()}
    if "mouthClose" in weights:
        curves["lip_seal"] = seal_for(weights["mouthClose"], weights.get("jawOpen", 0.0))
    return curves


def arkit_from_controls(curves: Curves) -> dict[str, Floats]:
    """The weights of the shapes that some control curves move. The head's turns are left out."""
    tables = arkit_tables()
    weights = _mix_recipes(curves, tables.stand_ins)
    eyes = split_eyes(curves)
    for shape, gaze in look_poses().items():
        eye = eyes[shape.endswith("Right")]
        for axis in gaze.keys() & eye.keys():
            weights[shape] = eye[axis] / gaze[axis]
    weights = {shape: np.clip(values, 0.0, 1.0) for shape, values in weights.items()}
    if "lip_seal" in curves:
        seal = np.clip(curves["lip_seal"], 0.0, 1.0)
        weights |= {shape: weights[shape] * (1 - seal) for shape in tables.parting & set(weights)}
        weights["mouthClose"] = seal * weights.get("jawOpen", 0.0)
    return {shape: weights[shape] for shape in ARKIT_SHAPES if shape in weights}


def lost_in_arkit(curves: Curves) -> list[str]:
    """The controls in use that no ARKit shape stands in for."""
    carried = {*arkit_tables().stand_ins, *ROTATIONS, "lip_seal"}
    return [name for name, values in curves.items() if name not in carried and values.any()]


def seal_for(closing: Floats, jaw: Floats | float) -> Floats:
    """The `lip_seal` that takes back `closing` of the opening that the jaw gives the lips."""
    return np.clip(closing / np.maximum(jaw, arkit_tables().least_jaw), 0.0, 1.0)


def _mix_recipes(curves: Curves, recipes: Mapping[str, Pose]) -> dict[str, Floats]:
    return weighted_sum((recipes.get(name, {}), values) for name, values in curves.items())


def _read_mirrored(table: Table, names: tuple[str, ...], parts: tuple[str, ...]) -> dict[str, Pose]:
    require_known("shape or control", table, names)
    written = {name: read_pose(recipe, parts) for name, recipe in table.items()}
    mirrored = {
        other_side(name): {other_side(part): share for part, share in recipe.items()}
        for name, recipe in written.items()
    }
    return mirrored | written
