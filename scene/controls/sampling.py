"""Reading what Blender makes of all layers on many frames, without deforming any mesh."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..meshes import read_array
from ..rig.rig import Rig
from .drivers import Variables


def evaluate_frames(
    rig: Rig, keys: Sequence[bpy.types.Key], frames: range | None
) -> Iterator[bpy.types.Depsgraph]:
    """For each frame, a graph with the rig's pose and these keys. With no frames, the present one.

    A scratch scene does the work, so the user's frame and unkeyed poses stay as they are.
    """
    if frames is None:
        yield bpy.context.evaluated_depsgraph_get()
        return
    scene = bpy.data.scenes.new("Myoface sampling")
    try:
        # A scene evaluates whatever its drivers read, even if that is hidden or not in it.
        wanted: list[tuple[bpy.types.ID, str]] = [
            (key, key.key_blocks[-1].path_from_id("value")) for key in keys
        ]
        wanted.append((rig.armature, "pose.bones[0].head[0]"))
        for number, (block, path) in enumerate(wanted):
            scene[str(number)], variables = 0.0, Variables()
            variables.drive(scene, f'["{number}"]', variables.read(block, path))
        _build_graph(scene, rig)
        for frame in frames:
            scene.frame_set(frame)
            yield scene.view_layers[0].depsgraph
    finally:
        bpy.data.scenes.remove(scene)


def read_weights(keys: bpy.types.Key, graph: bpy.types.Depsgraph) -> Floats:
    """The weight of each shape key in a graph. A muted one has none."""
    blocks = keys.evaluated_get(graph).key_blocks
    weights = read_array(blocks, "value", np.float32, 1) * ~read_array(blocks, "mute", np.bool_, 1)
    return weights.ravel().astype(float)


def _build_graph(scene: bpy.types.Scene, rig: Rig) -> None:
    """The record's link to the rig's collection would bring in its meshes, at thrice the cost."""
    record = rig.record
    collection, record["collection"] = record.get("collection"), None
    try:
        scene.view_layers[0].update()
    finally:
        record["collection"] = collection
