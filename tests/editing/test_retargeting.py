"""Retargeting again changes the fit and nothing else."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.core.rigging import RigOptions
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import open_blend, save_blend
from myoface.scene.meshes import flatten, read_rest_positions
from myoface.scene.rig.arkit_keys import add_exchange_keys
from myoface.scene.rig.muscle_empties import origin_empties
from myoface.scene.rig.rig import HEAD_BONE, find_bone, find_rig, rig_of, rigs_in
from myoface.scene.rig.skeleton import edit_bones
from myoface.scene.skin.sources import read_sources, require_unchanged
from support.own_mesh import rescanned
from support.product import evaluated, inventory, travel_mm
from support.sources import rig_own, scanned_object, skeleton

pytestmark = pytest.mark.blender

FRAMES = (1, 8, 15, 22, 47, 55, 64)
SMILE = "zygomatic_major.L"


@pytest.fixture(scope="module")
def rigged_file(tmp_path_factory):
    bpy.ops.wm.read_homefile(use_empty=True)
    source, fit = scanned_object()
    rig_own([source], fit)
    path = tmp_path_factory.mktemp("own") / "rig.blend"
    save_blend(path)
    return path


@pytest.fixture
def rig(addon, rigged_file):
    return find_rig(open_blend(rigged_file))


def again(rig):
    return rig_own([rig.armature], rescanned(9.0)[1])


def shot(obj):
    return np.concatenate([evaluated(obj, frame) for frame in FRAMES])


def key(owner, name, values):
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def duplicate(*objects):
    select_only(list(objects))
    bpy.ops.object.duplicate()
    return bpy.context.selected_objects


def add_empty(name):
    empty = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(empty)
    return empty


def test_the_shot_and_all_that_the_user_added_play_on(rig):
    add_exchange_keys(rig)
    find_bone(rig, HEAD_BONE).name = "Skull"
    key(rig.armature, "location", {1: (0, 0, 0), 10: (0.1, 0, 0)})
    animation = rig.armature.animation_data
    strip = animation.nla_tracks.new().strips.new("Walk", 40, animation.action)
    animation.action, strip.scale, strip.repeat, strip.blend_in = None, 1.5, 2.0, 3.0
    mine = rig.skin.shape_key_add(name="Mine", from_mix=False)
    mine.points.foreach_set("co", flatten(read_rest_positions(rig.skin) * 1.1))
    key(mine, "value", {50: 0.0, 60: 1.0})
    key(rig.armature.myoface, "anger", {1: 0.0, 20: 1.0})
    key(origin_empties(rig)[SMILE].myoface_muscle, "contraction", {40: 0.0, 60: 1.0})
    origin_empties(rig)["jaw_open"].myoface_muscle.contraction = 0.3
    rig.skin.modifiers.new("Puff", "DISPLACE").strength = 0.004
    api.bake(text="Maybe Bob bought a map.")
    rig.armature.myoface.crispness, rig.armature["notes"] = 0.9, {"who": b"\0me", "n": [1.5]}
    rig.armature.name, rig.skin.name = "Anna", "Anna rigged"
    before, names = shot(rig.skin), inventory()

    rig = again(rig)
    assert travel_mm(before, shot(rig.skin)) < 0.01
    for kind in ("objects", "sounds", "actions", "collections"):
        assert inventory()[kind] == names[kind]
    assert "jawOpen" in rig.skin.data.shape_keys.key_blocks
    assert rig.armature.myoface.crispness == pytest.approx(0.9)
    assert rig.armature["notes"].to_dict() == {"who": b"\0me", "n": [1.5]}


def test_what_pointed_at_the_rig_points_at_the_new_one(rig):
    stand, hat, watcher = map(add_empty, ("Stand", "Hat", "Watcher"))
    stand.location, rig.armature.parent = (1, 2, 3), stand
    rig.armature.rotation_euler.z += 0.5
    hat.parent, hat.parent_type, hat.parent_bone = rig.armature, "BONE", HEAD_BONE
    watcher.constraints.new("TRACK_TO").target = watcher["likes"] = rig.skin
    variable = watcher.driver_add("location", 0).driver.variables.new()
    variable.targets[0].id_type, variable.targets[0].id = "KEY", rig.skin.data.shape_keys
    find_bone(rig, HEAD_BONE).rotation_euler.x = 0.2
    before, hat_at = evaluated(rig.skin), np.array(hat.matrix_world)

    rig = again(rig)
    assert travel_mm(before, evaluated(rig.skin)) < 0.01
    np.testing.assert_allclose(hat.matrix_world, hat_at, atol=1e-5)
    assert (rig.armature.parent, hat.parent) == (stand, rig.armature)
    assert watcher.constraints[0].target == watcher["likes"] == rig.skin
    assert variable.targets[0].id == rig.skin.data.shape_keys


@pytest.mark.parametrize("action", ["retarget", "remove", "edit a muscle"])
def test_a_duplicate_leaves_the_original_and_its_source_alone(addon, rig, action):
    api.bake(text="Maybe Bob bought a map.")
    before, (source,), empties = shot(rig.skin), rig.sources, len(origin_empties(rig))
    copy = rig_of(duplicate(rig.armature, *rig.meshes)[0])
    copy.armature.location.x += 1.0
    if action == "retarget":
        copied = shot(copy.skin)
        assert travel_mm(copied, shot(again(copy).skin)) < 0.01
    elif action == "remove":
        addon.remove_rig()
    else:
        addon.remove_muscle(muscle="jaw_open")
        assert len(origin_empties(copy)) == empties - 1
    assert len(rigs_in(bpy.context.scene)) == (1 if action == "remove" else 2)
    assert travel_mm(before, shot(rig.skin)) == 0
    assert len(origin_empties(rig)) == empties
    assert rig_of(source) == rig and source.hide_get()
    assert len(bpy.context.scene.sequence_editor.strips) >= 1


def test_a_duplicate_with_a_body_stays_on_its_own_body(addon):
    body, (source, fit) = skeleton(), scanned_object()
    source.vertex_groups.new(name="Skull").add(range(len(source.data.vertices)), 1.0, "REPLACE")
    source.modifiers.new("Body", "ARMATURE").object = source.parent = body
    source.matrix_parent_inverse = body.matrix_world.inverted()
    rig = rig_own([source], fit)
    copy = next(filter(None, map(rig_of, duplicate(body, rig.armature, *rig.meshes))))
    other = copy.armature.parent
    other.location.x += 1.0
    before = evaluated(copy.skin)
    assert travel_mm(before, evaluated(again(copy).skin)) < 0.01
    assert [len(obj.pose.bones["Skull"].constraints) for obj in (body, other)] == [1, 1]


def test_the_users_copy_of_the_skin_outlives_the_rig(addon, rig):
    (spare,) = duplicate(rig.skin)
    name = spare.name
    select_only([rig.armature])
    addon.remove_rig()
    assert name in bpy.context.scene.objects


def test_a_head_that_changed_during_the_fit_is_refused(rig):
    scan = read_sources(rig.sources, RigOptions())[0]
    require_unchanged(rig.sources, scan)
    rig.sources[0].data.vertices[0].co.x += 0.01
    with pytest.raises(MyofaceError, match="changed while"):
        require_unchanged(rig.sources, scan)


def test_the_users_bones_weights_and_materials_are_kept(rig):
    with edit_bones(rig.armature):
        bones = rig.armature.data.edit_bones
        ear = bones.new("Ear")
        ear.head, ear.tail, ear.roll, ear.parent = (70, 0, 0), (70, 9, 30), 0.4, bones[HEAD_BONE]
    rig.armature.pose.bones["Ear"].location.x = 8
    rig.skin.vertex_groups.new(name="Ear").add(range(200), 1.0, "REPLACE")
    rig.skin.vertex_groups[HEAD_BONE].remove(range(400))
    find_bone(rig, HEAD_BONE).rotation_euler.x = 0.2
    mouth = next(obj for obj in rig.meshes if "mouth" in obj.name)
    name, clay = mouth.name, bpy.data.materials.new("Clay")
    mouth.material_slots[0].material, tinted = clay, mouth.material_slots[1].material
    tinted.node_tree.nodes.new("ShaderNodeRGB")
    before, count = evaluated(rig.skin), len(bpy.data.materials)

    rig = again(rig)
    assert travel_mm(before, evaluated(rig.skin)) < 0.01
    assert bpy.data.objects[name].data.materials[:2] == [clay, tinted]
    assert len(bpy.data.materials) <= count and "material" not in rig.record["fit"]["warnings"]

    # With other slots than the new mesh has, there is no telling where a material belongs.
    rig.skin.data.materials.append(bpy.data.materials.new("Scar"))
    rig.skin.data.materials.append(None)
    rig = again(rig)
    assert "'Scar'" in rig.record["fit"]["warnings"] and bpy.data.materials["Scar"].use_fake_user
    assert travel_mm(before, evaluated(rig.skin)) < 0.01
