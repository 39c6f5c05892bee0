"""A rehearsal does an edit's slow work, and changes nothing."""

import bpy
import pytest

from myoface.core.base.progress import run_steps
from myoface.core.shot import Brief, Text, perform_brief
from myoface.operators.running import in_background
from myoface.scene.animation import generated
from myoface.scene.cast import find_face, make_puppet
from myoface.scene.compat import played_fcurves
from myoface.scene.io.blendfile import new_blend
from myoface.scene.lines.baking import bake, plan_bake
from myoface.scene.lines.record import read_lines
from myoface.scene.lines.rehearsing import rehearse
from myoface.scene.lines.updating import update_shot
from support.characters import add_boned_character
from support.product import inventory
from support.shot import ONE, TWO, duplicate, say

pytestmark = pytest.mark.blender


def keys_of(*rigs):
    curves = [curve for rig in rigs for curve in played_fcurves(rig.skin.data.shape_keys)]
    return sorted((c.data_path, [key.co[:] for key in c.keyframe_points]) for c in curves)


def new_line(rig, frame_start, target=None):
    made = perform_brief(Brief(Text(TWO), 24, frame_start=frame_start))
    return bpy.context.scene, make_puppet(rig.armature), made, target, None


def rehearsal(wanted):
    return rehearse(wanted[0], plan_bake(*wanted)[0], in_background)


def test_a_rehearsed_bake_plays_nothing_and_gives_the_same_keys(rig, monkeypatch):
    listener = duplicate(rig, (0.3, -1.0, 0.0), 180)
    target = bpy.data.objects.new("Target", None)
    target.location = 1, -1, 0.5
    bpy.context.collection.objects.link(target)
    for speaker, frame_start in ((rig, 30), (listener, 120), (rig, 1)):
        wanted = new_line(speaker, frame_start, target)
        ready = run_steps(rehearsal(wanted))
        with monkeypatch.context() as patch:
            patch.delattr(generated, "play_passage")
            bake(*wanted, ready)
    rehearsed = keys_of(rig, listener)
    update_shot(bpy.context.scene, anew=True)
    assert rehearsed == keys_of(rig, listener) != []


def test_a_rehearsal_that_is_cancelled_leaves_the_shot_as_it_was(rig):
    def state():
        scene = bpy.context.scene
        return inventory(), keys_of(rig), read_lines(scene, rig.armature), scene.frame_end

    say(rig, ONE, 1)
    before, wanted = state(), new_line(rig, 1)
    for last in ("Choosing keys", "Writing keys"):
        steps = rehearsal(wanted)
        assert last in (step for _, step in steps)
        steps.close()
        assert state() == before


def test_a_first_line_that_is_cancelled_leaves_a_character_s_bones_free():
    scene = new_blend()
    add_boned_character()
    face = find_face(scene)
    bones = [bone for obj in scene.objects if obj.pose for bone in obj.pose.bones]
    before, made = inventory(), perform_brief(Brief(Text(TWO), 24))
    steps = rehearsal((scene, face, made, None, None))
    assert "Writing keys" in (step for _, step in steps)
    assert any(bone.constraints for bone in bones)
    steps.close()
    assert inventory() == before and not any(bone.constraints for bone in bones)

    bake(scene, face, made)
    before, steps = inventory(), rehearsal((scene, find_face(scene), made, None, None))
    next(steps)
    steps.close()
    assert inventory() == before and any(bone.constraints for bone in bones)
