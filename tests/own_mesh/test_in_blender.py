import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from myoface.core.base.arrays import transform_points
from myoface.core.base.errors import MyofaceError
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.face.surface import triangulate
from myoface.scene.animation.posing import pose
from myoface.scene.meshes import (
    flatten,
    new_surface_object,
    read_array,
    read_posed_positions,
    read_positions,
    read_rest_positions,
)
from myoface.scene.rig.assembly import dismantle
from myoface.scene.rig.relays import set_head_bone
from support.own_mesh import furnishings, rescanned
from support.sources import rig_own, scanned_object, skeleton

pytestmark = pytest.mark.blender

ODD_TRANSFORM = Matrix.LocRotScale((1, 2, 3), Euler((0.5, 1.0, 2.0)), (-0.01, 0.02, 0.03))


def dress_up(obj):
    mesh, points = obj.data, read_rest_positions(obj)
    corners = read_array(mesh.loops, "vertex_index", np.int32)
    mesh.uv_layers.new(name="Paint").uv.foreach_set("vector", flatten(points[corners][:, ::2] * 4))
    for name in ("Left", "Right"):
        mesh.materials.append(bpy.data.materials.new(name))
    on_right = read_array(mesh.polygons, "center", np.float32, 3)[:, 0] < 0
    mesh.polygons.foreach_set("material_index", on_right.astype(np.int32))
    group = obj.vertex_groups.new(name="Height")
    for number, point in enumerate(points):
        group.add([number], 0.5 + 2 * point[2], "REPLACE")
    mesh.normals_split_custom_set_from_vertices(np.tile([0.0, -1.0, 0.0], (len(points), 1)))
    obj.shape_key_add(name="Basis")
    for name, scale in (("Fat", 1.2), ("jaw_open", 0.9)):
        block = obj.shape_key_add(name=name)
        block.points.foreach_set("co", flatten(points * scale))
        block.value = 0.0
    mesh.edges.foreach_set("use_seam", np.ones(len(mesh.edges), dtype=bool))
    obj.modifiers.new("Smooth", "SUBSURF").show_viewport = False


def test_the_copy_keeps_every_layer_and_the_source_is_only_hidden(blank_scene):
    source, fit = scanned_object()
    dress_up(source)
    before, polygons = read_rest_positions(source), len(source.data.polygons)
    skin = rig_own([source], fit).skin
    mesh, points = skin.data, read_rest_positions(skin)

    assert source.hide_get()
    assert len(source.data.polygons) == polygons
    assert source.data.shape_keys.key_blocks.keys() == ["Basis", "Fat", "jaw_open"]
    assert len(points) > len(before)
    assert (points[: len(before)] == before).all()
    np.testing.assert_allclose(read_posed_positions(skin), points, atol=1e-6)
    assert not mesh.validate()
    assert (read_array(mesh.polygons, "loop_total", np.int32) == 4).sum() > 0.85 * polygons
    assert skin.modifiers[0].name == "Smooth"
    new_edges = read_array(mesh.edges, "vertices", np.int32, 2).min(axis=1) >= len(before)
    assert 0.02 < read_array(mesh.edges, "use_seam", bool)[new_edges].mean() < 0.5

    # New vertices lie within a few millimetres of the scan, and take its values there.
    corners = read_array(mesh.loops, "vertex_index", np.int32)
    uvs = read_array(mesh.uv_layers["Paint"].uv, "vector", np.float32, 2)
    errors = np.abs(uvs / 4 - points[corners][:, ::2]).max(axis=1)
    assert errors[corners < len(before)].max() < 1e-5
    assert errors.max() < 0.003
    weights = np.array([skin.vertex_groups["Height"].weight(n) for n in range(len(points))])
    np.testing.assert_allclose(weights, 0.5 + 2 * points[:, 2], atol=0.006)
    for name, scale in (("Fat", 1.2), ("jaw_open (own)", 0.9)):
        shape = read_positions(mesh.shape_keys.key_blocks[name].points)
        np.testing.assert_allclose(shape, points * scale, atol=0.002)
    across = read_array(mesh.polygons, "center", np.float32, 3)[:, 0]
    slots = read_array(mesh.polygons, "material_index", np.int32)
    assert (slots == (across < 0))[np.abs(across) > 0.008].all()
    normals = read_array(mesh.corner_normals, "vector", np.float32, 3)
    in_front = (corners < len(before)) & (points[corners, 1] < 0)
    assert np.percentile(-normals[in_front, 1], 1) > 0.98


def test_an_unapplied_negative_scale_gives_the_same_rig(blank_scene):
    shapes = []
    for transform in (None, ODD_TRANSFORM):
        source, fit = scanned_object(transform)
        rig = rig_own([source], fit)
        pose(rig, {"jaw_open": 0.7, "orbicularis_palpebralis.L": 1.0, "head_yaw": 20.0})
        shapes.append(read_posed_positions(rig.skin)[: len(source.data.vertices)])
        edges = read_array(rig.skin.data.loops, "edge_index", np.int32)
        starts = read_array(rig.skin.data.loops, "vertex_index", np.int32)
        assert len(np.unique(np.column_stack([edges, starts]), axis=0)) == len(edges)
    assert np.abs(shapes[0] - rescanned(9.0)[0].vertices).max() > 0.01
    assert np.percentile(np.abs(shapes[0] - shapes[1]), 99) < 2e-4


def test_a_mesh_that_came_with_a_slit_loses_no_face(blank_scene):
    fit, surfaces = furnishings()
    skin, triangles = surfaces["skin"], triangulate(surfaces["skin"])
    outside = triangles[fine_skin().outer[triangles].all(axis=1)]
    source = bpy.data.objects.new("Mask", bpy.data.meshes.new("Mask"))
    source.data.from_pydata(skin.vertices / 1000, [], outside.tolist())
    blank_scene.collection.objects.link(source)
    rig = rig_own([source], fit)
    assert len(rig.skin.data.polygons) > len(outside)


def character():
    """Separate objects: a skin that the armature deforms, and parts that hang from its bone."""
    fit, surfaces = furnishings()
    body, collection = skeleton(), bpy.context.scene.collection
    parts = {
        name: new_surface_object(surfaces[name], name, fit.to_world, collection)
        for name in ("eyes", "skin", "teeth", "tongue")
    }
    skin = parts["skin"]
    skin.vertex_groups.new(name="Skull").add(range(len(skin.data.vertices)), 1.0, "REPLACE")
    skin.modifiers.new("Body", "ARMATURE").object = body
    for name in ("eyes", "teeth", "tongue"):
        parts[name].parent, parts[name].parent_type = body, "BONE"
        parts[name].parent_bone = "Skull"
        bpy.context.view_layer.update()
        parts[name].matrix_world = Matrix(fit.to_world.tolist())
    return body, list(parts.values()), fit


def in_skull_space(body, obj):
    points = read_posed_positions(obj)
    posed, bone = body.pose.bones["Skull"], body.data.bones["Skull"]
    moved = body.matrix_world @ posed.matrix @ (body.matrix_world @ bone.matrix_local).inverted()
    return transform_points(np.array(moved.inverted()), points)


def turn_of(body, name):
    """How a bone has turned in the world, in degrees about X, Y and Z."""
    bpy.context.view_layer.update()
    now, rest = body.pose.bones[name].matrix, body.data.bones[name].matrix_local
    return np.degrees((body.matrix_world @ now @ (body.matrix_world @ rest).inverted()).to_euler())


def test_a_character_keeps_its_armature_and_its_head_bone_takes_the_motion(blank_scene):
    body, sources, fit = character()
    body.pose.bones["Neck"].rotation_euler = (0.4, 0.3, 0.2)
    rig = rig_own(sources, fit)
    eyes, teeth = (bpy.data.objects[f"{name} rigged"] for name in ("eyes", "teeth"))
    assert rig.skin.name == "skin rigged"
    assert len(rig.meshes) == len(sources)
    assert rig.record["head_bone"] == "Skull"
    assert body.data.pose_position == "POSE"

    # Rigged in a pose, every part still sits where it does on the resting head.
    pose(rig, {"head_yaw": 25.0, "head_pitch": 10.0})
    for obj in rig.meshes:
        np.testing.assert_allclose(
            in_skull_space(body, obj), read_rest_positions(obj) / 1000, atol=1e-5
        )
    pose(rig, {"head_yaw": 25.0, "eye_yaw": 20.0, "jaw_open": 0.7})
    left = read_rest_positions(eyes)[:, 0] > 0
    ball = in_skull_space(body, eyes)[left] * 1000 - fit.head.eye_centres[0]
    pupil = ball[read_rest_positions(eyes)[left, 1].argmin()]
    assert np.degrees(np.arctan2(pupil[0], -pupil[1])) == pytest.approx(20, abs=1)
    assert (read_rest_positions(teeth) - in_skull_space(body, teeth) * 1000)[:, 2].max() > 8

    body.pose.bones["Neck"].rotation_euler = (0, 0, 0)
    for control, turn in (("head_yaw", (0, 0, 20)), ("head_pitch", (-20, 0, 0))):
        pose(rig, {control: 20.0})
        np.testing.assert_allclose(turn_of(body, "Skull"), turn, atol=0.1)
    set_head_bone(rig, "Neck")
    np.testing.assert_allclose(turn_of(body, "Neck"), (-20, 0, 0), atol=0.1)
    np.testing.assert_allclose(turn_of(body, "Skull"), (-20, 0, 0), atol=0.1)
    with pytest.raises(MyofaceError, match="Did you mean 'Skull'"):
        set_head_bone(rig, "Skul")

    dismantle(rig)
    assert not any(bone.constraints for bone in body.pose.bones)
    assert set(blank_scene.objects) >= {body, *sources}
    assert not any(source.hide_get() for source in sources)


def test_new_parts_ride_on_a_character_and_rigging_twice_replaces_them(blank_scene):
    body, (source, fit) = skeleton(), scanned_object()
    source.vertex_groups.new(name="Skull").add(range(len(source.data.vertices)), 1.0, "REPLACE")
    source.modifiers.new("Body", "ARMATURE").object = body
    rig_own([source], fit)
    names = set(blank_scene.objects.keys())
    rig = rig_own([source], fit, head_bone="Neck")
    assert set(blank_scene.objects.keys()) == names
    assert [len(bone.constraints) for bone in body.pose.bones] == [0, 1, 0]
    assert not rig.skin.hide_render
    assert rig.skin.visible_get()

    resting = [read_posed_positions(obj) for obj in rig.meshes]
    body.pose.bones["Skull"].rotation_euler = (0.3, 0.2, 0.1)
    pose(rig, {"head_roll": 15.0})
    for obj, expected in zip(rig.meshes, resting, strict=True):
        np.testing.assert_allclose(in_skull_space(body, obj), expected, atol=1e-5)
