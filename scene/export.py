"""A rig and its shot, out of Blender: as a model, as MPEG-4 parameters or as a Live Link take."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path

import bpy
import numpy as np

from ..core.errors import MyofaceError
from ..core.exchange.arkit import lost_in_arkit
from ..core.exchange.fap import fap_animation, features_csv
from ..core.exchange.fap_file import fap_text
from ..core.exchange.livelink import live_link_text
from ..core.files import write_text
from ..core.timeline.performance import Performance
from .animation import keyed_frames
from .arkit_keys import exchange_keys_of
from .clock import frame_rate
from .export_arkit import arkit_stand_ins
from .export_models import write_model
from .puppet import read_controls
from .rig import Rig
from .skeleton import character_armature
from .stored import stored_model

MODEL_SUFFIXES = (".glb", ".gltf", ".fbx")
EXPORT_SUFFIXES = (*MODEL_SUFFIXES, ".fap", ".csv")


def export_shot(rig: Rig, path: Path, arkit_only: bool = False) -> list[str]:
    """Write the format that the path's ending names, and give the findings.

    With `arkit_only`, a model has ARKit's keys and the visemes in place of the muscles' keys.
    """
    findings = export_findings(rig, path, arkit_only)
    frames, suffix = shot_frames(rig), path.suffix.lower()
    if suffix in MODEL_SUFFIXES:
        with arkit_stand_ins(rig, frames) if arkit_only else nullcontext():
            write_model(_objects(rig), frames, path)
        return findings
    shot, fps = _performance(rig), frame_rate(bpy.context.scene)
    if suffix == ".fap":
        write_text(path, fap_text(fap_animation(stored_model(rig), shot.curves, fps), path.stem))
    else:
        write_text(path, live_link_text(shot))
    return findings


def export_features(rig: Rig, path: Path) -> None:
    """Write the distance features f1 to f15 of each frame as CSV."""
    write_text(path, features_csv(stored_model(rig), _performance(rig)))


def export_findings(rig: Rig, path: Path, arkit_only: bool = False) -> list[str]:
    """What an export would lose. One that cannot be made raises, before anything is written."""
    suffix = path.suffix.lower()
    if suffix not in EXPORT_SUFFIXES:
        endings = ", ".join(EXPORT_SUFFIXES)
        raise MyofaceError(f"the ending names no format. Use one of {endings}.", path)
    findings = []
    if not shot_frames(rig):
        findings.append("nothing is baked in the scene's frame range, so the face stays still.")
    if suffix in MODEL_SUFFIXES:
        _require_exportable(rig, arkit_only)
        findings += [finding for obj in rig.meshes for finding in _mesh_findings(obj)]
    as_arkit = suffix == ".csv" or (arkit_only and suffix in MODEL_SUFFIXES)
    if as_arkit and (lost := lost_in_arkit(_performance(rig).curves)):
        findings.append(f"ARKit has no shape for these, so they are lost: {', '.join(lost)}.")
    return findings


def shot_frames(rig: Rig) -> range:
    """The scene's frames, or none if the rig is not animated on any of them."""
    scene = bpy.context.scene
    blocks = [rig.armature, rig.skin.data.shape_keys, *filter(None, [character_armature(rig)])]
    keyed = keyed_frames(blocks)
    in_strips = any(block.animation_data and block.animation_data.nla_tracks for block in blocks)
    plays = in_strips or (
        keyed and keyed.start <= scene.frame_end and keyed.stop > scene.frame_start
    )
    return range(scene.frame_start, scene.frame_end + 1) if plays else range(0)


def _performance(rig: Rig) -> Performance:
    """The shot as its curves now stand, or the pose if there is none."""
    frames = shot_frames(rig)
    times_s = np.arange(max(len(frames), 1)) / frame_rate(bpy.context.scene)
    return Performance(times_s, read_controls(rig, frames or None))


def _objects(rig: Rig) -> list[bpy.types.Object]:
    """The rig, and the whole character if it is the head of one."""
    body = character_armature(rig)
    if body is None:
        return [rig.armature, *rig.meshes]
    worn = [obj for obj in body.children_recursive if obj.type == "MESH" and obj.visible_get()]
    return list(dict.fromkeys([body, rig.armature, *rig.meshes, *worn]))


def _require_exportable(rig: Rig, arkit_only: bool) -> None:
    if arkit_only and not exchange_keys_of(rig):
        raise MyofaceError("the rig has no ARKit keys. Add them first, or export every key.")
    for obj in _objects(rig):
        if obj.name not in bpy.context.view_layer.objects:
            raise MyofaceError(f"{obj.name!r} is not in the view layer. Enable its collection.")


def _mesh_findings(obj: bpy.types.Object) -> list[str]:
    findings = [
        f"the modifier {modifier.name!r} of {obj.name!r} is left out: applying it would drop the "
        "shape keys."
        for modifier in obj.modifiers
        if modifier.type != "ARMATURE" and modifier.show_render
    ]
    trees = [slot.material.node_tree for slot in obj.material_slots if slot.material]
    images = {getattr(node, "image", None) for tree in filter(None, trees) for node in tree.nodes}
    findings += [
        f"the image {image.name!r} is missing, so {obj.name!r} goes without it."
        for image in filter(None, images)
        if not image.size[0]
    ]
    return findings
