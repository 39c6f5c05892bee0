"""A line turned into keys on the controls, and hand keys through a bake."""

import numpy as np
import pytest

from myoface import api
from myoface.scene.compat import fcurves
from support.controls import key_control, skin_mm, vertex_under
from support.shot import LONG, ONE, hand_keys, level

pytestmark = pytest.mark.blender

LINE = "[joy] Bob put my big map by the pump."


def gap_mm(rig, frames, before):
    return np.linalg.norm([skin_mm(rig, frame) for frame in frames] - before, axis=2).max()


def test_a_line_becomes_few_bezier_keys_that_look_the_same(addon, rig):
    frames = api.bake(text=LINE).frames
    before, sealed = (
        np.array([skin_mm(rig, f) for f in frames]),
        level(rig, "lip_seal", frames) == 1,
    )
    addon.key_line(index=0)
    curves = fcurves(rig.armature)
    keys = [key for curve in curves for key in curve.keyframe_points]
    assert 3.3 < len(frames) / 24 < 3.9
    assert len(curves) <= 30 and len(keys) <= 300
    assert {key.interpolation for key in keys} == {"BEZIER"}
    assert gap_mm(rig, frames, before) < 1
    assert sealed.sum() >= 8 and (level(rig, "lip_seal", frames)[sealed] > 0.999).all()
    assert not fcurves(rig.skin.data.shape_keys)


def test_the_keys_join_their_neighbours_and_the_users_own_and_are_left_alone(rig):
    api.bake(text="[sadness] Oh dear.")
    api.bake(text=f"[joy] {ONE}", frame_start=60)
    api.bake(text="Well.", frame_start=150)
    key_control(rig, "head", "rotation_euler", {30: (0, 0, 0), 80: (0.1, 0.2, 0), 170: (0, 0, 0)})
    frames = (*range(20, 180, 9), 59, 60, 61, *range(128, 134))
    before = np.array([skin_mm(rig, frame) for frame in frames])
    api.key_line(1)
    assert gap_mm(rig, frames, before) < 1.2
    keys = hand_keys(rig)
    for index, change in ((0, {"text": LONG}), (1, {"seed": 1}), (1, {"frame_start": 300})):
        with pytest.raises(api.MyofaceError, match="turned into keys"):
            api.edit_line(index, **change)
    api.edit_line(2, seed=5)
    assert hand_keys(rig) == keys


@pytest.mark.parametrize("change", [{"seed": 3}, {"text": f"[joy] {LONG}"}])
def test_a_hand_key_moves_its_corner_as_far_after_another_bake(rig, change):
    corner, frame = vertex_under(rig, "mouth_corner.L"), 25
    api.bake(text=ONE)
    key_control(rig, "mouth_corner.L", "location", {frame: (0, 4, 0)})

    def moved_mm():
        keyed = skin_mm(rig, frame)[corner]
        curve = next(curve for curve in fcurves(rig.armature) if curve.array_index == 1)
        curve.keyframe_points[0].co.y = 0
        plain = skin_mm(rig, frame)[corner]
        curve.keyframe_points[0].co.y = 4
        return np.linalg.norm(keyed - plain)

    before = moved_mm()
    api.edit_line(0, **change)
    assert before > 3 and moved_mm() == pytest.approx(before, abs=0.5)
