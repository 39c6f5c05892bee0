"""A face and its shot, out of Blender: as a model, MPEG-4 parameters, a Live Link take or sound."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import bpy
import numpy as np

from ...core.base.errors import MyofaceError
from ...core.base.files import replacing, write_text
from ...core.exchange.arkit import lost_in_arkit
from ...core.exchange.fap import fap_animation, features_csv
from ...core.exchange.fap_file import format_fap
from ...core.exchange.livelink import format_live_link
from ...core.face.controls import CONTRACTIONS
from ...core.performance.performance import Performance
from ..access import animation_of, mesh_of
from ..animation.keyframes import keyframe_range
from ..animation.puppet import read_controls
from ..clock import frame_rate
from ..compat import strips
from ..lines.names import has_lines
from ..own_keys.characters import character_meshes, holder_of
from ..rig.relays import has_own_eye_bones
from ..rig.rig import Rig, find_rig
from ..rig.skeleton import character_armature
from ..rig.stored import read_model
from ..selection import own_keys_character
from ..sliders.following import settle_sliders
from .export_models import check_model, write_model
from .export_stand_ins import use_arkit_keys, use_one_skeleton, use_plain_keys

_MODEL_SUFFIXES = (".glb", ".gltf", ".fbx")
_SUFFIXES = (*_MODEL_SUFFIXES, ".fap", ".csv", ".wav")
_NOTICED_LEVEL = 1.02


@settle_sliders()
def export_shot(scene: bpy.types.Scene, path: Path, arkit_only: bool = False) -> list[str]:
    """Write the current face in the format that the path's ending names, and say what is lost.

    With `arkit_only`, a model has ARKit's keys and the visemes in place of the muscles' keys.
    """
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise MyofaceError(f"the ending names no format. Use one of {', '.join(_SUFFIXES)}.", path)
    if suffix == ".wav":
        return _export_sound(scene, path)
    if character := own_keys_character(scene):
        return _export_character(scene, character, path)
    rig = find_rig(scene)
    frames = _shot_frames(scene, rig.armature, rig.skin)
    findings = _check_animated(frames)
    if suffix in _MODEL_SUFFIXES and not arkit_only:
        return findings + _export_rig(rig, frames, path, arkit_only)
    shot = _read_performance(scene, rig)
    findings += _check_overdriven(shot)
    if suffix != ".fap":
        findings += _check_arkit_losses(shot)
    if suffix in _MODEL_SUFFIXES:
        findings += _export_rig(rig, frames, path, arkit_only)
    elif suffix == ".fap":
        animation = fap_animation(read_model(rig), shot.curves, frame_rate(scene))
        write_text(path, format_fap(animation, path.stem))
    else:
        write_text(path, format_live_link(shot))
    return findings


def format_features(scene: bpy.types.Scene) -> str:
    """The distance features f1 to f15 of the current rig on each frame, as CSV."""
    rig = find_rig(scene)
    return features_csv(read_model(rig), _read_performance(scene, rig))


def _export_rig(rig: Rig, frames: range, path: Path, arkit_only: bool) -> list[str]:
    body = character_armature(rig)
    objects = list(dict.fromkeys([body or rig.armature, *rig.meshes, *_child_meshes(body)]))
    findings = check_model(objects)
    with ExitStack() as undo:
        undo.enter_context((use_arkit_keys if arkit_only else use_plain_keys)(rig, frames))
        if body and not has_own_eye_bones(rig):
            undo.enter_context(use_one_skeleton(rig, body))
        # A character's skeleton goes whole. Of ours, the controls stay behind.
        write_model(objects, frames, path, only_deform_bones=body is None)
    return findings


def _export_character(scene: bpy.types.Scene, face: bpy.types.Object, path: Path) -> list[str]:
    if path.suffix.lower() not in _MODEL_SUFFIXES:
        raise MyofaceError(
            f"{face.name!r} has no Myoface rig, so it exports only as a model. "
            "For this format, bake the script onto a rig or the built-in head.",
            path,
        )
    holder = holder_of(face) or face
    shown = (obj for obj in character_meshes(face) if not obj.hide_render)
    objects = list(dict.fromkeys([holder, face, *shown]))
    frames = _shot_frames(scene, holder, face)
    findings = _check_animated(frames) + check_model(objects)
    write_model(objects, frames, path)
    return findings


def _export_sound(scene: bpy.types.Scene, path: Path) -> list[str]:
    """The scene's sound from its first frame, which is where an exported clip starts."""
    if not any(strip.type == "SOUND" for strip in strips(scene)):
        raise MyofaceError("the scene has no sound. Bake a script or a recording first.", path)
    with replacing(path) as draft:
        mixed = draft.with_name("mixed.wav")
        bpy.ops.sound.mixdown(filepath=str(mixed), container="WAV", codec="PCM", format="S16")
        mixed.replace(draft)
    return []


def _child_meshes(holder: bpy.types.Object | None) -> list[bpy.types.Object]:
    children = holder.children_recursive if holder else ()
    return [obj for obj in children if obj.type == "MESH" and not obj.hide_render]


def _shot_frames(scene: bpy.types.Scene, holder: bpy.types.Object, skin: bpy.types.Object) -> range:
    """The scene's frames, or none if the face is not animated on any of them."""
    blocks = list(filter(None, [holder, holder.parent, mesh_of(skin).shape_keys]))
    keyed = keyframe_range(blocks)
    in_range = keyed and keyed.start <= scene.frame_end and keyed.stop > scene.frame_start
    in_strips = any(animation and animation.nla_tracks for animation in map(animation_of, blocks))
    # The lines of a face that is only bones are keyed on none of these.
    is_moving = in_range or in_strips or has_lines(skin)
    return range(scene.frame_start, scene.frame_end + 1) if is_moving else range(0)


def _read_performance(scene: bpy.types.Scene, rig: Rig) -> Performance:
    """The shot with all its layers, or the pose if there is none."""
    frames = _shot_frames(scene, rig.armature, rig.skin)
    times_s = np.arange(max(len(frames), 1)) / frame_rate(scene)
    return Performance(times_s, read_controls(rig, frames or None))


def _check_animated(frames: range) -> list[str]:
    return [] if frames else ["nothing is baked in the scene's frame range, so the face is still."]


def _check_overdriven(shot: Performance) -> list[str]:
    names = [name for name in CONTRACTIONS if np.max(shot.curves.get(name, 0.0)) > _NOTICED_LEVEL]
    if not names:
        return []
    return [f"the controls take these past 1, where this format stops: {', '.join(names)}."]


def _check_arkit_losses(shot: Performance) -> list[str]:
    lost = ", ".join(lost_in_arkit(shot.curves))
    return [f"ARKit has no shape for these, so they are lost: {lost}."] if lost else []
