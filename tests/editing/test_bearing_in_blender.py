"""A near target, a lean and a character's asymmetry, on the evaluated rig."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from myoface import api
from myoface.scene.animation.puppet import read_controls
from myoface.scene.rig.rig import EYE_BONES, find_bone
from support.controls import skin_mm
from support.shot import level

pytestmark = pytest.mark.blender

STEADY = {"overall_activity": -1}


def misses_deg(rig, target, frame):
    """How far each eye's line of sight is from an object, sideways."""
    bpy.context.scene.frame_set(frame)
    eyes = (rig.armature.matrix_world @ find_bone(rig, role).matrix for role in EYE_BONES)
    places = (eye.inverted() @ target.location for eye in eyes)
    return np.degrees([np.arctan2(place.x, place.z) for place in places])


@pytest.mark.parametrize("is_older_rig", [False, True])
def test_the_eyes_converge_and_anger_leans_in_and_both_outlast_turning_into_keys(rig, is_older_rig):
    if is_older_rig:
        head = find_bone(rig, "head")
        head.lock_location[2] = True
        for role in ("head", "look"):
            limit = find_bone(rig, role).constraints["Myoface limit location"]
            limit.min_z = limit.max_z = 0.0
    target = bpy.data.objects.new("Fly", None)
    bpy.context.scene.collection.objects.link(target)
    target.location = rig.armature.matrix_world @ Vector((30, -250, 0))
    rest = skin_mm(rig)
    api.bake(text="[anger] Get off my land.", look_at=target, expressivity=STEADY)
    before = skin_mm(rig, 25)
    for stage in ("generated", "keys"):
        left, right = misses_deg(rig, target, 25)
        assert abs(left) < 3.5 and abs(left - right) < 1.5
        controls = read_controls(rig, range(25, 26))
        assert controls["eye_vergence"] > 12 and controls["head_lean"] > 7
        assert np.linalg.norm(skin_mm(rig, 25) - before, axis=1).max() < 1.2
        if stage == "generated":
            api.key_line(0)
    forward_mm = (rest - before)[:, 1]
    assert forward_mm[rest[:, 2].argmax()] > 12 and forward_mm[rest[:, 2].argmin()] == 0


def test_a_character_keeps_its_asymmetry_until_its_seed_is_changed(addon, rig):
    def lopsidedness(frames):
        left, right = (level(rig, f"frontalis_lateralis.{side}", frames).max() for side in "LR")
        return left / right

    text = "[pause 0.5] [brow flash] [pause 0.5]"
    first = lopsidedness(api.bake(text=text).frames)
    rig.armature.name = "Somebody else"
    frames = api.bake(text=text, frame_start=100, seed=5).frames
    assert lopsidedness(frames) == pytest.approx(first, abs=0.02) and abs(first - 1) > 0.04
    others = set()
    for seed in range(4):
        rig.armature["myoface_seed"] = seed
        addon.update_lines()
        others.add(round(lopsidedness(frames), 2))
    assert len(others) >= 3
