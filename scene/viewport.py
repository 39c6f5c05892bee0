"""Keeping the work in sight, and uncluttered, in the 3D view that a button was pressed in."""

from __future__ import annotations

import math

import bpy
from mathutils import Matrix, Vector

from .controls.handles import select_face
from .guards import layer_of
from .rig.landmarks import landmark_collection
from .rig.rig import Rig

_FACE_CENTRE_MM = Vector((0.0, 0.0, -25.0))
_VIEW_DISTANCE_MM = 380.0


def view_of(context: bpy.types.Context) -> bpy.types.SpaceView3D | None:
    """None when a script is the caller."""
    return context.space_data if isinstance(context.space_data, bpy.types.SpaceView3D) else None


def frame_selection(context: bpy.types.Context) -> None:
    if context.selected_objects and (view := view_of(context)):
        _show_textures(view)
        region = next(region for region in context.area.regions if region.type == "WINDOW")
        with context.temp_override(region=region):
            # Blender will not frame anything that is nearer or farther than it clips.
            size = max(obj.dimensions.length for obj in context.selected_objects)
            _clip_for(view, 2 * size)
            bpy.ops.view3d.view_selected()


def present(context: bpy.types.Context, rig: Rig, with_landmarks: bool = False) -> None:
    """Look a new rig in the face, with its empties out of the way until they are asked for."""
    from .rig.skeleton import locate_head

    view = view_of(context)
    if view is None:
        return
    _show_textures(view)
    view.overlay.show_relationship_lines = False  # Each empty would draw one across the face.
    view.shading.show_object_outline = False  # It would trace where the face joins the scan.
    pose = Matrix(locate_head(rig).tolist())
    eye = view.region_3d
    eye.view_perspective = "PERSP"
    eye.view_rotation = (pose @ Matrix.Rotation(math.pi / 2, 4, "X")).to_quaternion()
    eye.view_location = pose @ _FACE_CENTRE_MM
    eye.view_distance = _VIEW_DISTANCE_MM * pose.median_scale
    _clip_for(view, eye.view_distance)
    _set_shown(rig.record["muscle_collection"], False)
    for source in rig.sources[:1]:
        _set_shown(landmark_collection(source), with_landmarks)
    select_face(rig)


def show_muscles(rig: Rig) -> None:
    _set_shown(rig.record.get("muscle_collection"), True)


def reveal_landmarks(source: bpy.types.Object) -> None:
    _set_shown(landmark_collection(source), True)


def _set_shown(collection: bpy.types.Collection | None, shown: bool) -> None:
    if layer := collection and layer_of(collection):
        # Excluded, it is one row of the Outliner, and costs nothing in playback.
        layer.exclude, layer.hide_viewport = not shown, False


def _clip_for(view: bpy.types.SpaceView3D, distance: float) -> None:
    view.clip_start = min(view.clip_start, distance / 50)
    view.clip_end = max(view.clip_end, distance * 5)


def _show_textures(view: bpy.types.SpaceView3D) -> None:
    if view.shading.type == "SOLID" and view.shading.color_type == "MATERIAL":
        view.shading.color_type = "TEXTURE"
