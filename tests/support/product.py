"""Measuring what Blender really shows."""

import bpy
import numpy as np

from myoface.scene.meshes import read_positions


def evaluated(obj, frame=None):
    """World positions of an object's vertices, after keys and modifiers."""
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(shown.matrix_world)
    return read_positions(shown.data.vertices) @ matrix[:3, :3].T + matrix[:3, 3]


def travel_mm(before, after, units_per_mm=0.001):
    return float(np.linalg.norm(after - before, axis=1).max() / units_per_mm)


def inventory():
    """The name of every data-block, to tell whether a file has changed."""
    kinds = ("objects", "meshes", "materials", "images", "collections", "actions", "armatures")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in (*kinds, "sounds")}
