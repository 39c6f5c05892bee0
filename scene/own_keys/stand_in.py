"""A copy of a character's armature, on which bones are moved to see what follows them.

Trying them is the one way that holds for plain chains, flat exports and rigs of constraints alike.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats
from ..access import animation_of, armature_of
from .motion_empties import release_bone

_ROUNDS = 8
_SETTLED = 1e-4


class StandIn:
    def __init__(self, obj: bpy.types.Object) -> None:
        self._obj = obj
        self._bones = obj.pose.bones
        self._rest = self._read(list(self._bones.keys()))

    def find_followers(self, bone: str) -> set[str]:
        """The bones that turn as one with a bone, itself among them."""
        self._bones[bone].matrix_basis = Matrix.Rotation(0.3, 4, (0.6, 0.48, 0.64))
        posed = self._read(list(self._rest))
        self._bones[bone].matrix_basis = Matrix()
        turns = {
            name: (posed[name] @ np.linalg.pinv(rest))[:3, :3] for name, rest in self._rest.items()
        }
        if np.allclose(turns[bone], np.eye(3), atol=0.05):
            return set()
        return {name for name, turn in turns.items() if np.allclose(turn, turns[bone], atol=0.05)}

    def solve(self, motions: Mapping[str, Floats]) -> dict[str, Floats]:
        """The local transforms (4, 4) by which bones make these motions in the armature's space."""
        wanted = {name: motion @ self._rest[name] for name, motion in motions.items()}
        local = {name: np.eye(4) for name in wanted}
        for _ in range(_ROUNDS):  # Each round settles one more link of a chain.
            posed = self._read(list(wanted))
            steps = {name: np.linalg.pinv(posed[name]) @ wanted[name] for name in wanted}
            if all(np.allclose(step, np.eye(4), atol=_SETTLED) for step in steps.values()):
                break
            for name, step in steps.items():
                bone = self._bones[name]
                bone.matrix_basis = Matrix((local[name] @ step).tolist())
                bone.scale = (1, 1, 1)
                if bone.bone.use_connect:
                    bone.location = (0, 0, 0)
                local[name] = np.array(bone.matrix_basis)
        for name in wanted:
            self._bones[name].matrix_basis = Matrix()
        return local

    def _read(self, names: Sequence[str]) -> dict[str, Floats]:
        posed = self._obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).pose.bones
        return {name: np.array(posed[name].matrix) for name in names}


@contextmanager
def stand_in(armature: bpy.types.Object) -> Iterator[StandIn]:
    """It is at rest, and moves no mesh, so each try is quick."""
    obj = armature.copy()
    obj.data = armature.data.copy()
    try:
        bpy.context.scene.collection.objects.link(obj)
        obj.hide_viewport, armature_of(obj).pose_position = False, "POSE"
        if animation := animation_of(obj):  # Its drivers are part of the rig, and stay.
            animation.use_tweak_mode = False
            animation.action, animation.use_nla = None, False
        for bone in obj.pose.bones:
            bone.matrix_basis = Matrix()
            release_bone(bone)
        yield StandIn(obj)
    finally:
        bpy.data.armatures.remove(armature_of(obj))  # Its object goes with it.
