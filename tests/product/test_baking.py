"""What a bake leaves in the scene, measured on the evaluated mesh."""

import subprocess
import sys

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.core.perform import Direction, perform
from myoface.core.performance.performance import Performance
from myoface.core.script.reading import parse_script
from myoface.core.speech.timed_speech import Audio
from myoface.scene.animation.bake import BakeOptions, bake
from myoface.scene.animation.puppet import make_rig_puppet, read_controls
from myoface.scene.animation.rebake import rebake_channel
from myoface.scene.animation.takes import read_takes
from myoface.scene.clock import frame_rate, set_frame_rate
from myoface.scene.compat import HAS_ACTION_SLOTS, fcurves, strips
from myoface.scene.io.blendfile import save_blend
from myoface.scene.meshes import read_rest_positions
from myoface.scene.rig.rig import FORMAT, RECORD, find_rig, rig_of
from support.product import evaluated, inventory, travel_mm

pytestmark = pytest.mark.blender

LINE = "[joy] Father bought a *marvellous* map."


def curve_of(rig, key):
    keys = rig.skin.data.shape_keys
    return fcurves(keys).find(keys.key_blocks[key].path_from_id("value"))


def test_a_fresh_rig_shows_the_neutral_face(rig):
    for obj in rig.meshes:
        matrix = np.array(obj.matrix_world)
        rest = read_rest_positions(obj) @ matrix[:3, :3].T + matrix[:3, 3]
        assert travel_mm(rest, evaluated(obj)) < 1e-3


def test_a_bake_moves_the_face_and_adds_sound_and_markers(rig):
    scene, rest = bpy.context.scene, evaluated(rig.skin)
    frames = api.bake(text=LINE).frames
    assert max(travel_mm(rest, evaluated(rig.skin, frame)) for frame in frames[::4]) > 5
    (strip,) = strips(scene)
    assert strip.sound.packed_file
    assert strip.frame_final_end <= frames.stop
    assert "marvellous" in [marker.name for marker in scene.timeline_markers]
    assert scene.frame_end == frames[-1]
    assert len(bpy.data.actions) == 1 or not HAS_ACTION_SLOTS


def test_thinned_keys_stay_within_the_tolerance(rig):
    options = BakeOptions(tolerance=0.01)
    shot = bake(bpy.context.scene, make_rig_puppet(rig), perform(parse_script(LINE)), options)
    keyed = read_controls(rig, shot.frames)
    for name in ("jaw_open", "zygomatic_major.L"):
        assert np.abs(keyed[name] - shot.controls[name]).max() < 0.0125
    assert len(curve_of(rig, "zygomatic_major.L").keyframe_points) < len(shot.frames) * 0.75


def test_baking_again_replaces_the_take(rig):
    api.bake(text="A first line, which goes on a good deal longer than the second.")
    before = inventory()
    frames = api.bake(text="Second.").frames
    scene = bpy.context.scene
    assert len(strips(scene)) == len(bpy.data.sounds) == len(read_takes(rig.armature)) == 1
    assert "first" not in [marker.name for marker in scene.timeline_markers]
    assert curve_of(rig, "jaw_open").range()[1] <= frames[-1] == scene.frame_end
    assert inventory()["actions"] == before["actions"]


def test_lines_follow_one_another(rig):
    first = api.bake(text=LINE).frames
    before = read_controls(rig, first)
    second = api.bake(text="And a compass.", frame_start=first.stop).frames
    after = read_controls(rig, first)
    assert all(np.allclose(before[name], after[name], atol=1e-5) for name in before)
    assert read_controls(rig, second)["jaw_open"].max() > 0.1
    assert len(strips(bpy.context.scene)) == 2


def test_two_characters_keep_their_own_lines(rig):
    frames = api.bake(text=LINE).frames
    before = read_controls(rig, frames)["jaw_open"]
    other = rig_of(api.rig().skin)
    api.bake(text="Oh.")
    assert np.array_equal(read_controls(rig, frames)["jaw_open"], before)
    assert not np.allclose(read_controls(other, frames)["jaw_open"], before)
    assert len(strips(bpy.context.scene)) == 2


def test_the_users_own_animation_survives(rig):
    for frame, height in ((1, 0.0), (20, 0.5)):
        rig.armature.location.z = height
        rig.armature.keyframe_insert("location", frame=frame)
    api.bake(text=LINE)
    bpy.context.scene.frame_set(20)
    assert rig.armature.matrix_world.translation.z == pytest.approx(0.5)


@pytest.mark.parametrize("fps", [23.976, 24, 25, 29.97, 30, 60])
def test_sound_and_keys_agree_after_ten_minutes(rig, fps):
    """A click in the sound, and a jaw that opens at that moment."""
    scene, rate, click_s, lead_in_s = bpy.context.scene, 8000, 599.5, 0.31
    set_frame_rate(scene, fps)
    times_s = np.arange(0, 601, 0.01)
    jaw = np.clip(1 - np.abs(times_s - lead_in_s - click_s) / 0.2, 0, 1)
    audio = Audio(np.zeros(round(click_s * rate), dtype=np.float32), rate)
    performance = Performance(times_s, {"jaw_open": jaw}, audio=audio, audio_start_s=lead_in_s)
    bake(scene, make_rig_puppet(rig), performance)
    widest = max(curve_of(rig, "jaw_open").keyframe_points, key=lambda key: key.co.y).co.x
    assert frame_rate(scene) == pytest.approx(fps, abs=1e-3)
    assert abs(widest - strips(scene)[0].frame_final_end) <= 1


def test_rebaking_one_channel_keeps_edits_in_the_others(rig):
    scene, script = bpy.context.scene, parse_script(LINE + " It shows every road and every river.")
    frames = bake(scene, make_rig_puppet(rig), perform(script)).frames
    for key in curve_of(rig, "jaw_open").keyframe_points:
        key.co.y *= 0.5
    before = read_controls(rig, frames)
    another = perform(script, Direction(takes={"head": 1}))
    rebake_channel(scene, rig, another, "head", BakeOptions())
    after = read_controls(rig, frames)
    assert np.allclose(after["jaw_open"], before["jaw_open"], atol=1e-5)
    assert np.abs(after["head_yaw"] - before["head_yaw"]).max() > 0.2


def test_a_channel_of_other_speech_is_refused(rig):
    api.bake(text=LINE)
    with pytest.raises(MyofaceError, match="Bake the shot whole"):
        rebake_channel(bpy.context.scene, rig, perform(parse_script("No.")), "head", BakeOptions())


def test_correctives_follow_edited_curves(rig):
    api.pose(muscles={"jaw_open": 0.5})
    posed = evaluated(rig.skin)
    api.pose()
    times_s = np.linspace(0, 1, 25)
    performance = Performance(times_s, {"jaw_open": np.ones(25)})
    bake(bpy.context.scene, make_rig_puppet(rig), performance)
    for key in curve_of(rig, "jaw_open").keyframe_points:
        key.co.y = 0.5
    assert travel_mm(posed, evaluated(rig.skin, 5)) < 0.01


def test_a_gesture_plays_the_action_that_it_was_given(rig):
    body = bpy.data.objects.new("Body", None)
    bpy.context.scene.collection.objects.link(body)
    for frame, x in ((1, 0.0), (11, 1.0), (21, 0.0)):
        body.location.x = x
        body.keyframe_insert("location", frame=frame)
    action, body.animation_data.action = body.animation_data.action, None
    performance = perform(parse_script(LINE))
    gesture = next(marker for marker in performance.markers if marker.kind == "gesture")
    options = BakeOptions(body=body, gestures={gesture.text: action})
    for _ in range(2):
        bake(bpy.context.scene, make_rig_puppet(rig), performance, options)
    (strip,) = body.animation_data.nla_tracks[0].strips
    bpy.context.scene.frame_set(round(strip.frame_start) + 10)
    assert body.matrix_world.translation.x == pytest.approx(1.0, abs=0.01)


def test_a_failed_bake_changes_nothing(rig):
    frames = api.bake(text=LINE).frames
    before, jaw = inventory(), read_controls(rig, frames)["jaw_open"]
    with pytest.raises(MyofaceError, match="line 2"):
        api.bake(text="<apml>\n<rheme>Broken</apml>")
    assert inventory() == before
    assert np.array_equal(read_controls(rig, frames)["jaw_open"], jaw)


def test_a_rig_from_a_newer_release_is_refused(rig):
    rig.armature[RECORD]["format"] = FORMAT + 1
    with pytest.raises(MyofaceError, match="newer Myoface"):
        find_rig(bpy.context.scene)


def test_a_shot_plays_without_the_addon_and_with_scripts_off(rig, tmp_path):
    frames = api.bake(text=LINE).frames
    widest = frames[read_controls(rig, frames)["jaw_open"].argmax()]
    save_blend(tmp_path / "shot.blend")
    np.save(tmp_path / "expected.npy", evaluated(rig.skin, widest))
    script = f"""
import bpy, sys, numpy as np
bpy.ops.wm.open_mainfile(filepath={str(tmp_path / "shot.blend")!r}, use_scripts=False)
bpy.context.scene.frame_set({widest})
skin = bpy.data.objects[{rig.skin.name!r}].evaluated_get(bpy.context.evaluated_depsgraph_get())
shown = np.array([skin.matrix_world @ vertex.co for vertex in skin.data.vertices])
assert np.abs(shown - np.load("expected.npy")).max() < 1e-6
assert all(block.packed_file for block in (*bpy.data.sounds, *bpy.data.images) if block.users)
assert "myoface" not in sys.modules
"""
    reply = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=200)
    assert reply.returncode == 0


def test_the_built_in_head_can_have_arkit_keys(blank_scene):
    assert "jawOpen" in api.rig(arkit=True).skin.data.shape_keys.key_blocks


def test_a_bake_warns_of_what_the_face_cannot_show(blank_scene):
    bpy.ops.mesh.primitive_plane_add()
    for name in ("Basis", "jawOpen"):
        bpy.context.active_object.shape_key_add(name=name)
    assert any("mouthSmileLeft" in warning for warning in api.bake(text="Oh.").warnings)
