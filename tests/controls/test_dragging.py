"""What a control bone does to the face."""

import subprocess
import sys

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.control_bones.bones import list_channels, place_bones
from myoface.core.control_bones.channels import drive_controls
from myoface.core.face.shape_keys import key_weights
from myoface.scene.animation.posing import hold_pose, pose
from myoface.scene.animation.puppet import read_controls
from myoface.scene.compat import fcurves, push_down_action
from myoface.scene.controls.handles import control_bones, slider_names
from myoface.scene.io.blendfile import save_blend
from myoface.scene.rig.rig import find_bone
from myoface.scene.rig.shape_keys import follower_key_names
from myoface.scene.rig.stored import read_model
from myoface.scene.sampling.evaluating import read_weights
from support.controls import key_acting, key_control, place_mm, skin_mm, vertex_under

pytestmark = pytest.mark.blender

PLAY_WITHOUT_THE_ADDON = """
import sys, bpy, numpy as np
shot, name, out = sys.argv[1:]
bpy.ops.wm.open_mainfile(filepath=shot, use_scripts=False)
bpy.context.scene.frame_set(21)
skin = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
np.save(out, [1000 * (skin.matrix_world @ vertex.co) for vertex in skin.data.vertices])
assert "myoface" not in sys.modules
"""


def set_channel(rig, channel, value):
    bone = find_bone(rig, channel.bone)
    if channel.axis is None:
        bone[channel.attribute] = value
        rig.armature.update_tag()
    else:
        getattr(bone, channel.attribute)[channel.axis] = value


def select_bones(rig, *roles):
    for role, bone in control_bones(rig).items():
        (bone if hasattr(bone, "select") else bone.bone).select = role in roles


def test_the_skin_keeps_up_with_every_drag(rig):
    rest = skin_mm(rig)
    for control in place_bones(read_model(rig)):
        if control.spec.vertex is None:
            continue
        vertex = vertex_under(rig, control.spec.name)
        for channel in (c for c in control.channels if c.attribute == "location"):
            for end, gains in ((channel.high, channel.rising), (channel.low, channel.falling)):
                if gains and min(gains.values()) > 0:
                    set_channel(rig, channel, end / 2)
                    moved = (skin_mm(rig) - rest)[vertex] @ control.axes[:, channel.axis]
                    assert moved == pytest.approx(end / 2, rel=0.2), channel.name
            set_channel(rig, channel, 0.0)


def test_the_drivers_sum_the_channels_and_the_correctives_follow(rig):
    channels, random = list_channels(place_bones(read_model(rig))), np.random.default_rng(0)
    keys = rig.skin.data.shape_keys
    for _ in range(20):
        generated = {"jaw_open": 0.3, "lip_seal": 0.5, "corrugator.L": 0.4, "head_yaw": 9.0}
        generated["eye_pitch"] = -5.0
        pose(rig, generated)
        chosen = random.choice(channels, 10, replace=False)
        values = {c.name: c.rest + 0.6 * (random.uniform(c.low, c.high) - c.rest) for c in chosen}
        for channel in chosen:
            set_channel(rig, channel, values[channel.name])
        right, seen = drive_controls(channels, values, generated), read_controls(rig)
        for name, level in seen.items():
            held = level[0] if name.startswith(("head", "eye")) else min(level[0], 1)
            assert held == pytest.approx(right.get(name, 0.0), abs=2e-3), name
        if all(level[0] <= 1 for name, level in seen.items() if name[:3] not in ("hea", "eye")):
            shown = read_weights(keys, bpy.context.evaluated_depsgraph_get())
            for name, weight in key_weights(right, follower_key_names(rig)).items():
                assert shown[keys.key_blocks.find(name)] == pytest.approx(weight, abs=3e-3), name


def test_lids_stop_at_shut_and_a_smile_goes_further(rig):
    pose(rig, {"orbicularis_palpebralis.L": 0.8, "zygomatic_major.L": 0.8, "jaw_open": 0.2})
    find_bone(rig, "lid_upper.L").location.y = -100
    find_bone(rig, "mouth_corner.L").location.y = find_bone(rig, "jaw").location.y = 100
    seen = read_controls(rig)
    names = ("orbicularis_palpebralis.L", "zygomatic_major.L", "jaw_open")
    assert [seen[name][0] for name in names] == pytest.approx([1.0, 1.8, 0.0], abs=1e-3)


@pytest.mark.parametrize("drag", [(0, 5, 0), (50, 50, 0), (0, -5, 0), (8, 0, 0), (-6, 0, 0)])
def test_a_key_moves_a_mouth_corner_as_far_whatever_is_baked(rig, drag):
    vertex, frames, travels = vertex_under(rig, "mouth_corner.L"), range(4, 44, 4), []
    key_control(rig, "mouth_corner.L", "location", {1: drag})
    bone, scene = find_bone(rig, "mouth_corner.L"), bpy.context.scene
    lines = ("Maybe Bob bought a map.", "[joy] We see you, Lou!", "[sadness] Who are you, father?")
    for seed, text in enumerate(lines):
        api.bake(text=text, seed=seed, frame_start=1)
        for frame in frames:
            scene.frame_set(frame)
            keyed = skin_mm(rig)[vertex]
            bone.location = (0, 0, 0)
            travels.append(np.linalg.norm(keyed - skin_mm(rig)[vertex]))
    assert min(travels) > 4 and np.ptp(travels) < 0.5


def test_both_layers_play_with_no_addon_and_scripts_off(rig, tmp_path):
    key_acting(rig)
    api.bake(text="[joy] Maybe Bob bought a map.")
    bpy.context.scene.frame_set(1)
    shot, played = tmp_path / "shot.blend", tmp_path / "played.npy"
    save_blend(shot)
    command = [sys.executable, "-c", PLAY_WITHOUT_THE_ADDON, shot, rig.skin.name, played]
    subprocess.run(command, check=True, timeout=300)
    assert np.abs(np.load(played) - skin_mm(rig, 21)).max() < 1e-3
    assert read_controls(rig)["head_yaw"][0] > 10


def test_controls_stay_on_the_skin_as_it_moves(rig):
    roles = ("jaw", "lip_lower", "mouth_corner.L", "brow_outer.R")
    vertices = [vertex_under(rig, role) for role in roles]
    pose(rig, {"jaw_open": 0.5, "zygomatic_major.L": 0.6, "head_yaw": 30, "head_pitch": 10})
    find_bone(rig, "jaw").location.y = -5
    find_bone(rig, "head").rotation_euler.z = 0.3
    for role, vertex in zip(roles, vertices, strict=True):
        assert np.linalg.norm(place_mm(rig, role) - skin_mm(rig)[vertex]) < 3, role


def test_limits_hold_and_unused_channels_are_locked(rig):
    brow, rest = find_bone(rig, "brow_outer.L"), place_mm(rig, "brow_outer.L")
    assert (*brow.lock_location, *brow.lock_rotation) == (True, False, True, True, True, True)
    brow.location = (50, 50, 50)
    assert 4 < np.linalg.norm(place_mm(rig, "brow_outer.L") - rest) < 10


def test_every_driver_is_valid_and_runs_with_scripts_off(rig):
    bpy.context.view_layer.update()
    skin_tree = bpy.data.materials["Myoface skin"].node_tree
    for block in (rig.armature, rig.skin.data.shape_keys, skin_tree):
        drivers = [curve.driver for curve in block.animation_data.drivers]
        assert drivers and all(each.is_valid and each.is_simple_expression for each in drivers)


def test_all_layers_are_read_and_nothing_is_disturbed(rig):
    key_acting(rig)
    push_down_action(rig.armature)
    jaw = rig.skin.data.shape_keys.key_blocks["jaw_open"]
    jaw.value = 0.25
    jaw.keyframe_insert("value", frame=1)
    bpy.context.scene.frame_set(21)
    shown = read_controls(rig)
    find_bone(rig, "jaw").location.y = -20  # Tried, and not keyed.
    tried, collection = skin_mm(rig), rig.record["collection"]
    read = read_controls(rig, range(1, 22))
    assert read["jaw_open"][[0, -1]] == pytest.approx([0.25, 0.49], abs=0.02)
    assert read["head_yaw"][[0, -1]] == pytest.approx([0, np.degrees(0.3)], abs=1e-3)
    assert {name: values[-1] for name, values in read.items()} == pytest.approx(
        {name: values[0] for name, values in shown.items()}
    )
    assert np.array_equal(skin_mm(rig), tried)
    assert (len(bpy.data.scenes), rig.record["collection"]) == (1, collection)


def test_a_pose_is_exact_on_an_animated_rig(rig):
    api.pose({"anger": 1.0})
    right = skin_mm(rig)
    api.bake(text="Maybe Bob bought a map.")
    key_acting(rig)
    find_bone(rig, "mouth")["smile"] = 1.0
    bpy.context.scene.frame_set(15)
    api.pose({"anger": 1.0})
    assert np.abs(skin_mm(rig) - right).max() < 1e-3
    angry = {name: level[0] for name, level in read_controls(rig).items()}
    push_down_action(rig.armature)
    hold_pose(rig, angry)
    assert np.abs(skin_mm(rig, 20) - right).max() < 1e-3


def test_paste_flipped_mirrors_the_face(addon, rig):
    addon.pose_controls()
    assert bpy.context.mode == "POSE" and rig.skin.select_get()
    find_bone(rig, "mouth_corner.L").location = (4, 6, 0)
    find_bone(rig, "brow_inner.L").location = (-2, 1, 0)
    left = read_controls(rig)
    select_bones(rig, "mouth_corner.L", "brow_inner.L")
    bpy.ops.pose.copy()
    addon.reset_controls()
    bpy.ops.pose.paste(flipped=True)
    right = read_controls(rig)
    for name in ("zygomatic_major", "risorius", "corrugator"):
        assert right[f"{name}.L"] == 0
        assert right[f"{name}.R"] == pytest.approx(left[f"{name}.L"], rel=0.01) != 0


def test_reset_rests_the_selected_controls_and_keeps_their_keys(addon, rig):
    key_control(rig, "mouth", "location", {1: (3, 0, 0)})
    addon.pose_controls()
    mouth, jaw = find_bone(rig, "mouth"), find_bone(rig, "jaw")
    mouth[slider_names(mouth)[0]], jaw.location.y = 1.0, -5
    select_bones(rig, "mouth")
    addon.reset_controls()
    assert {name for name, level in read_controls(rig).items() if level[0]} == {"jaw_open"}
    assert len(fcurves(rig.armature)) == 3
