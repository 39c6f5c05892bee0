"""A portrait studio round a head, made of whatever the user has not set up already."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.mesh.geometry import uniform_scale
from ...core.render.studio import studio
from ..access import has_property, mesh_of, object_of, replace_property, set_properties, sockets_of
from ..guards import set_hidden
from ..shading.nodes import clear_nodes
from .defaults import list_engines, quick_settings

_PART = "myoface_stage"
"""The custom property that names the part which an object of ours plays."""
_LEFT_AS = "myoface_left_as"
"""The custom property that holds our settings of an object, so that an edit can be told."""
_RIDES = "myoface_rides"
"""The custom property that holds the parent which we gave an object."""
_VIEW = "myoface_view"
"""The scene's custom property that names the view."""

_PICTURE = (960, 720)
_STARTUP_PICTURE = (1920, 1080, 100)
_WHITE = 2.0
_SHOULDER = ((0.15, 0.15), (0.3, 0.3), (0.45, 0.45), (0.7, 0.67), (1.0, 0.83), (1.4, 0.935))
"""Linear light, and how it is shown. `_WHITE` is shown as 1."""
_STARTUP_GREY = (0.050876, 0.050876, 0.050876, 1.0, 1.0)
# What `_read_settings` gives for the objects of Blender's start-up file.
_STARTUP = {
    "CAMERA": (7.3589, -6.9258, 4.9583, 1.1093, 0, 0.8149, 50),
    "LIGHT": (4.0762, 1.0055, 5.9039, 0.6503, 0.0552, 1.8664, 1000, 1, 1, 1),
}


def set_stage(
    scene: bpy.types.Scene,
    to_world: Floats,
    view: str | None = None,
    keep_settings: bool = False,
    mount: bpy.types.PoseBone | None = None,
) -> None:
    """Frame and light the head that `to_world` (4 x 4) takes from head space into the scene.

    With no `view`, it is the one that the scene was last given, or else the front. A first
    stage also replaces Blender's default size and samples, unless told to `keep_settings`.
    The camera and the lights ride on `mount`, a bone of a body that does not stay in one place.
    """
    view = view or scene.get(_VIEW, "front")
    camera_pose = to_world @ studio().camera_pose(view)
    first_time = not has_property(scene, _VIEW)
    scene[_VIEW] = view
    if not _has_users_camera(scene):
        if first_time and not keep_settings:
            _set_picture_size(scene)
        _place_camera(scene, camera_pose)
    if not _has_users_lighting(scene):
        _place_lights(scene, to_world, view)
        if first_time:
            _set_world(scene)
            _set_colour_management(scene)
        if first_time and not keep_settings:
            # Blender alone, as on a farm, then renders as the command does.
            for engine in list_engines(scene):
                set_properties(scene, quick_settings(scene, engine))
            scene.update_tag()
    for obj in scene.objects:
        if has_property(obj, _PART) and _is_ours(obj) and (mount or obj.parent):
            _ride(obj, mount)
    if first_time:
        hide_startup_cube(scene)


def fit_camera(scene: bpy.types.Scene) -> None:
    """Zoom our camera, unless the user has edited it, to suit the picture's present shape."""
    if scene.camera and _is_ours(scene.camera):
        _zoom(scene, scene.camera)


def _ride(obj: bpy.types.Object, mount: bpy.types.PoseBone | None) -> None:
    """From where it now stands. Its own location stays that in the world, on this frame."""
    obj.parent = object_of(mount) if mount else None
    replace_property(obj, _RIDES, obj.parent)
    if mount:
        obj.parent_type, obj.parent_bone = "BONE", mount.name
        tail = mount.matrix @ Matrix.Translation((0, mount.bone.length, 0))
        obj.matrix_parent_inverse = (obj.parent.matrix_world @ tail).inverted_safe()


def _read_settings(obj: Any) -> list[float]:
    own = [obj.data.lens] if obj.type == "CAMERA" else [obj.data.energy, *obj.data.color]
    return [*obj.location, *obj.rotation_euler, *own]


def _stands_at(obj: Any, settings: Iterable[float], tolerance: float) -> bool:
    is_carried = obj.parent and obj.parent != obj.get(_RIDES)
    driven = is_carried or obj.constraints or obj.animation_data or obj.data.animation_data
    return not driven and np.allclose(_read_settings(obj), list(settings), rtol=0, atol=tolerance)


def _is_ours(obj: bpy.types.Object) -> bool:
    return has_property(obj, _LEFT_AS) and _stands_at(obj, obj[_LEFT_AS], 0)


def _is_users(obj: bpy.types.Object) -> bool:
    return not (_is_ours(obj) or _stands_at(obj, _STARTUP[obj.type], 1e-3))


def _has_users_camera(scene: bpy.types.Scene) -> bool:
    """Whether the user has a camera. If it is not yet the scene's, it becomes so."""
    if scene.camera:
        return scene.camera.type != "CAMERA" or _is_users(scene.camera)
    scene.camera = next((x for x in scene.objects if x.type == "CAMERA" and _is_users(x)), None)
    return scene.camera is not None


def _has_users_lighting(scene: bpy.types.Scene) -> bool:
    lights = [obj for obj in scene.objects if obj.type == "LIGHT"]
    if any(
        _is_users(light) and (has_property(light, _PART) or not light.hide_render)
        for light in lights
    ):
        return True
    # A sky or an HDRI lights the scene by itself.
    nodes = scene.world.node_tree.nodes if scene.world and scene.world.node_tree else ()
    return any(node.type in ("TEX_ENVIRONMENT", "TEX_SKY") for node in nodes)


def _place_object(scene: bpy.types.Scene, part: str, pose: Floats) -> Any:
    """Our object for a part, made if need be, at `pose` but with no scale."""
    obj = next((obj for obj in scene.objects if obj.get(_PART) == part), None)
    if obj is None or not _is_ours(obj):
        name = f"Myoface {part}"
        cameras, lights = bpy.data.cameras, bpy.data.lights
        obj = bpy.data.objects.new(
            name, cameras.new(name) if part == "camera" else lights.new(name, "AREA")
        )
        obj[_PART] = part
        scene.collection.objects.link(obj)
    # Only the line of sight and the up axis are kept, so a mirrored head gets a proper camera.
    up, back = pose[:3, 1], pose[:3, 2]
    axes = Matrix(np.column_stack([np.cross(up, back), up, back]).tolist())
    obj.location = pose[:3, 3].tolist()
    obj.rotation_euler = axes.normalized().to_euler()
    return obj


def _place_camera(scene: bpy.types.Scene, pose: Floats) -> None:
    camera = scene.camera = _place_object(scene, "camera", pose)
    distance = studio().distance_mm * uniform_scale(pose)
    camera.data.clip_start, camera.data.clip_end = distance / 10, distance * 100
    camera.data.display_size = distance / 8
    camera.data.sensor_fit = "VERTICAL"
    _zoom(scene, camera)


def _zoom(scene: bpy.types.Scene, camera: Any) -> None:
    picture = scene.render
    width = picture.resolution_x * picture.pixel_aspect_x
    height = picture.resolution_y * picture.pixel_aspect_y
    camera.data.lens = camera.data.sensor_height * studio().zoom(width / height)
    camera[_LEFT_AS] = _read_settings(camera)


def _place_lights(scene: bpy.types.Scene, to_world: Floats, view: str) -> None:
    for obj in scene.objects:
        if obj.type == "LIGHT" and not has_property(obj, _PART):
            obj.hide_render = True
    scale = uniform_scale(to_world)
    for name, lamp in studio().lamps.items():
        obj = _place_object(scene, f"{name} light", to_world @ studio().lamp_pose(lamp, view))
        distance = np.linalg.norm(np.subtract(lamp.at_mm, studio().centre_mm)) * scale
        obj.data.shape, obj.data.size = "DISK", lamp.size_mm * scale
        obj.data.energy, obj.data.color = np.pi * lamp.level * distance**2, lamp.colour
        obj.visible_glossy, obj.data.specular_factor = lamp.glints, float(lamp.glints)
        # EEVEE's shadows must resolve a lid or a lip, and its lights must reach the head.
        obj.data.shadow_maximum_resolution = 0.25 * scale
        obj.data.use_shadow_jitter = True
        obj.data.use_custom_distance, obj.data.cutoff_distance = True, 10 * distance
        obj[_LEFT_AS] = _read_settings(obj)


def _set_world(scene: bpy.types.Scene) -> None:
    """An even glow for the head, and a backdrop that only the camera sees."""
    if scene.world and not _is_startup_world(scene.world):
        return
    colours = {name: (*colour, 1) for name, colour in studio().world.items()}
    scene.world = bpy.data.worlds.new("Myoface studio")
    scene.world.color = colours["backdrop_edge"][:3]  # what Workbench shows
    if "cycles" in list_engines(scene):
        scene.world.cycles.sampling_method = "NONE"  # an even glow needs no map of its light
    nodes = clear_nodes(scene.world)
    window = nodes.add("TexCoord").outputs["Window"]
    off_centre = nodes.add("VectorMath", {0: window, 1: (0.5, 0.5, 0)}, operation="DISTANCE")
    falloff = nodes.add(
        "MapRange",
        {"Value": off_centre.outputs["Value"], "From Max": 0.8},
        interpolation_type="SMOOTHSTEP",
    )
    centre, edge, ambient = (
        nodes.add("Background", {"Color": colours[name]})
        for name in ("backdrop_centre", "backdrop_edge", "ambient")
    )
    backdrop = nodes.add("MixShader", {0: falloff, 1: centre, 2: edge})
    seen = nodes.add("LightPath").outputs["Is Camera Ray"]
    nodes.add("OutputWorld", {0: nodes.add("MixShader", {0: seen, 1: ambient, 2: backdrop})})
    nodes.arrange()


def _is_startup_world(world: bpy.types.World) -> bool:
    nodes = world.node_tree.nodes if world.node_tree else ()
    if sorted(node.type for node in nodes) != ["BACKGROUND", "OUTPUT_WORLD"]:
        return False
    colour, strength, *_ = sockets_of(next(node for node in nodes if node.type == "BACKGROUND"))
    return np.allclose([*colour.default_value, strength.default_value], _STARTUP_GREY, atol=1e-4)


def _set_colour_management(scene: bpy.types.Scene) -> None:
    """Blender's default, AgX, greys the skin. This transform keeps a colour map's colours."""
    view: Any = scene.view_settings
    if (view.view_transform, view.look, view.exposure, view.gamma) == ("AgX", "None", 0, 1):
        with suppress(TypeError):  # a studio's own OpenColorIO set-up may lack it
            view.view_transform = "Standard"
            _roll_off_highlights(view)


def _roll_off_highlights(view: Any) -> None:
    """Standard cuts light off at 1, which burns out pale skin. This curve eases up to it."""
    if view.use_curve_mapping:
        return
    view.use_curve_mapping = True
    view.curve_mapping.white_level = (_WHITE,) * 3
    curve = view.curve_mapping.curves[3]
    for light, shown in _SHOULDER:
        curve.points.new(light / _WHITE, shown)
    view.curve_mapping.update()


def _set_picture_size(scene: bpy.types.Scene) -> None:
    picture = scene.render
    size = (picture.resolution_x, picture.resolution_y, picture.resolution_percentage)
    if size == _STARTUP_PICTURE:
        picture.resolution_x, picture.resolution_y = _PICTURE


def hide_startup_cube(scene: bpy.types.Scene) -> None:
    """It would swallow a head at the origin."""
    cube: bpy.types.Object | None = scene.objects.get("Cube")
    if cube and cube.type == "MESH" and len(mesh_of(cube).vertices) == 8:
        as_made = np.allclose(np.abs(cube.bound_box), 1) and cube.matrix_basis.is_identity
        if as_made and not (cube.modifiers or cube.parent or cube.animation_data):
            set_hidden(cube, True)
