"""A line and its sound strip are one thing."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.core.speech.audio import write_wav
from myoface.scene.animation.puppet import read_controls
from myoface.scene.clock import set_frame_rate
from myoface.scene.compat import read_strip, strips, write_strip
from support.acting import act
from support.shot import LONG, ONE, TWO, heard, level, lip_sync, sounds, speaks

pytestmark = pytest.mark.blender


@pytest.fixture
def strip(addon, rig):
    api.bake(text=LONG)
    return sounds()[0]


def drag(strip, frames):
    write_strip(strip, "content_start", read_strip(strip, "content_start") + frames)


def test_the_lips_follow_a_moved_strip_by_themselves(strip, rig):
    was = heard(strip)
    drag(strip, 200)
    bpy.context.scene.frame_set(5)
    assert speaks(rig, LONG, strip) and level(rig, "jaw_open", was).max() == 0
    assert api.lines()[0].frames.start == 201
    assert [marker.frame for marker in bpy.context.scene.timeline_markers] == [heard(strip).start]


def test_a_trim_leaves_the_lips_of_what_is_heard_and_can_be_taken_back(strip, rig):
    whole = heard(strip)
    write_strip(strip, "left_handle_offset", 30)
    write_strip(strip, "right_handle_offset", 25)
    assert len(api.lines()[0].words) < 12
    assert lip_sync(rig, LONG, heard(strip)[3:-3], whole.start) > 0.9
    assert (
        level(rig, "jaw_open", whole[:20]).max() == level(rig, "jaw_open", whole[-15:]).max() == 0
    )
    write_strip(strip, "left_handle_offset", 0)
    write_strip(strip, "right_handle_offset", 0)
    assert len(api.lines()[0].words) == 16 and speaks(rig, LONG, strip)


@pytest.mark.parametrize("kind", ["SOFT", "HARD"])
def test_a_split_makes_two_lines_that_play_as_the_one_did_and_move_apart(strip, rig, kind):
    whole = heard(strip)
    before = read_controls(rig, whole)
    strip.split(whole[48], kind)
    assert sum(len(line.words) for line in api.lines()) == 16 and len(api.lines()) == 2
    after = read_controls(rig, whole)
    assert np.abs(after["head_pitch"] - before["head_pitch"]).max() < 0.5
    assert lip_sync(rig, LONG, whole) > 0.9
    drag(sounds()[1], 100)
    api.edit_line(0, seed=4)
    assert lip_sync(rig, LONG, heard(sounds()[1])[3:], whole.start + 100) > 0.9
    api.remove_line(0)
    assert len(sounds()) == 1 and sounds()[0].sound.packed_file


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="adding a retiming key crashes Blender 4.5")
def test_the_lips_follow_a_retimed_strip(strip, rig):
    start, length = heard(strip).start, len(heard(strip))
    before = np.array([word[1] for word in api.lines()[0].words])
    strip.retiming_keys.add(timeline_frame=start + 40)
    api.lines()
    strip.retiming_keys[-1].timeline_frame = start + 40 + 2 * (length - 40)
    after = [word[1] for word in api.lines()[0].words]
    assert np.allclose(after, np.maximum(before, 2 * before - (start + 40)), atol=0.5)
    assert lip_sync(rig, LONG, heard(strip)[:40]) > 0.9
    # Slow speech is co-articulated afresh, so its jaw is not the quick one's, stretched.
    slow = heard(strip)[40:]
    likeness = {lag: lip_sync(rig, LONG, slow, start - 40 + lag, 2.0) for lag in range(-12, 13)}
    assert max(likeness, key=likeness.get) == 0


@pytest.mark.parametrize("fps", [12, 29.97, 60])
def test_the_lips_follow_a_new_frame_rate_and_lines_make_room(strip, rig, fps):
    api.bake(text=TWO, frame_start=150)
    set_frame_rate(bpy.context.scene, fps)
    bpy.context.scene.frame_set(5)
    first, second = sounds()
    assert speaks(rig, LONG, first) and speaks(rig, TWO, second)
    assert heard(first).stop <= heard(second).start
    assert first.channel == second.channel


def test_a_muted_or_deleted_strip_mutes_its_line_which_can_have_it_back(strip, rig):
    frames = heard(strip)
    strip.mute = True
    assert api.lines()[0].mute and level(rig, "jaw_open", frames).max() == 0
    strip.mute = False
    assert not api.lines()[0].mute
    strips(bpy.context.scene).remove(strip)
    assert api.lines()[0].mute and level(rig, "jaw_open", frames).max() == 0
    api.edit_line(0, mute=False)
    assert heard(sounds()[0]) == frames and speaks(rig, LONG, sounds()[0])


def test_the_users_own_strip_is_moved_by_its_line_and_outlasts_it(addon, rig, tmp_path):
    scene = bpy.context.scene
    write_wav(tmp_path / "actor.wav", act(ONE).audio)
    strip = strips(scene).new_sound("Actor", str(tmp_path / "actor.wav"), 3, 100)
    scene.myoface.script_line, scene.myoface.strip = ONE, strip.name
    for _ in range(2):
        addon.bake()
        drag(strip, 50)
    api.edit_line(0, frame_start=20, text=f"[joy] {ONE}")
    assert len(api.lines()) == 1 and sounds() == [strip] and strip.channel == 3
    assert 20 < heard(strip).start < 35 and lip_sync(rig, ONE, heard(strip)) > 0.7
    api.remove_line(0)
    assert sounds() == [strip] and not api.lines()


def test_a_recorded_line_is_aligned_again_from_the_packed_sound(rig, tmp_path):
    write_wav(tmp_path / "actor.wav", act(ONE).audio)
    api.bake(tmp_path / "actor.wav")
    (tmp_path / "actor.wav").unlink()
    frames = heard(sounds()[0])
    api.edit_line(0, text=ONE)
    assert [text for text, _, _ in api.lines()[0].words] == ONE.split()
    assert heard(sounds()[0]) == frames and len(bpy.data.sounds) == 1


def test_a_meta_strip_keeps_its_lines_heard_and_mutes_them(strip):
    meta = strips(bpy.context.scene).new_meta("Dialogue", 5, 1)
    strip.move_to_meta(meta)
    write_strip(meta, "right_handle", heard(strip).stop)
    api.edit_line(0, text=ONE, frame_start=300)
    (said,) = sounds()
    assert said.parent_meta() == meta and heard(meta).stop >= heard(said).stop
    for mute in (True, False):
        meta.mute = mute
        assert api.lines()[0].mute == mute


@pytest.mark.parametrize("kind", ["EMPTY", "LINK_COPY"])
def test_another_scene_with_the_character_leaves_its_lines_alone(strip, rig, kind):
    home, lines = bpy.context.scene, api.lines()
    bpy.ops.scene.new(type=kind)
    other = bpy.context.scene
    other.name, other.render.fps = "A wide shot", 60
    for collection in home.collection.children if kind == "EMPTY" else ():
        other.collection.children.link(collection)
    other.frame_set(5)
    with pytest.raises(api.MyofaceError, match=f"in the scene {home.name!r}"):
        api.edit_line(0, text=ONE)
    bpy.context.window.scene = home
    assert api.lines() == lines and speaks(rig, LONG, strip)


@pytest.mark.parametrize("fps", [12, 60])
def test_a_bake_on_the_same_frame_replaces_a_line_after_a_new_frame_rate(strip, fps):
    set_frame_rate(bpy.context.scene, fps)
    assert api.bake(text=ONE).frames.start == 1
    assert [line.text for line in api.lines()] == [ONE] and len(sounds()) == 1
