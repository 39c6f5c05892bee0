"""A character as a puppet, on its own keys and bones."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ...core.base.arrays import Floats, normalise
from ...core.base.errors import MyofaceError
from ...core.exchange.arkit_names import ARKIT_SHAPES
from ...core.face.eye_range import split_eyes
from ...core.mesh.geometry import uniform_scale
from ...core.own_keys.names import ARKIT
from ...core.own_keys.shapes import BLINKS, OPENING, shapes_in
from ...core.own_keys.weights import mix_shapes, shape_weights
from ..access import animation_of, key_blocks, mesh_of
from ..animation.layers import GENERATED, KEPT, find_layer
from ..animation.puppet import FULL_TURN_RAD, Controls, Puppet, Track, make_key_track
from .characters import armature_of_character
from .motion_empties import acting_of, ensure_motion_empty, find_motion_empty
from .survey import BonePlay, Survey, keyed_meshes
from .surveying import ensure_survey

_FULL_SHIFT_MM = 10.0
_MOST_NAMED = 6
_REMEDY = "Say what its keys show, under Own Keys or with --key-map, or Retarget it."


def make_own_puppet(face: bpy.types.Object) -> Puppet:
    """The character that a mesh belongs to, with its teeth, lashes and whatever else has keys."""
    armature = armature_of_character(face)
    for obj in (face, *keyed_meshes(face)):
        if not (obj.is_editable and obj.data.is_editable):
            raise MyofaceError(
                f"{obj.name!r} is linked from another file. Make it local, or override its mesh."
            )
    if armature and not armature.is_editable:
        raise MyofaceError(f"{armature.name!r} is linked from another file. Make it local.")
    survey = ensure_survey(face)
    tracks = functools.partial(_make_tracks, face, survey)
    return Puppet(face, face, tracks, locate_face(face, survey), warnings=_warn(face, survey))


def require_playable(face: bpy.types.Object) -> None:
    if not played_shapes(ensure_survey(face)):
        raise MyofaceError(f"no key or bone of {face.name!r} was seen to move a face. {_REMEDY}")


def played_shapes(survey: Survey) -> set[str]:
    """All that the character's keys and bones can show."""
    of_bones = {shape for play in survey.bones.values() for shape in play.shapes}
    # Its lips cannot be closed over a jaw that a bone opens, so the jaw closes instead.
    return (shapes_in(survey.key_maps) | of_bones) - (
        {"mouthClose"} if "jawOpen" in of_bones else set()
    )


def locate_face(face: bpy.types.Object, survey: Survey) -> Floats:
    """(4, 4) from head space to where the body's pose holds the head, without its own acting."""
    armature, carrier = armature_of_character(face), face.matrix_world
    if armature and survey.head:
        head = armature.pose.bones[survey.head]
        posed = head.matrix @ acting_of(head).inverted_safe()
        if survey.neck:
            neck = armature.pose.bones[survey.neck]
            posed = (
                neck.matrix @ acting_of(neck).inverted_safe() @ neck.matrix.inverted_safe() @ posed
            )
        carrier = armature.matrix_world @ posed
    return np.array(carrier) @ survey.to_carrier


def _make_tracks(face: bpy.types.Object, survey: Survey, controls: Controls) -> list[Track]:
    weights = shape_weights(controls, played_shapes(survey))
    rest = np.zeros(max(map(len, controls.values()), default=1))
    tracks = []
    for number, (obj, key_map) in enumerate(zip(keyed_meshes(face), survey.key_maps, strict=True)):
        for block in _find_played_keys(obj, key_map):
            values = np.clip(rest + mix_shapes(weights, key_map.get(block.name, {})), 0.0, 1.0)
            track = make_key_track(block, values, "Face")
            tracks.append(replace(track, name=f"{block.name} of mesh {number}"))
    armature = armature_of_character(face)
    for bone in armature.pose.bones if armature else ():
        # A bone that has lost its part keeps its tracks, so that its old keys are cleared.
        if bone.name in survey.bones or find_motion_empty(bone):
            play = survey.bones.get(bone.name) or BonePlay(np.eye(4).tolist())
            # The neck tips forward, and the head tips back on it to stay level.
            lean = {survey.neck: 1.0, survey.head: -1.0}.get(bone.name, 0.0) if survey.neck else 0.0
            pose = _pose_bone(play, controls, weights, rest, lean)
            tracks += _make_bone_tracks(bone, play, *pose)
    return tracks


def _find_played_keys(
    obj: bpy.types.Object, key_map: Mapping[str, Mapping[str, float]]
) -> Iterator[bpy.types.ShapeKey]:
    """Those in the map, and those that an earlier map has keyed, bar any that a driver sets."""
    keys = mesh_of(obj).shape_keys
    layers = filter(None, (find_layer(keys, role) for role in (GENERATED, KEPT)))
    keyed = {curve.data_path for layer in layers for curve in layer.curves}
    driven = {curve.data_path for curve in animation_of(keys).drivers} if animation_of(keys) else ()
    for block in key_blocks(obj)[1:]:
        path = block.path_from_id("value")
        if (key_map.get(block.name) or path in keyed) and path not in driven:
            yield block


def _pose_bone(
    play: BonePlay, controls: Controls, weights: Controls, rest: Floats, lean_share: float
) -> tuple[Floats, Floats]:
    """(frames, 3) locations and Euler angles, in the bone's own space."""
    moved = np.zeros((len(rest), 6))
    if not controls:  # The tracks are only being listed, as at every edit.
        return moved[:, :3], moved[:, 3:]
    for shape, motion in play.shapes.items():
        moved += np.outer(weights[shape], motion)
    axes = normalise(np.array(play.from_head)[:3, :3].T).T
    is_right = np.linalg.inv(play.from_head)[0, 3] < 0
    controls = split_eyes(controls)[int(is_right)]

    def turn(part: str, share: float) -> Rotation:
        roll, pitch, yaw = (controls.get(f"{part}_{x}", rest) for x in ("roll", "pitch", "yaw"))
        whole = Rotation.from_euler("yxz", np.column_stack([roll, -pitch, yaw]), degrees=True)
        # An axis of rotation changes its sign in a mirrored bone.
        return Rotation.from_rotvec(whole.as_rotvec() @ axes.T * share * np.linalg.det(axes))

    head, own = turn("head", play.head_share), Rotation.from_rotvec(moved[:, 3:])
    lean_rad = lean_share * np.radians(controls.get("head_lean", rest))
    lean = Rotation.from_rotvec(np.outer(lean_rad, axes[:, 0]) * np.linalg.det(axes))
    head = lean * head
    location = head.apply(moved[:, :3] - play.pivot) + play.pivot
    return location, (head * turn("eye", play.eye_share) * own).as_euler("xyz")


def _make_bone_tracks(
    bone: bpy.types.PoseBone, play: BonePlay, location: Floats, angles: Floats
) -> list[Track]:
    empty, full_shift = (
        ensure_motion_empty(bone),
        _FULL_SHIFT_MM * uniform_scale(np.array(play.from_head)),
    )
    channels = (("location", location, full_shift), ("rotation_euler", angles, FULL_TURN_RAD))
    return [
        Track(
            empty,
            path,
            axis,
            bone.name,
            curve * (np.abs(curve) > 1e-6 * full),
            full,
            f"{bone.name} {path} {axis}",
        )
        for path, values, full in channels
        for axis, curve in enumerate(values.T)
    ]


def _warn(face: bpy.types.Object, survey: Survey) -> tuple[str, ...]:
    present, warnings = played_shapes(survey), []
    missing = [shape for shape in ARKIT_SHAPES if shape not in present]
    if missing and survey.makers == [ARKIT] and not survey.guessed:
        warnings.append(f"{face.name!r} lacks these ARKit shapes: {', '.join(missing)}.")
    if survey.head is None:
        warnings.append(
            f"the head of {face.name!r} will not turn. "
            "That needs an armature with a bone called Head."
        )
    for shapes, deed in ((OPENING, "opens its mouth"), (BLINKS, "shuts its eyes")):
        if not present & shapes:
            warnings.append(f"no key or bone of {face.name!r} was found that {deed}. {_REMEDY}")
    if survey.guessed:
        more = ", ..." * (len(survey.guessed) > _MOST_NAMED)
        warnings.append(
            f"these keys of {face.name!r} have unknown names, and were told by their motion: "
            f"{', '.join(survey.guessed[:_MOST_NAMED])}{more}. Check them under Own Keys, or with "
            "--save-key-map."
        )
    return tuple(warnings)
