"""What goes into a glTF or FBX model, and how it moves there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.base.progress import Progress, Steps, portion_steps
from ...core.exchange.arkit import arkit_from_controls
from ...core.exchange.arkit_names import arkit_shape
from ...core.exchange.models.clip import Clip, Motion, Part
from ..animation.puppet import Controls, find_controls, read_own_pose
from ..controls.twins import twin_keys
from ..own_keys.characters import character_meshes, holder_of
from ..rig.relays import has_own_eye_bones
from ..rig.rig import EYE_BONES, Rig, find_bone, find_rig
from ..rig.shape_keys import muscle_key_names, shape_key_meshes
from ..rig.skeleton import character_armature, skull_bone
from ..sampling.motion import read_motion
from ..selection import own_keys_character
from ..shading.nodes import images_of
from .export_stand_ins import (
    fit_within_one,
    lock_eyes,
    place_eye_bone,
    set_weights,
    use_arkit_keys,
    use_copied_meshes,
    use_one_skeleton,
    use_plain_keys,
)
from .export_still import export_still

MODEL_SUFFIXES = (".glb", ".gltf", ".fbx")


@dataclass(frozen=True)
class Model:
    """The current character's objects."""

    objects: list[bpy.types.Object]
    """What holds the others comes first."""
    face: bpy.types.Object
    rig: Rig | None = None
    arkit_only: bool = False

    @property
    def meshes(self) -> list[bpy.types.Object]:
        return [obj for obj in self.objects if obj.type == "MESH"]

    @property
    def only_deform_bones(self) -> bool:
        """A character's skeleton goes whole. Of ours, the controls stay behind."""
        return self.rig is not None and character_armature(self.rig) is None

    @property
    def eyeless_body(self) -> bpy.types.Object | None:
        """The character's armature, if our eye bones must join it."""
        return (
            character_armature(self.rig) if self.rig and not has_own_eye_bones(self.rig) else None
        )


def find_model(scene: bpy.types.Scene, arkit_only: bool = False) -> Model:
    if face := own_keys_character(scene):
        shown = (obj for obj in character_meshes(face) if not obj.hide_render)
        return Model(list(dict.fromkeys([holder_of(face) or face, face, *shown])), face)
    rig = find_rig(scene)
    body = character_armature(rig)
    children = body.children_recursive if body else ()
    shown = (obj for obj in children if obj.type == "MESH" and not obj.hide_render)
    objects = list(dict.fromkeys([body or rig.armature, *rig.meshes, *shown]))
    return Model(objects, rig.skin, rig, arkit_only)


def require_visible(model: Model) -> None:
    for obj in model.objects:
        if obj.name not in bpy.context.view_layer.objects:
            raise MyofaceError(f"{obj.name!r} is not in the view layer. Enable its collection.")


def read_model_motion(
    model: Model, frames: Sequence[int], is_checked: bool = True
) -> Steps[tuple[Motion, Controls]]:
    """How the keys and bones that the file will have move, and a rig's controls."""
    if (rig := model.rig) is None:
        return (yield from read_motion(model.objects, frames, is_checked)), {}
    objects, share = list(dict.fromkeys([*model.objects, rig.armature])), 1 / (1 + model.arkit_only)
    motion = yield from portion_steps(read_motion(objects, frames, is_checked), 0.0, share)
    controls, weights = find_controls(rig, motion), _fold_twins(rig, motion)
    if model.arkit_only:
        weights = _play_on_arkit(rig, weights, controls)
        with lock_eyes(rig):
            motion = yield from portion_steps(read_motion(objects, frames, is_checked), share, 1.0)
    eyes = _join_eyes(rig, model.eyeless_body, motion) if model.eyeless_body else {}
    return Motion(weights, {**motion.matrices, **eyes}), controls


def write_model(
    clip: Clip, is_animated: bool, arkit_only: bool, path: Path, progress: Progress
) -> list[str]:
    """The current character with this clip, or else in its first pose. Says what meshes lose."""
    model = find_model(bpy.context.scene, arkit_only)
    progress(0.0, "Writing the meshes and textures")
    with use_stand_ins(model):
        weights = dict(clip.motion.weights)
        if model.rig and not arkit_only:
            weights = fit_within_one(model.rig, weights)
        set_weights(model.meshes, weights)
        still = export_still(model.objects, path, model.only_deform_bones)
    progress(0.9, "Writing the animation")
    fitted = Clip(clip.name, clip.times_s, Motion(weights, clip.motion.matrices))
    still.write(path, [fitted] if is_animated else [])
    return [finding for obj in model.meshes for finding in _check_mesh(obj)]


def use_stand_ins(model: Model) -> AbstractContextManager[object]:
    """For the block, the model has the keys and bones that its file will, on copies of its data."""
    with ExitStack() as undo:
        undo.enter_context(use_copied_meshes(model.meshes))
        if rig := model.rig:
            (use_arkit_keys if model.arkit_only else use_plain_keys)(rig)
            if model.arkit_only:
                undo.enter_context(lock_eyes(rig))
            if body := model.eyeless_body:
                undo.enter_context(use_one_skeleton(rig, body))
        return undo.pop_all()


def _check_mesh(obj: bpy.types.Object) -> list[str]:
    findings = [
        f"the modifier {modifier.name!r} of {obj.name!r} is left out: applying modifiers would "
        "drop the shape keys."
        for modifier in obj.modifiers
        if modifier.type != "ARMATURE" and modifier.show_render
    ]
    findings += [
        f"the image {image.name!r} is missing, so {obj.name!r} goes without it."
        for image in images_of([obj])
        if not image.size[0]
    ]
    return findings


def _fold_twins(rig: Rig, motion: Motion) -> dict[str, dict[str, Floats]]:
    weights = {name: dict(curves) for name, curves in motion.weights.items()}
    for obj in shape_key_meshes(rig):
        for muscle, twin in twin_keys(obj).items():
            own = weights[obj.name]
            own[muscle] = own[muscle] + own.pop(twin.name)
    return weights


def _play_on_arkit(
    rig: Rig, weights: Mapping[str, Mapping[str, Floats]], controls: Controls
) -> dict[str, dict[str, Floats]]:
    """A mesh may have come with some of the shapes, under any spelling, and may gain the rest."""
    shapes, muscles = arkit_from_controls(controls), set(muscle_key_names(rig))
    played = {name: dict(curves) for name, curves in weights.items()}
    for obj in rig.meshes:
        own = {name: v for name, v in weights.get(obj.name, {}).items() if name not in muscles}
        named = {name: shapes.get(s, 0 * v) for name, v in own.items() if (s := arkit_shape(name))}
        played[obj.name] = {**shapes, **own, **named}
    return played


def _join_eyes(rig: Rig, body: bpy.types.Object, motion: Motion) -> dict[Part, Floats]:
    """Where the bones go that `use_one_skeleton` adds."""
    skull, joined = body.pose.bones[skull_bone(rig)].bone, {}
    carried = motion.matrices[body.name, skull.name] @ np.linalg.inv(np.array(skull.matrix_local))
    for eye in (find_bone(rig, role) for role in EYE_BONES):
        turn = np.tile(np.eye(4), (len(carried), 1, 1))
        turn[:, :3, :3] = read_own_pose(eye, motion).rotation.as_matrix()
        joined[body.name, eye.name] = carried @ place_eye_bone(rig, body, eye.name) @ turn
    return joined
