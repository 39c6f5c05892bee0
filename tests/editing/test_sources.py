"""A head is rigged as it is seen, and is not changed by it."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix
from scipy.spatial import KDTree

from myoface import api
from myoface.core.rigging import RigOptions
from myoface.scene.meshes import flatten, read_positions, read_rest_positions
from myoface.scene.skin.as_seen import copy_as_seen
from myoface.scene.skin.sources import read_sources
from support.product import evaluated, inventory, travel_mm
from support.sources import rig_own, scanned_object, skeleton

pytestmark = pytest.mark.blender


def monkey():
    bpy.ops.mesh.primitive_monkey_add(location=(1, 2, 3), rotation=(0.3, 0.2, 0.1))
    return bpy.context.object


def halve(obj, side=1):
    import bmesh  # Importing bpy provides it.

    work = bmesh.new()
    work.from_mesh(obj.data)
    everything = [*work.verts, *work.edges, *work.faces]
    bmesh.ops.bisect_plane(
        work, geom=everything, dist=1e-5, plane_no=(side, 0, 0), clear_inner=True
    )
    work.to_mesh(obj.data)


def add_key(obj, name, scale, value):
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis")
    block = obj.shape_key_add(name=name, from_mix=False)
    block.points.foreach_set("co", flatten(read_rest_positions(obj) * scale))
    block.slider_min, block.slider_max, block.value = -2.0, 2.0, value
    return block


def shown_copy(source):
    copy = copy_as_seen(source)
    bpy.context.scene.collection.objects.link(copy)
    return copy


def gap(one, other):
    assert len(one) == len(other)
    return max(KDTree(a).query(b)[0].max() for a, b in ((one, other), (other, one)))


@pytest.mark.parametrize("way", ["mixed", "muted", "masked", "pinned", "pinned basis", "absolute"])
def test_shape_keys_are_read_and_copied_as_they_show(blank_scene, way):
    source = monkey()
    wide = add_key(source, "Wide", (1.5, 1, 1), 1.7)
    add_key(source, "Tall", (1, 1, 1.3), -0.4).relative_key = wide
    wide.mute = way == "muted"
    if way == "masked":
        source.vertex_groups.new(name="Some").add(range(200), 0.5, "REPLACE")
        wide.vertex_group = "Some"
    source.show_only_shape_key = way.startswith("pinned")
    source.active_shape_key_index = 0 if way == "pinned basis" else 2
    source.data.shape_keys.use_relative, source.data.shape_keys.eval_time = way != "absolute", 15
    seen, before = evaluated(source), inventory()

    np.testing.assert_allclose(read_sources([source], RigOptions())[0].vertices, seen, atol=1e-5)
    assert inventory() == before
    copy = shown_copy(source)
    np.testing.assert_allclose(evaluated(copy), seen, atol=1e-5)
    assert copy.data.shape_keys.use_relative and not copy.show_only_shape_key
    assert {"Wide", "Tall"} <= set(copy.data.shape_keys.key_blocks.keys())
    assert np.array_equal(evaluated(source), seen)
    assert source.data.shape_keys.key_blocks.keys() == ["Basis", "Wide", "Tall"]


@pytest.mark.parametrize("way", ["left", "right", "bisected", "two axes", "about an object"])
def test_a_mirror_is_applied_to_every_shape_key(blank_scene, way):
    source = monkey()
    if way != "bisected":
        halve(source, -1 if way == "right" else 1)
    mirror = source.modifiers.new("Mirror", "MIRROR")
    mirror.use_bisect_axis[0] = way == "bisected"
    if way == "two axes":
        source.data.transform(Matrix.Translation((0, 3, 0)))
        mirror.use_axis[1] = True
    if way == "about an object":
        mirror.mirror_object = bpy.data.objects.new("Plane", None)
        blank_scene.collection.objects.link(mirror.mirror_object)
        mirror.mirror_object.matrix_world = Matrix.LocRotScale((-3, 0, 0), Euler((0, 1, 1)), None)
    add_key(source, "Wide", (1.4, 1, 1.1), 0.5)
    add_key(source, "Deep", (1, 1.3, 1), 0.0).driver_add("slider_max").driver.expression = "2"
    seen = evaluated(source)

    assert gap(read_sources([source], RigOptions())[0].vertices, seen) < 1e-4
    copy = shown_copy(source)
    assert not copy.modifiers and len(source.modifiers) == 1
    assert copy.data.shape_keys.key_blocks.keys() == ["Basis", "Wide", "Deep"]
    assert len(copy.data.shape_keys.animation_data.drivers) == 1
    assert set(copy.data.attributes.keys()) >= {"UVMap"}
    for values in ((0.5, 0.0), (0.0, 0.0), (1.0, 1.0)):
        for obj in (source, copy):
            for block, value in zip(obj.data.shape_keys.key_blocks[1:], values, strict=True):
                block.value = value
        assert gap(evaluated(copy), evaluated(source)) < 1e-4


@pytest.mark.parametrize("other", ["SUBSURF", "SOLIDIFY", "ARMATURE"])
@pytest.mark.parametrize("mirror_first", [True, False])
def test_other_modifiers_stay_on_the_whole_mesh(blank_scene, other, mirror_first):
    body, source = skeleton(), monkey()
    whole = read_positions(source.data.vertices)
    halve(source)
    source.vertex_groups.new(name="Skull").add(range(len(source.data.vertices)), 1.0, "REPLACE")
    for kind in ("MIRROR", other) if mirror_first else (other, "MIRROR"):
        modifier = source.modifiers.new(kind, kind)
        if kind == "ARMATURE":
            modifier.object = body
    copy = shown_copy(source)
    assert [modifier.type for modifier in copy.modifiers] == [other]
    assert gap(read_positions(copy.data.vertices), whole) < 1e-4
    assert all(copy.vertex_groups["Skull"].weight(n) == 1 for n in range(len(whole)))


def test_own_mode_moves_a_keyed_head_as_it_moves_the_same_shape_unkeyed(blank_scene):
    shapes = []
    for keyed in (False, True):
        source, fit = scanned_object()
        if keyed:
            source.data.transform(Matrix.Scale(0.5, 4))
            add_key(source, "Large", 2.0, 1.0)
        skin = rig_own([source], fit).skin
        api.pose(muscles={"jaw_open": 0.8, "head_yaw": 20.0})
        shapes.append(evaluated(skin)[: len(source.data.vertices)])
    assert skin.data.shape_keys.key_blocks["Large"].value == 1.0
    assert travel_mm(*shapes) < 0.5


@pytest.mark.parametrize("mode", ["wrap", "own"])
def test_half_a_head_in_edit_mode_is_rigged_whole(blank_scene, head_file, mode):
    (source,) = api.import_head(head_file)
    source.data.transform(Matrix.Translation(-read_positions(source.data.vertices).mean(axis=0)))
    halve(source)
    add_key(source, "Wide", (1.1, 1, 1), 1.0)
    source.modifiers.new("Mirror", "MIRROR")
    seen = evaluated(source)
    bpy.ops.object.mode_set(mode="EDIT")
    rigged = api.rig([source], mode=mode)
    rest = evaluated(rigged.skin)
    assert source.mode == "OBJECT" and len(source.modifiers) == 1
    assert np.median(KDTree(seen).query(rest)[0]) < 0.004
    api.pose({"happiness": 1.0})
    moved = np.linalg.norm(evaluated(rigged.skin) - rest, axis=1)
    assert min(moved[rest[:, 0] > 0.01].max(), moved[rest[:, 0] < -0.01].max()) > 0.003


def test_an_edit_that_is_still_open_is_read(blank_scene):
    source = monkey()
    add_key(source, "Wide", (1.5, 1, 1), 1.0)
    source.active_shape_key_index = 1
    before = evaluated(source)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.transform.translate(value=(0, 0, 1))
    scan = read_sources([source], RigOptions())[0]
    np.testing.assert_allclose(scan.vertices - before, [[0, 0, 1]] * len(before), atol=1e-5)
