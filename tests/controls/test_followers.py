"""Correctives, in-betweens and the other meshes follow the muscles by drivers alone."""

import bpy
import numpy as np
import pytest

from myoface.core.face.controls import CONTRACTIONS
from myoface.core.face.shape_keys import key_weights
from myoface.scene.access import key_blocks
from myoface.scene.animation.posing import pose
from myoface.scene.animation.puppet import make_rig_tracks
from myoface.scene.controls.followers import KEPT, drive_followers
from myoface.scene.rig.rig import EYE_BONES, HEAD_BONE
from myoface.scene.rig.shape_keys import muscle_key_names, shape_key_meshes

pytestmark = pytest.mark.blender


def weights_shown(obj):
    keys = obj.data.shape_keys.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return {block.name: block.value for block in keys.key_blocks}


def test_the_drivers_give_the_solvers_weights(rig):
    random, names = np.random.default_rng(0), muscle_key_names(rig)
    for _ in range(20):
        levels = np.clip(random.uniform(-0.5, 1.2, len(CONTRACTIONS)), 0, 1).round(2)
        controls = dict(zip(CONTRACTIONS, levels, strict=True))
        controls |= {"eye_pitch": random.uniform(-50, 50), "eye_yaw": random.uniform(-40, 40)}
        pose(rig, controls)
        right = key_weights(controls, names)
        for obj in shape_key_meshes(rig):
            shown = weights_shown(obj)
            for name in shown.keys() & right.keys():
                assert shown[name] == pytest.approx(right[name], abs=1e-4), name


def test_every_driver_runs_with_scripts_off(rig):
    drivers = [c.driver for c in rig.skin.data.shape_keys.animation_data.drivers]
    assert len(drivers) > 50
    assert all(driver.is_simple_expression for driver in drivers)


def test_a_faint_corrective_is_exactly_zero(rig):
    pose(rig, {"jaw_open": 0.03, "lip_seal": 0.03})
    assert weights_shown(rig.skin)["lip_seal + jaw_open"] == 0.0


def test_a_follower_adds_what_was_kept_for_it(rig):
    name = "lip_seal + jaw_open"
    rig.skin.data.shape_keys[KEPT.format(name)] = 0.25
    drive_followers(rig)
    key_blocks(rig.skin)["jaw_open"].value, key_blocks(rig.skin)["lip_seal"].value = 0.5, 1.0
    assert weights_shown(rig.skin)[name] == pytest.approx(0.75)
    pose(rig, {"jaw_open": 0.5, "lip_seal": 1.0})
    assert weights_shown(rig.skin)[name] == pytest.approx(0.5)


def test_tracks_keep_their_names_when_bones_are_renamed(rig):
    before = [track.name for track in make_rig_tracks(rig, {})]
    for number, role in enumerate((HEAD_BONE, *EYE_BONES)):
        rig.armature.data.bones[role].name = f"Bone {number}"
    assert [track.name for track in make_rig_tracks(rig, {})] == before
    assert {"jaw_open", "head_yaw", "eye_yaw.L"} < set(before)
    pose(rig, {"eye_pitch": -60.0})
    assert weights_shown(rig.skin)["lids follow gaze down.L"] == pytest.approx(1.0)
    assert key_blocks(rig.skin)["jaw_open"].value == 0.0
