"""The controls keep working through what users do to a rig."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.scene.animation.puppet import read_controls
from myoface.scene.compat import fcurves, played_fcurves
from myoface.scene.controls.handles import control_bones
from myoface.scene.controls.twins import twin_keys
from myoface.scene.controls.upgrade import upgrade_rig
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import new_blend, open_blend, save_blend
from myoface.scene.rig.assembly import dismantle
from myoface.scene.rig.muscle_empties import origin_empties
from myoface.scene.rig.muscles import add_muscle, rebuild, remove_muscle, reset_muscles
from myoface.scene.rig.rig import find_bone, find_rig, needs_upgrade, rig_of, rigs_in
from myoface.scene.rig.skeleton import character_armature
from myoface.scene.shading.nodes import node_trees
from support.controls import key_acting, key_control, skin_mm, vertex_under
from support.product import inventory

pytestmark = pytest.mark.blender


def hand_keys(rig):
    curves = fcurves(rig.armature)
    return {(c.data_path, c.array_index): [k.co[:] for k in c.keyframe_points] for c in curves}


def forehead_depth(rig):
    bpy.context.view_layer.update()
    name = "Myoface wrinkle depths 1"
    tree = next(tree for tree in node_trees([rig.skin]) if name in tree.nodes)
    return tree.nodes[name].inputs[0].default_value


def test_a_stronger_muscle_keeps_the_skin_under_the_control(rig):
    vertex, rest = vertex_under(rig, "mouth_corner.L"), skin_mm(rig)
    key_control(rig, "mouth_corner.L", "location", {1: (0, 5, 0)})
    keys, level = hand_keys(rig), read_controls(rig)["zygomatic_major.L"]
    origin_empties(rig)["zygomatic_major.L"]["strength"] = 1.5
    rebuild(rig)
    assert (skin_mm(rig, 1) - rest)[vertex, 2] == pytest.approx(5, abs=0.3)
    assert read_controls(rig)["zygomatic_major.L"] < 0.8 * level
    assert hand_keys(rig) == keys


def test_a_removed_muscle_takes_its_twin_and_brings_it_back(rig):
    key_acting(rig)
    before, keys = skin_mm(rig, 21), hand_keys(rig)
    remove_muscle(rig, "zygomatic_major.L")
    add_muscle(rig, "my_own", "vector")
    assert "zygomatic_major.L hand" not in rig.skin.data.shape_keys.key_blocks
    assert np.abs(skin_mm(rig, 21) - before).max() > 4
    for block in (rig.armature, rig.skin.data.shape_keys):
        assert all(curve.driver.is_valid for curve in block.animation_data.drivers)
    reset_muscles(rig)
    assert np.abs(skin_mm(rig, 21) - before).max() < 0.01 and hand_keys(rig) == keys


def test_renaming_every_bone_breaks_nothing(rig):
    key_acting(rig)
    before = skin_mm(rig, 21)
    for number, bone in enumerate(list(rig.armature.data.bones)):
        bone.name = f"Bone {number}"
    reset_muscles(rig)
    assert np.abs(skin_mm(rig, 21) - before).max() < 0.01
    assert len(control_bones(rig)) == 21


@pytest.mark.parametrize("way", ["duplicate", "append"])
def test_a_copy_follows_its_own_controls(addon, rig, built_in_file, tmp_path, way):
    if way == "duplicate":
        select_only(list(bpy.context.scene.objects))
        bpy.ops.object.duplicate()
    else:
        other = tmp_path / "other.blend"
        other.write_bytes(built_in_file.read_bytes())
        bpy.ops.wm.append(directory=str(other / "Collection"), filename="Myoface")
    copy = next(each for each in rigs_in(bpy.context.scene) if each != rig)
    rest = skin_mm(rig)
    for each, other in ((copy, rig), (rig, copy)):
        find_bone(each, "brow_outer.L").location.y = 6
        assert np.abs(skin_mm(each) - rest).max() > 4 and forehead_depth(each) > 0.9
        assert np.abs(skin_mm(other) - rest).max() < 1e-3 and forehead_depth(other) == 0
        find_bone(each, "brow_outer.L").location.y = 0
    shapes = {bone.custom_shape for bone in control_bones(copy).values()}
    assert not any(shape.users_collection for shape in shapes)


def test_an_overridden_character_can_be_keyed_by_hand(built_in_file, tmp_path):
    scene = new_blend()
    with bpy.data.libraries.load(str(built_in_file), link=True) as (_, wanted):
        wanted.collections = ["Myoface"]
    wanted.collections[0].override_hierarchy_create(
        scene, bpy.context.view_layer, do_fully_editable=True
    )
    rig = find_rig(scene)
    key_control(rig, "jaw", "location", {1: (0, 0, 0), 9: (0, -10, 0)})
    assert np.abs(skin_mm(rig, 9) - skin_mm(rig, 1)).max() > 9
    save_blend(tmp_path / "shot.blend")
    rig = find_rig(open_blend(tmp_path / "shot.blend"))
    assert all(obj.override_library and rig_of(obj) == rig for obj in (rig.skin, *rig.meshes))
    assert character_armature(rig) is None
    assert read_controls(rig, range(9, 10))["jaw_open"] > 0.2


def test_removing_the_last_rig_leaves_no_shapes(rig):
    dismantle(rig)
    assert not bpy.data.objects and not bpy.data.meshes


def test_upgrading_moves_nothing_and_happens_once(released):
    rig = find_rig(open_blend(released / "format-1" / "shot.blend"))
    frames, keys = range(1, 120, 7), hand_keys(rig)
    before = np.array([skin_mm(rig, frame) for frame in frames])
    rig.armature.hide_viewport = True
    assert needs_upgrade(rig) and not control_bones(rig)
    upgrade_rig(rig)
    made = inventory(), rig.armature.data.bones.keys()
    upgrade_rig(rig)
    assert (inventory(), rig.armature.data.bones.keys()) == made
    assert len(control_bones(rig)) == 21 and twin_keys(rig.skin) and rig.armature.hide_viewport
    assert np.abs([skin_mm(rig, frame) for frame in frames] - before).max() < 0.001
    # The old keys play on from the NLA, which leaves the active action to the animator.
    assert hand_keys(rig) == {}
    assert keys == {
        (curve.data_path, curve.array_index): [tuple(key.co) for key in curve.keyframe_points]
        for curve in played_fcurves(rig.armature)
    }


def test_a_linked_rig_of_format_1_says_what_to_do(released):
    scene = new_blend()
    with bpy.data.libraries.load(str(released / "format-1" / "shot.blend"), link=True) as (a, b):
        b.collections = a.collections
    for collection in b.collections:
        scene.collection.children.link(collection)
    with pytest.raises(MyofaceError, match=r"linked .* Add Controls"):
        api.pose()
