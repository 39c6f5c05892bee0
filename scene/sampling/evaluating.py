"""Having Blender evaluate many frames, without deforming any mesh."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..access import animation_of
from ..controls.drivers import Variables
from ..meshes import read_array
from ..rig.rig import rigs_in

Holder = bpy.types.Object | bpy.types.PoseBone | bpy.types.Key
_Graphs = Generator[bpy.types.Depsgraph, None, None]


def evaluate_frames(wanted: Sequence[Holder], frames: Iterable[int] | None) -> _Graphs:
    """For each frame, a graph with these, and all that they depend on. With none, the present.

    A scratch scene does the work, so the user's frame and unkeyed poses stay as they are.
    """
    if frames is None:
        yield bpy.context.evaluated_depsgraph_get()
        return
    if is_tied_to_scene(bpy.context.scene):
        yield from _play_scene(bpy.context.scene, frames)
        return
    scene = bpy.data.scenes.new("Myoface sampling")
    try:
        for name in ("fps", "fps_base"):
            setattr(scene.render, name, getattr(bpy.context.scene.render, name))
        # A scene evaluates whatever its drivers read, even if that is hidden or not in it.
        for number, (block, path) in enumerate(map(_locate_result, wanted)):
            scene[str(number)], variables = 0.0, Variables()
            variables.drive(scene, f'["{number}"]', variables.read(block, path))
        _build_graph(scene)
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


def is_tied_to_scene(scene: bpy.types.Scene) -> bool:
    """Whether anything moves by this scene's own clock: a simulation, a remapping or a driver."""
    if scene.rigidbody_world or scene.render.frame_map_old != scene.render.frame_map_new:
        return True
    animations = filter(None, map(animation_of, (*scene.objects, *bpy.data.shape_keys)))
    curves = (curve for animation in animations for curve in animation.drivers)
    return any(
        "scene" in curve.driver.expression
        or any(variable.targets[0].id == scene for variable in curve.driver.variables)
        for curve in curves
    )


def _play_scene(scene: bpy.types.Scene, frames: Iterable[int]) -> _Graphs:
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        for each in frames:
            scene.frame_set(each)
            yield bpy.context.evaluated_depsgraph_get()
    finally:
        scene.frame_set(frame, subframe=subframe)


def _locate_result(holder: Holder) -> tuple[bpy.types.ID, str]:
    if isinstance(holder, bpy.types.Key):
        return holder, holder.key_blocks[-1].path_from_id("value")
    if isinstance(holder, bpy.types.PoseBone):
        return holder.id_data, f"{holder.path_from_id('head')}[0]"
    return holder, "matrix_world[0][0]"


def _build_graph(scene: bpy.types.Scene) -> None:
    """A record's link to its rig's collection would bring in the meshes, at thrice the cost."""
    with ExitStack() as undo:
        for record in (rig.record for rig in rigs_in(bpy.context.scene)):
            undo.callback(record.__setitem__, "collection", record.get("collection"))
            record["collection"] = None
        scene.view_layers[0].update()
