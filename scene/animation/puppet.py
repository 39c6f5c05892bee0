"""What a bake animates: controls become values of Blender properties, and back."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.progress import run_steps
from ...core.exchange.models.clip import Motion
from ...core.exchange.models.transforms import Transforms, invert, to_euler
from ...core.face.eye_range import split_eyes
from ...core.face.neck import LEAN_MM_PER_DEG
from ...core.face.solver import FaceModel
from ..access import find_owner, key_blocks
from ..controls.twins import TWIN
from ..rig.muscle_empties import muscle_names
from ..rig.rig import EYE_BONES, HEAD_BONE, Rig, find_bone
from ..rig.skeleton import character_armature, locate_head
from ..rig.stored import read_model
from ..sampling.motion import evaluate_motion

Controls = Mapping[str, Floats]
"""By control name, a value for each frame."""

FULL_TURN_RAD = float(np.radians(15.0))
_FULL_LEAN_MM = 10.0
_NEGLIGIBLE_WEIGHT = 0.002
"""Playback costs by the keys that are not zero, so weights under this become zero."""
_ANGLE_DIGITS = 4
"""Angles come from matrices of single precision, and one at rest should read as 0."""

_ROTATIONS = {
    "head_pitch": ((HEAD_BONE,), 0, -1.0),
    "head_yaw": ((HEAD_BONE,), 1, 1.0),
    "head_roll": ((HEAD_BONE,), 2, -1.0),
    "eye_pitch": (EYE_BONES, 0, -1.0),
    "eye_yaw": (EYE_BONES, 1, 1.0),
}
"""The bones, the Euler axis and the sign of each rotation control."""


@dataclass(frozen=True)
class Track:
    """One property's value on each frame."""

    block: bpy.types.ID
    path: str
    index: int
    group: str
    values: Floats
    full: float
    """A value as large as a full contraction: tolerances are shares of it."""
    name: str = ""
    """What it animates, as "jaw_open" or "eye_yaw.L", whatever the bone is now called."""

    def set(self, value: float) -> None:
        """Give the property a value now, with no keyframe."""
        holder, attribute = find_owner(self.block, self.path)
        if isinstance(getattr(holder, attribute), float):
            setattr(holder, attribute, value)
        else:
            getattr(holder, attribute)[self.index] = value


@dataclass(frozen=True)
class Puppet:
    """A face that controls can animate."""

    owner: bpy.types.Object
    """Keeps the record of what has been baked."""
    skin: bpy.types.Object
    tracks: Callable[[Controls], list[Track]]
    to_world: Floats | None = None
    """(4, 4) from head space, where that is known."""
    read_model: Callable[[], FaceModel] | None = None
    warnings: tuple[str, ...] = ()
    """What a bake onto this face will not show."""

    @functools.cached_property
    def model(self) -> FaceModel | None:
        """The exact solver, if the face has one. It is slow to read, so that waits until now."""
        return self.read_model() if self.read_model else None


def make_rig_puppet(rig: Rig) -> Puppet:
    """A Myoface rig as a puppet."""
    tracks = functools.partial(make_rig_tracks, rig)
    to_world = locate_head(rig) if character_armature(rig) else rig.to_world
    return Puppet(rig.armature, rig.skin, tracks, to_world, lambda: read_model(rig))


def make_rig_tracks(rig: Rig, controls: Controls) -> list[Track]:
    """The skin's muscle keys and the bones' axes, over the frames of `controls`.

    All else is driven by these, once the rig is upgraded.
    """
    rest = np.zeros(max((len(values) for values in controls.values()), default=1))
    blocks = key_blocks(rig.skin)
    tracks = [
        make_key_track(
            blocks[name], rest + np.clip(np.nan_to_num(controls.get(name, 0.0)), 0, 1), "Muscles"
        )
        for name in muscle_names(rig)
        if name in blocks
    ]
    by_eye = dict(zip(EYE_BONES, split_eyes(controls), strict=True))
    for control, (bones, axis, sign) in _ROTATIONS.items():
        for bone in bones:
            radians = sign * np.radians(by_eye.get(bone, controls).get(control, rest))
            path, name = _euler_path(rig, bone), control + "".join(bone.partition(".")[1:])
            tracks.append(Track(rig.armature, path, axis, control, radians, FULL_TURN_RAD, name))
    path = str(find_bone(rig, HEAD_BONE).path_from_id("location"))
    forward_mm = LEAN_MM_PER_DEG * controls.get("head_lean", rest)
    return [
        *tracks,
        Track(rig.armature, path, 2, "head_lean", forward_mm, _FULL_LEAN_MM, "head_lean"),
    ]


def make_key_track(block: bpy.types.ShapeKey, weights: Floats, group: str) -> Track:
    """The track of one shape key's value."""
    weights = np.where(np.abs(weights) < _NEGLIGIBLE_WEIGHT, 0.0, weights)
    return Track(block.id_data, block.path_from_id("value"), 0, group, weights, 1.0, block.name)


def read_controls(rig: Rig, frames: range | None = None) -> dict[str, Floats]:
    """The sum of all layers as Blender plays these frames. With no frames, that of the pose."""
    return find_controls(rig, run_steps(evaluate_motion([rig.armature, rig.skin], frames or ())))


def find_controls(rig: Rig, motion: Motion) -> dict[str, Floats]:
    """The controls that show in the motion of a rig's skin and armature. Some may go past 1."""
    by_key = motion.weights[rig.skin.name]
    controls = {
        name: by_key[name] + by_key.get(TWIN.format(name), 0.0)
        for name in muscle_names(rig)
        if name in by_key
    }
    poses = {role: read_own_pose(find_bone(rig, role), motion) for role in (HEAD_BONE, *EYE_BONES)}
    turns = {role: np.degrees(to_euler(pose.rotation, "ZXY")).T for role, pose in poses.items()}
    for control, (roles, axis, sign) in _ROTATIONS.items():
        degrees = np.mean([turns[role][axis] for role in roles], axis=0)
        controls[control] = sign * degrees.round(_ANGLE_DIGITS)
    left, right = (turns[role][1] for role in EYE_BONES)
    controls["eye_vergence"] = (right - left).round(_ANGLE_DIGITS)
    controls["head_lean"] = (poses[HEAD_BONE].location[:, 2] / LEAN_MM_PER_DEG).round(_ANGLE_DIGITS)
    return controls


def read_own_pose(bone: bpy.types.PoseBone, motion: Motion) -> Transforms:
    """A bone's transforms in its own space, after its constraints."""
    armature, rest = bone.id_data.name, np.array(bone.bone.matrix_local)
    if bone.parent:
        rest = np.linalg.inv(np.array(bone.parent.bone.matrix_local)) @ rest
    carried = motion.matrices[armature, bone.parent.name if bone.parent else ""] @ rest
    return Transforms.from_matrices(invert(carried) @ motion.matrices[armature, bone.name])


def _euler_path(rig: Rig, bone: str) -> str:
    return str(find_bone(rig, bone).path_from_id("rotation_euler"))
