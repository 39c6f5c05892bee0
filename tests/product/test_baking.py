"""What a bake leaves in the scene, measured on the evaluated mesh."""

import subprocess
import sys

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.base.errors import MyofaceError
from myoface.core.lines.line import Keying
from myoface.core.performance.performance import Performance
from myoface.core.shot import Brief, Text, perform_brief
from myoface.core.speech.audio import write_wav
from myoface.core.speech.timed_speech import Audio
from myoface.core.speech.visemes.tuning import tuning
from myoface.scene.animation.puppet import make_rig_puppet, read_controls
from myoface.scene.clock import frame_rate, set_frame_rate
from myoface.scene.compat import HAS_ACTION_SLOTS, fcurves, strips
from myoface.scene.io.blendfile import save_blend
from myoface.scene.lines.baking import bake, trace_controls
from myoface.scene.meshes import read_rest_positions
from myoface.scene.rig.rig import FORMAT, RECORD, find_rig, rig_of
from myoface.tools.takes import bake_take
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
    (marker,) = scene.timeline_markers
    assert marker.name.startswith("Father") and marker.frame == strip.frame_final_start
    assert scene.frame_end == frames[-1]
    assert len(bpy.data.actions) == 1 or not HAS_ACTION_SLOTS


def test_thinned_keys_stay_within_the_tolerance(rig):
    scene, face = bpy.context.scene, make_rig_puppet(rig)
    frames = bake(scene, face, perform_brief(Brief(Text(LINE), 24, keying=Keying(0.01)))).frames
    keyed, exact = read_controls(rig, frames), trace_controls(scene, face, frames)
    for name in ("jaw_open", "zygomatic_major.L"):
        assert np.abs(keyed[name] - exact[name]).max() < 0.0125
    assert len(curve_of(rig, "zygomatic_major.L").keyframe_points) < len(frames) * 0.75


def test_baking_again_replaces_the_take(rig):
    api.bake(text="A first line, which goes on a good deal longer than the second.")
    before = inventory()
    frames = api.bake(text="Second.").frames
    scene = bpy.context.scene
    assert len(strips(scene)) == len(bpy.data.sounds) == len(api.lines()) == 1
    assert [marker.name for marker in scene.timeline_markers] == ["Second."]
    assert curve_of(rig, "jaw_open").range()[1] <= frames[-1] == scene.frame_end
    assert inventory()["actions"] == before["actions"]


def test_lines_follow_one_another(rig):
    first = api.bake(text="Father bought a map.").frames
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
def test_sound_and_keys_agree_after_ten_minutes(rig, fps, tmp_path):
    """The sound ends in the middle of a vowel, so the jaw is widest as the strip ends."""
    scene, rate, end_s = bpy.context.scene, 8000, 599.5
    set_frame_rate(scene, fps)
    samples = np.zeros(round(end_s * rate), dtype=np.float32)
    samples[-400:] = 0.5
    write_wav(tmp_path / "long.wav", Audio(samples, rate))
    (tmp_path / "long.lab").write_text(f"0.0 0.1 m\n{end_s - 0.08} {end_s + 0.08} aa\n")
    api.bake(tmp_path / "long.lab", audio=tmp_path / "long.wav")
    keys = curve_of(rig, "jaw_open").keyframe_points
    frames = np.arange(keys[-1].co.x - fps, keys[-1].co.x)
    jaw = np.array([curve_of(rig, "jaw_open").evaluate(frame) for frame in frames])
    assert frame_rate(scene) == pytest.approx(fps, abs=1e-3)
    heard = np.average(frames, weights=jaw**4) + tuning().timing.lead_s * fps  # Lips come first.
    assert abs(heard - strips(scene)[0].frame_final_end) <= 1


def test_another_take_of_one_channel_keeps_the_others_and_their_edits(addon, rig):
    frames = api.bake(text=LINE + " It shows every road and every river.").frames
    for key in curve_of(rig, "jaw_open").keyframe_points:
        key.co.y *= 0.5
    before = read_controls(rig, frames)
    bpy.context.scene.myoface.channel = "head"
    addon.rebake_channel()
    after = read_controls(rig, frames)
    assert np.allclose(after["jaw_open"], before["jaw_open"], atol=1e-5)
    assert np.abs(after["head_yaw"] - before["head_yaw"]).max() > 0.2


def test_correctives_follow_edited_curves(rig):
    api.pose(muscles={"jaw_open": 0.5})
    posed = evaluated(rig.skin)
    api.pose()
    performance = Performance(np.linspace(0, 1, 25), {"jaw_open": np.ones(25)})
    bake_take(bpy.context.scene, make_rig_puppet(rig), performance)
    assert travel_mm(posed, evaluated(rig.skin, 5)) > 5
    for key in curve_of(rig, "jaw_open").keyframe_points:
        key.co.y = 0.5
    assert travel_mm(posed, evaluated(rig.skin, 5)) < 0.01


def test_a_gesture_plays_the_action_that_it_was_given_and_moves_with_its_line(addon, rig):
    body = bpy.data.objects.new("Body", None)
    bpy.context.scene.collection.objects.link(body)
    for frame, x in ((1, 0.0), (11, 1.0), (21, 0.0)):
        body.location.x = x
        body.keyframe_insert("location", frame=frame)
    addon.list_gestures()
    character = rig.armature.myoface
    character.body, character.gestures["clap_fast"].action = body, body.animation_data.action
    body.animation_data.action = None
    for _ in range(2):
        api.bake(text=LINE)
    first = body.animation_data.nla_tracks[0].strips[0].frame_start
    api.edit_line(0, frame_start=101)
    (strip,) = body.animation_data.nla_tracks[0].strips
    assert strip.frame_start == first + 100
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
