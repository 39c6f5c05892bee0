"""Measuring a speaking mouth on the mesh that Blender shows, by casting rays at it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from myoface.core.base.arrays import Floats
from myoface.core.face.controls import ROTATIONS
from myoface.core.face.muscles.lips import incisor_edge
from myoface.core.face.template import LIP_CORNER_COLUMNS, LIP_SEAM_RING, template
from myoface.core.performance.performance import Performance
from myoface.core.speech.phonetics.ipa import visemes_of
from myoface.core.speech.timed_speech import Phone
from myoface.scene.animation.puppet import make_rig_puppet
from myoface.scene.clock import set_frame_rate
from myoface.scene.meshes import read_positions, read_rest_positions
from myoface.scene.rig.rig import Rig
from myoface.scene.rig.stored import read_model
from myoface.tools.takes import Take, bake_take

CLOSED_MM = 0.5
BITING_MM = 1.0

_NOT_LIPS = ("teeth", "gums", "tongue")
_NEAR_MM = 45.0
_RAY_STEP_MM = 0.1
_ACROSS_MM = (-14.0, -7.0, 0.0, 7.0, 14.0)
_LIP_DEPTH_MM = 14.0
_ROUNDED = ("mid_rounded", "near_close_rounded", "close_rounded")


class Mouth:
    """A rig's lips, in head space, as the current frame shows them."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        head, mesh = read_model(rig).head, rig.skin.data
        seam = head.points[template().lip_rings[LIP_SEAM_RING]]
        self._middle, self._incisors = seam[0], incisor_edge(head)
        rest = read_rest_positions(rig.skin)
        corners = seam[list(LIP_CORNER_COLUMNS), None]
        self._corners = np.linalg.norm(rest - corners, axis=2).argmin(axis=1)
        near = np.linalg.norm(rest - self._middle, axis=1) < _NEAR_MM
        is_lip = [not any(part in m.name for part in _NOT_LIPS) for m in mesh.materials]
        faces = [
            list(face.vertices)
            for face in mesh.polygons
            if is_lip[face.material_index] and near[face.vertices[0]]
        ]
        self._used = np.unique(np.concatenate(faces))
        self._faces = [np.searchsorted(self._used, face).tolist() for face in faces]

    def speak(self, performance: Performance, fps: float) -> Take:
        """Bake a performance with the head held still."""
        scene = bpy.context.scene
        set_frame_rate(scene, fps)
        curves = {name: v for name, v in performance.curves.items() if name not in ROTATIONS}
        still = replace(performance, curves=curves, audio=None)
        return bake_take(scene, make_rig_puppet(self._rig), still)

    def gap_mm(self) -> float:
        """The widest opening that can be seen between the lips."""
        tree, (x, y, z) = self._surface(), self._middle
        heights = z + np.arange(-25, 10, _RAY_STEP_MM)
        through = [
            sum(
                tree.ray_cast((x + dx, y - _NEAR_MM, h), (0, 1, 0), _NEAR_MM + _LIP_DEPTH_MM)[0]
                is None
                for h in heights
            )
            for dx in _ACROSS_MM
        ]
        return max(through) * _RAY_STEP_MM

    def bite_mm(self) -> float:
        """How far the lower lip is from the edge of the upper teeth. 0 if they press into it."""
        tree = self._surface()
        spot, normal, _, _ = tree.find_nearest(self._incisors)
        if np.dot(self._incisors - spot[:], normal[:]) < 0:
            return 0.0
        # Only what lies below the teeth is the lower lip.
        rays = (tree.ray_cast(self._incisors.tolist(), (0, lean, -1))[3] for lean in (-1, -0.5, 0))
        return min((length for length in rays if length is not None), default=math.inf)

    def width_mm(self) -> float:
        left, right = self._positions()[self._corners]
        return float(left[0] - right[0])

    def _positions(self) -> Floats:
        shown = self._rig.skin.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return read_positions(shown.data.vertices)

    def _surface(self) -> BVHTree:
        return BVHTree.FromPolygons(self._positions()[self._used].tolist(), self._faces)


@dataclass(frozen=True)
class Contacts:
    """For each sound of a kind, the best of its frames."""

    gaps_mm: list[float]
    bites_mm: list[float]


def measure_contacts(mouth: Mouth, shot: Take) -> Contacts:
    """Look at the frames inside each p, b, m, f and v, and the one on either side."""

    def best(viseme: str, control: str, enough_mm: float) -> Iterator[float]:
        measure = mouth.gap_mm if viseme == "bilabial" else mouth.bite_mm
        for phone in _phones_with(shot, viseme):
            frames = range(
                math.floor(phone.start_s * shot.fps), math.ceil(phone.end_s * shot.fps) + 1
            )
            least_mm = math.inf
            for frame in sorted(frames, key=lambda frame: -shot.controls[control][frame]):
                bpy.context.scene.frame_set(shot.frames[frame])
                if (least_mm := min(least_mm, measure())) <= enough_mm:
                    break
            yield least_mm

    return Contacts(
        list(best("bilabial", "lip_seal", CLOSED_MM)),
        list(best("labiodental", "lip_bite", BITING_MM)),
    )


def widths_before_rounding_mm(mouth: Mouth, shot: Take) -> list[float]:
    """The mouth's width on the last frame before each rounded vowel."""
    widths_mm = []
    for phone in shot.performance.phones:
        if visemes_of(phone.text)[0] in _ROUNDED:
            bpy.context.scene.frame_set(shot.frames[math.ceil(phone.start_s * shot.fps) - 1])
            widths_mm.append(mouth.width_mm())
    return widths_mm


def _phones_with(shot: Take, viseme: str) -> list[Phone]:
    return [phone for phone in shot.performance.phones if viseme in visemes_of(phone.text)]
