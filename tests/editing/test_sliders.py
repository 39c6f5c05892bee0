"""The sliders add to the shot, can be keyed, and leave no trace when they are put back."""

import bpy
import numpy as np
import pytest

import myoface
from myoface import api
from myoface.core.expression.display import emotion_pose
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import open_blend, save_blend
from myoface.scene.rig.muscle_empties import origin_empties
from myoface.scene.rig.rig import find_rig, rig_of
from myoface.scene.sliders.nla import sample
from support.product import evaluated, inventory, travel_mm

pytestmark = pytest.mark.blender

SMILE, LINE = "zygomatic_major.L", "Maybe Bob bought a map."


@pytest.fixture
def face(addon, rig):
    return rig


def key(owner, name, values):
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def level(rig, muscle, frame=None):
    evaluated(rig.skin, frame)
    keys = rig.skin.data.shape_keys.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return keys.key_blocks[muscle].value


def shot(rig, frames=range(1, 50, 4)):
    return np.concatenate([evaluated(rig.skin, frame) for frame in frames])


def push_down(obj, start):
    animation = obj.animation_data
    strip = animation.nla_tracks.new().strips.new("Mine", start, animation.action)
    animation.action = None
    return strip


@pytest.mark.parametrize("way", ["by hand", "Rest"])
def test_a_slider_adds_to_the_shot_and_leaves_no_trace(addon, face, way):
    api.bake(text=LINE)
    before, names, jaw = shot(face), inventory(), level(face, "jaw_open", 20)
    shown, muscle = evaluated(face.skin), origin_empties(face)["jaw_open"].myoface_muscle
    face.armature.myoface.sadness, muscle.contraction = 0.8, 0.25
    added = 0.25 + emotion_pose({"sadness": 0.8}).get("jaw_open", 0)
    assert level(face, "jaw_open") == pytest.approx(jaw + added, abs=1e-3)
    assert level(face, "jaw_open", 20) == pytest.approx(jaw + added, abs=1e-3)
    if way == "Rest":
        addon.rest()
    else:
        face.armature.myoface.sadness = muscle.contraction = 0.0
    assert travel_mm(shown, evaluated(face.skin)) < 1e-3
    assert travel_mm(before, shot(face)) < 1e-3
    assert inventory() == names


def test_a_pose_that_was_set_on_the_keys_outlasts_a_slider(face):
    face.skin.data.shape_keys.key_blocks[SMILE].value = 0.2
    face.armature.myoface.happiness = 0.3
    assert level(face, SMILE, 5) == pytest.approx(0.2 + emotion_pose({"happiness": 0.3})[SMILE])
    face.armature.myoface.happiness = 0.0
    assert level(face, SMILE, 6) == pytest.approx(0.2)


def test_keyed_emotions_blend_by_the_fuzzy_rules_with_no_addon(face, tmp_path):
    sliders = face.armature.myoface
    key(sliders, "happiness", {1: 0.0, 21: 1.0})
    key(sliders, "surprise", {1: 0.9, 21: 0.2})
    save_blend(tmp_path / "shot.blend")
    poses = {}
    for frame in (1, 7, 12, 30):
        bpy.context.scene.frame_set(frame)
        poses[frame] = emotion_pose({"happiness": sliders.happiness, "surprise": sliders.surprise})
    myoface.unregister()
    try:
        face = find_rig(open_blend(tmp_path / "shot.blend"))
        for frame, pose in poses.items():
            assert {m: level(face, m, frame) for m in pose} == pytest.approx(pose, abs=0.004)
    finally:
        myoface.register()


def test_a_hidden_muscles_keys_are_followed_when_edited_pushed_down_and_removed(face):
    empty = origin_empties(face)["cheek_puff"]
    key(empty.myoface_muscle, "contraction", {1: 0.0, 11: 1.0})
    assert level(face, "cheek_puff", 6) == pytest.approx(0.5, abs=0.002)
    push_down(empty, 101).scale = 2.0
    assert [level(face, "cheek_puff", f) for f in (6, 111)] == pytest.approx([0, 0.5], abs=0.002)
    empty.animation_data_clear()
    empty.myoface_muscle.contraction = 0.0
    assert level(face, "cheek_puff", 121) == 0


@pytest.mark.parametrize("keyed", [0.0, 0.4])
def test_a_keyed_slider_shows_where_it_is_dragged_until_the_next_frame(face, keyed):
    key(face.armature.myoface, "happiness", {1: keyed, 21: keyed})
    before = level(face, SMILE, 10)
    for value in (1.0, 0.7):
        face.armature.myoface.happiness = value
        assert level(face, SMILE) == pytest.approx(emotion_pose({"happiness": value})[SMILE])
    assert level(face, SMILE, 11) == level(face, SMILE, 10) == before


def test_a_slider_adds_to_the_users_own_keys(face):
    key(face.skin.data.shape_keys.key_blocks[SMILE], "value", {1: 0.0, 11: 0.5})
    origin_empties(face)[SMILE].myoface_muscle.contraction = 0.25
    assert [level(face, SMILE, frame) for frame in (1, 11)] == pytest.approx([0.25, 0.75])
    api.bake(text=LINE, frame_start=100)
    assert level(face, SMILE, 11) >= 0.75 - 1e-3


def test_a_duplicates_slider_leaves_the_original(face):
    face.armature.myoface.happiness = 0.3
    before = level(face, SMILE, 1)
    select_only([face.armature, *face.meshes])
    bpy.ops.object.duplicate()
    copy = rig_of(bpy.context.object)
    copy.armature.myoface.happiness = 1.0
    assert level(copy, SMILE, 2) > level(face, SMILE, 2) == before


def test_an_export_carries_the_keys_and_leaves_them(face, tmp_path):
    key(face.armature.myoface, "happiness", {1: 0.0, 21: 1.0})
    bpy.context.scene.frame_end = 21
    api.export(tmp_path / "shot.glb")
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "by hand.glb"), export_morph_normal=False)
    assert level(face, SMILE, 1) == 0 and level(face, SMILE, 21) > 0.5
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "shot.glb"))
    meshes = [obj for obj in bpy.data.objects if obj.type == "MESH" and obj.data.shape_keys]
    skin = max(meshes, key=lambda obj: len(obj.data.shape_keys.key_blocks))
    assert travel_mm(evaluated(skin, 1), evaluated(skin, 21)) > 3


def test_a_value_left_over_from_format_1_adds_nothing(addon, released):
    face = find_rig(open_blend(next((released / "format-1").glob("*.blend"))))
    face.armature["myoface"] = {"happiness": 0.9}
    before = shot(face)
    face.armature.myoface.anger = 0.5
    assert travel_mm(before, shot(face)) > 1
    face.armature.myoface.anger = 0.0
    assert face.armature.myoface.happiness == 0
    assert travel_mm(before, shot(face)) < 0.2


@pytest.mark.parametrize("seed", range(12))
def test_the_nla_is_sampled_as_blender_plays_it(blank_scene, seed):
    rng = np.random.default_rng(seed)
    bpy.ops.object.empty_add()
    obj, frames = bpy.context.object, np.arange(-5.0, 90.0)
    modes = ("REPLACE", "COMBINE", "ADD", "SUBTRACT", "MULTIPLY")
    holds = ("HOLD", "HOLD_FORWARD", "NOTHING")
    for layer in range(4):
        key(obj, "location", {frame: rng.random(3) for frame in (3, 9, 16)})
        if layer < 3:
            strip = push_down(obj, int(rng.integers(1, 30)))
            strip.scale, strip.repeat = rng.choice([0.5, 1, 2]), rng.choice([1, 1.5, 2])
            strip.blend_type, strip.extrapolation = rng.choice(modes), rng.choice(holds)
            strip.blend_in, strip.use_reverse = rng.choice([0, 3]), bool(rng.integers(2))
    obj.animation_data.action_blend_type = rng.choice(modes[1:])
    obj.animation_data.action_extrapolation = rng.choice(holds)
    played = []
    for frame in frames:
        blank_scene.frame_set(int(frame))
        played.append(obj.location.x)
    np.testing.assert_allclose(sample(obj, "location", frames), played, atol=1e-4)
