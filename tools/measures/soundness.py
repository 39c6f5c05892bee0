"""Measures of what must hold on every posed face, for the tests and the benchmark.

They look at the surfaces that are shown: the subdivided skin, the teeth and the eyeballs.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import bpy  # noqa: F401  # mathutils comes with it
import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.appearance.mouth import build_teeth
from ...core.appearance.skin import skin_subdivision
from ...core.base.arrays import Floats, Ints
from ...core.expression.display import emotion_pose
from ...core.face.controls import CONTRACTIONS, EMOTIONS, sides
from ...core.face.head import Head, built_in_head, complete_head
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.shape_keys import build_shape_keys, key_weights
from ...core.face.solver import FaceModel
from ...core.face.template import LID_CONTACT_RING, LID_MARGIN_RING, LIP_SEAM_RING, template
from ...core.mesh.geometry import area_vectors, triangulate_quads
from ...core.mesh.raster import rasterise, view_axes
from ...core.mesh.topology import compact_faces
from ...core.speech.visemes.lip_curves import viseme_poses
from ..generated.heads import generated_skin

Pose = Mapping[str, float]

BLINK = dict.fromkeys(sides("orbicularis_palpebralis"), 1.0)

_MOVING_MM = 0.1
_PIXEL_MM = 0.1
_EYE_VIEWS_DEG = ((0, 0), (30, 0), (-30, 0), (0, 20), (0, -20))


def sample_heads(count: int) -> list[Head]:
    """The built-in head, then `count` generated ones."""
    skins = (generated_skin(np.random.default_rng(seed)) for seed in range(count))
    return [built_in_head(), *map(complete_head, skins)]


def emotion_poses() -> dict[str, Pose]:
    """The six emotions in full and by half, and every pair of them."""
    felt = [{name: level} for name in EMOTIONS for level in (1.0, 0.5)]
    felt += [dict.fromkeys(pair, 0.8) for pair in itertools.combinations(EMOTIONS, 2)]
    return {" ".join(f"{n}={v}" for n, v in f.items()): emotion_pose(f) for f in felt}


def eye_poses() -> dict[str, Pose]:
    """What a blink may interrupt: rest, each emotion in full, a squeeze, and looks up and down."""
    poses: dict[str, Pose] = {name: emotion_pose({name: 1.0}) for name in EMOTIONS}
    poses["squeeze"] = dict.fromkeys(sides("lid_squeeze"), 1.0)
    return poses | {"rest": {}, "up": {"eye_pitch": 25.0}, "down": {"eye_pitch": -30.0}}


def acting_poses() -> dict[str, Pose]:
    """`emotion_poses`, the visemes, and each viseme spoken with each emotion in full."""
    visemes = viseme_poses()
    poses = emotion_poses() | dict(visemes)
    for emotion, viseme in itertools.product(EMOTIONS, visemes):
        felt, said = emotion_pose({emotion: 1.0}), visemes[viseme]
        poses[f"{emotion} {viseme}"] = {
            name: max(felt.get(name, 0.0), said.get(name, 0.0)) for name in {*felt, *said}
        }
    return poses


class Examined:
    """A head with the calibrated muscles, posed through its shape keys as Blender poses it."""

    def __init__(self, head: Head) -> None:
        rest, fine = template(), skin_subdivision()
        self.model = FaceModel(head, place_muscles(head))
        self.keys = build_shape_keys(self.model)
        self._teeth = build_teeth(head)
        shown = [
            rest.outer_vertices,
            rest.lip_rings[LIP_SEAM_RING + 1],
            rest.lid_rings[:, : LID_CONTACT_RING + 1].ravel(),
        ]

        def triangles_among(vertices: Ints) -> Ints:
            whole = np.isin(rest.quads, vertices).all(axis=1)
            return triangulate_quads(fine.quads[np.repeat(whole, 4)])

        self._shown = triangles_among(np.concatenate(shown))
        near_mouth = np.linalg.norm(rest.skin - rest.skin[rest.lip_rings].mean((0, 1)), axis=1) < 70
        self._muzzle = triangles_among(np.intersect1d(rest.outer_vertices, np.where(near_mouth)))
        self._lids = [triangles_among(rings[: LID_MARGIN_RING + 1]) for rings in rest.lid_rings]
        self._lips = triangles_among(rest.lip_rings[: LIP_SEAM_RING + 3].ravel())
        self._outer = triangles_among(rest.outer_vertices)
        self._rest_normals = area_vectors(self.skin({}), self._outer)

    def baked(self, pose: Pose, correctives: bool = True) -> Floats:
        """(P, 3) the sum of the keys."""
        weights = key_weights(pose, self.keys if correctives else CONTRACTIONS)
        parts = (weight * self.keys[name] for name, weight in weights.items() if weight)
        return sum(parts, np.zeros_like(self.model.head.points))

    def skin(self, pose: Pose) -> Floats:
        """The subdivided skin's vertices."""
        points = self.model.head.points + self.baked(pose)
        return skin_subdivision().matrix @ points[: len(template().skin)]

    def key_errors_mm(self, pose: Pose, correctives: bool = True) -> Floats:
        """How far the keys leave each moving point from where the exact solver puts it."""
        exact = self.model.displacement(pose)
        moving = np.linalg.norm(exact, axis=1) > _MOVING_MM
        return np.linalg.norm(self.baked(pose, correctives) - exact, axis=1)[moving]

    def flipped(self, pose: Pose) -> Floats:
        """(N, 3) where the outer triangles lie that face away from how they faced at rest."""
        skin = self.skin(pose)
        turned = (area_vectors(skin, self._outer) * self._rest_normals).sum(axis=1) < 0
        return skin[self._outer[turned]].mean(axis=1)

    def pierced(self, pose: Pose) -> Floats:
        """(N, 3) where teeth or gums cross the outside of the lips, cheeks or chin."""
        skin = self.skin(pose)
        inside = self._teeth.vertices + self._teeth.binding @ self.baked(pose)
        crossings = _tree(skin, self._muzzle).overlap(
            _tree(inside, self._teeth.corners.reshape(-1, 4))
        )
        return skin[self._muzzle[[triangle for triangle, _ in crossings]]].mean(axis=1)

    def lip_gap_mm(self, pose: Pose) -> float:
        """The tallest opening between the lips, seen from the front."""
        skin = self.skin(pose)
        seam = skin[template().lip_rings[LIP_SEAM_RING]]
        margin_mm = np.array([0, 0, 2])
        low, high = seam.min(axis=0) - margin_mm, seam.max(axis=0) + margin_mm
        pixel_mm = np.array([1.0, 1.0, _PIXEL_MM / 2])
        width, _, height = ((high - low) / pixel_mm).astype(int)
        projected = ((skin - low) / pixel_mm)[:, [0, 2, 1]]
        hits = rasterise(projected, np.vstack([self._muzzle, self._lips]), (height, width))
        return float((height - np.bincount(hits.columns, minlength=width).min()) * pixel_mm[2])

    def lid_clearance_mm(self, pose: Pose) -> float:
        """How far the lids stay outside the eyeballs. Below 0, one has entered."""
        skin, head = self.skin(pose), self.model.head
        return min(
            float(np.linalg.norm(skin[np.unique(lid)] - centre, axis=1).min() - radius)
            for lid, centre, radius in zip(
                self._lids, head.eye_centres, head.eye_radii_mm, strict=True
            )
        )

    def eyeball_seen_mm2(self, pose: Pose) -> float:
        """The most that shows of an eyeball from the front, either side, above or below."""
        skin, head = self.skin(pose), self.model.head
        seen = []
        for centre, radius in zip(head.eye_centres, head.eye_radii_mm, strict=True):
            near = self._shown[np.linalg.norm(skin[self._shown[:, 0]] - centre, axis=1) < 90]
            for view in _EYE_VIEWS_DEG:
                seen.append(_ball_seen_mm2((skin - centre) @ view_axes(*view).T, near, radius))
        return max(seen)


def _ball_seen_mm2(skin: Floats, triangles: Ints, radius_mm: float) -> float:
    """The area of a ball at the origin that the skin leaves bare. Axes are right, up and away."""
    pixel_mm = np.array([5 * _PIXEL_MM, _PIXEL_MM])
    columns, rows = (np.arange(-radius_mm, radius_mm, step) for step in pixel_mm)
    squared = radius_mm**2 - rows[:, None] ** 2 - columns**2
    projected = np.column_stack([(skin[:, :2] + radius_mm) / pixel_mm, skin[:, 2]])
    hits = rasterise(projected, triangles, squared.shape)
    depths = np.full(squared.shape, np.inf)
    depths[hits.rows, hits.columns] = hits.blend(skin[triangles[hits.triangles], 2])
    return float(((squared > 0) & (depths > -np.sqrt(np.abs(squared)))).sum() * pixel_mm.prod())


def _tree(vertices: Floats, faces: Ints) -> BVHTree:
    used, renumbered = compact_faces(faces)
    return BVHTree.FromPolygons(vertices[used].tolist(), renumbered.tolist())
