"""Checks of an exported model: Khronos's validator, and what comes back when Blender imports it."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from scipy.spatial import KDTree

from ...core.base.arrays import Floats, Ints
from ...scene.access import mesh_of
from ...scene.io.blendfile import new_blend
from ...scene.meshes import read_posed_positions

_NODE_MODULES = Path(__file__).resolve().parents[2] / ".cache" / "node" / "node_modules"
_VALIDATE = """
const fs = require('fs'), path = require('path'), [validator, file] = process.argv.slice(1);
const read = name => new Uint8Array(fs.readFileSync(name));
const beside = async uri => read(path.join(path.dirname(file), decodeURIComponent(uri)));
require(validator).validateBytes(read(file), {externalResourceFunction: beside})
    .then(report => console.log(JSON.stringify(report.issues.messages)));
"""


def validator() -> Path | None:
    """The npm package `gltf-validator`, if it and Node are installed."""
    folders = [str(_NODE_MODULES), *filter(None, os.environ.get("NODE_PATH", "").split(os.pathsep))]
    packages = (Path(folder, "gltf-validator").resolve() for folder in folders)
    return next(filter(Path.is_dir, packages), None) if shutil.which("node") else None


def validation_errors(path: Path) -> list[str]:
    """The errors that the validator finds in a .glb or .gltf."""
    command = ["node", "-e", _VALIDATE, str(validator()), str(path)]
    messages = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return [f"{m['code']} {m.get('pointer', '')}" for m in messages if m["severity"] == 0]


def paths_of_vertices(meshes: Sequence[bpy.types.Object], frames: Sequence[int]) -> Floats:
    """(N, T, 3) where each vertex is in the world on each of these frames.

    Vertices that belong to no face are not seen, and are left out.
    """
    places, seen = [], [_in_faces(mesh_of(obj)) for obj in meshes]
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        places.append(
            np.concatenate(
                [read_posed_positions(obj)[own] for obj, own in zip(meshes, seen, strict=True)]
            )
        )
    return np.stack(places, axis=1)


def _in_faces(mesh: bpy.types.Mesh) -> Ints:
    corners = np.empty(len(mesh.loops), dtype=np.int32)
    mesh.loops.foreach_get("vertex_index", corners)
    return np.unique(corners)


def import_model(path: Path, fps: int, first_frame: int = 1) -> list[bpy.types.Object]:
    """The meshes of a model, in a new file in which its clip starts on frame 0."""
    scene = new_blend()
    scene.render.fps = fps
    _import_file(path, first_frame)
    return [obj for obj in scene.objects if obj.type == "MESH"]


def play_clip(model: Path, clips: Path, name: str, fps: int) -> list[bpy.types.Object]:
    """A model's meshes, moved by one clip of another file. Only names join the two."""
    meshes, scene = import_model(model, fps), bpy.context.scene
    by_name = {_identify(obj): obj for obj in scene.objects}
    _import_file(clips, 0)
    for stub in set(scene.objects) - set(by_name.values()):
        own = by_name.get(_identify(stub))
        keys = [obj and getattr(obj.data, "shape_keys", None) for obj in (stub, own)]
        for source, target in ((stub, own), keys):
            if source and target and (action := _find_action(source, name)):
                animation = target.animation_data_create()
                animation.action, animation.action_slot = action
    return meshes


def _identify(obj: bpy.types.Object) -> tuple[str, str]:
    """Blender numbers a name that is taken, and names some objects after their meshes."""
    return obj.type, re.sub(r"\.\d{3}$", "", (obj.data if obj.type == "MESH" else obj).name)


def _import_file(path: Path, first_frame: int) -> None:
    if path.suffix.lower() == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=-first_frame)
    else:
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)


def _find_action(block: Any, clip: str) -> tuple[bpy.types.Action, Any] | None:
    """glTF's importer puts each clip on an NLA track. FBX's names an action after both."""
    tracks = block.animation_data.nla_tracks if block.animation_data else {}
    if clip in tracks:
        return tracks[clip].strips[0].action, tracks[clip].strips[0].action_slot
    action: Any = bpy.data.actions.get(f"{block.name}|{clip}")
    return action and (action, action.slots[0])


def largest_gap(source: Floats, returned: Floats) -> float:
    """The furthest that any vertex of either strays from its twin in the other, on any frame.

    glTF splits and reorders vertices, so a twin is the vertex that is nearest over a few frames.
    """
    few = slice(None, None, max(source.shape[1] // 3, 1))
    gaps = []
    for ours, theirs in ((source, returned), (returned, source)):
        tree = KDTree(theirs[:, few].reshape(len(theirs), -1))
        twins = tree.query(ours[:, few].reshape(len(ours), -1))[1]
        gaps.append(np.linalg.norm(ours - theirs[twins], axis=2).max())
    return float(max(gaps))
