"""Editing a character's list of lines, judged by its sounds and its evaluated face."""

import json

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.properties import lines as rows
from myoface.scene.animation.puppet import read_controls
from myoface.scene.compat import fcurves, played_fcurves, push_down_action
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import new_blend, save_blend
from myoface.scene.rig.rig import find_bone, find_rig
from support.controls import key_control
from support.product import evaluated, inventory, travel_mm
from support.shot import (
    LONG,
    ONE,
    THREE,
    TWO,
    duplicate,
    hand_keys,
    heard,
    largest_gap,
    level,
    say,
    sounds,
    speaks,
)

pytestmark = pytest.mark.blender


@pytest.fixture
def two_lines(rig):
    api.bake(text=ONE)
    api.bake(text=TWO, frame_start=75)
    return rig


def texts():
    return [line.text for line in api.lines()]


def markers():
    return sorted((marker.frame, marker.name) for marker in bpy.context.scene.timeline_markers)


def jaw_curve(rig):
    return fcurves(rig.skin.data.shape_keys).find('key_blocks["jaw_open"].value')


def test_a_line_that_grows_pushes_the_next_along_with_its_sound_and_marker(two_lines):
    sounds()[1].channel, sounds()[0].volume = 5, 0.5
    api.edit_line(0, text=LONG)
    first, second = sounds()
    assert speaks(two_lines, LONG, first) and speaks(two_lines, TWO, second)
    assert heard(first).stop < heard(second).start
    assert (first.channel, first.volume, second.channel) == (1, 0.5, 5)
    assert [frame for frame, _ in markers()] == [heard(first).start, heard(second).start]
    assert len(bpy.data.sounds) == 2
    assert bpy.context.scene.frame_end == api.lines()[1].frames[-1]


def test_a_line_that_is_moved_leaves_nothing_behind(two_lines):
    was = heard(sounds()[0])
    api.edit_line(0, frame_start=200)
    assert texts() == [TWO, ONE] and api.lines()[1].frames.start == 200
    assert speaks(two_lines, ONE, sounds()[1]) and len(sounds()) == len(markers()) == 2
    assert level(two_lines, "jaw_open", was).max() == 0


def test_a_move_into_another_line_is_refused_and_changes_nothing(two_lines):
    before = api.lines(), inventory(), markers(), [heard(strip) for strip in sounds()]
    for change, cause in (
        ({"frame_start": 5}, "still being said"),
        ({"text": " "}, "empty"),
        ({"mood": "glumish"}, "no emotion"),
        ({"frame_start": 10**9}, "within"),
    ):
        with pytest.raises(api.MyofaceError, match=cause):
            api.edit_line(1, **change)
    with pytest.raises(api.MyofaceError, match="no line 2"):
        api.remove_line(2)
    assert (api.lines(), inventory(), markers(), [heard(strip) for strip in sounds()]) == before


def test_a_bake_into_another_line_waits_for_it(rig):
    api.bake(text=LONG)
    assert "starts after it" in api.bake(text=ONE, frame_start=30).warnings[0]
    assert all(map(speaks, (rig, rig), (LONG, ONE), sounds()))


def test_muting_and_deleting_take_the_lips_and_the_sound(two_lines):
    frames, marked = heard(sounds()[0]), markers()
    api.edit_line(0, mute=True)
    assert level(two_lines, "jaw_open", frames).max() == 0 and len(sounds()) == 1
    api.edit_line(0, mute=False)
    assert speaks(two_lines, ONE, sounds()[0]) and markers() == marked
    rest = evaluated(two_lines.skin, 1)
    bpy.context.scene.frame_set(frames[8])
    for _ in range(2):
        api.remove_line(0)
    assert not (sounds() or markers() or bpy.data.sounds or played_fcurves(two_lines.armature))
    assert travel_mm(rest, evaluated(two_lines.skin, frames[8])) < 1e-3


def test_lines_change_places(addon, two_lines):
    end = api.lines()[1].frames.stop
    addon.reorder_line(index=1)
    assert texts() == [TWO, ONE]
    assert (api.lines()[0].frames.start, api.lines()[1].frames.stop) == (1, end)
    assert all(map(speaks, (two_lines,) * 2, (TWO, ONE), sounds()))
    assert {strip.channel for strip in sounds()} == {1}


def test_what_is_typed_into_a_row_is_one_step_of_undo(addon, two_lines):
    listed = bpy.context.window_manager.myoface_lines.lines
    rows.fit_rows(listed, 2)
    bpy.ops.ed.undo_push(message="Before")
    for frame in (80, 90, 120):  # As a drag sets it.
        listed[1].frame_start = frame
    assert listed[1].frame_start == 120 and api.lines()[1].frames.start == 75
    rows.apply_pending()
    assert api.lines()[1].frames.start == 120 and len(sounds()) == 2
    bpy.ops.ed.undo()
    assert api.lines()[1].frames.start == 75
    assert speaks(find_rig(bpy.context.scene), TWO, sounds()[1])


def test_a_refusal_of_a_typed_change_reaches_the_panel(addon, two_lines):
    listed = bpy.context.window_manager.myoface_lines.lines
    rows.fit_rows(listed, 2)
    listed[1].frame_start = 5
    rows.apply_pending()
    assert "still being said" in bpy.context.scene.myoface.warnings
    assert listed[1].frame_start == 75


def test_a_respelled_word_is_said_anew_and_shown_as_written(rig):
    api.bake(text="Hello, Ed!")
    api.edit_word(0, 1, say="Bobby Pumpkin")
    api.edit_line(0, text="[joy] Hello, Ed!", seed=2)
    text, start, end = api.lines()[0].words[1]
    assert text == "Ed!" and heard(sounds()[0]).stop >= end - 1
    assert (level(rig, "lip_seal", range(int(start) - 1, int(end))) > 0.999).sum() >= 3


def test_a_scenario_is_an_entry_under_the_lines_and_takes_its_own_with_it(addon, two_lines):
    addon.example_scenario(example="letter")
    addon.bake_scenario()
    count = len(api.lines())
    addon.bake_scenario()
    assert len(api.lines()) == count == len(sounds()) + 1 > 3
    assert speaks(two_lines, ONE, sounds()[0]) and speaks(two_lines, TWO, sounds()[1])
    api.edit_line(count - 1, text=THREE)
    assert api.lines()[0].kind == "scenario"
    api.remove_line(0)
    assert texts() == [ONE, TWO, THREE] and len(sounds()) == 3


def test_settings_reach_a_line_when_they_are_applied(addon, two_lines):
    frames = [heard(strip) for strip in sounds()]
    before = [level(two_lines, "jaw_open", each).max() for each in frames]
    two_lines.armature.myoface.articulation = "hyper"
    addon.apply_settings(index=1, part="lips")
    after = [level(two_lines, "jaw_open", each).max() for each in frames]
    assert after[0] == before[0] and after[1] > 1.1 * before[1]
    bpy.context.scene.myoface.step = "2"
    addon.apply_settings(part="keys", everywhere=True)
    assert set(np.flatnonzero(np.diff(level(two_lines, "jaw_open", range(1, 70)))) % 2) == {1}


def test_edits_to_the_generated_curves_outlast_the_next_bakes(two_lines):
    frames = range(1, 70)
    plain = level(two_lines, "jaw_open", frames)
    jaw_curve(two_lines).keyframe_points.insert(60, 0.5)
    edited = level(two_lines, "jaw_open", frames)
    assert np.abs(edited - plain).max() == pytest.approx(0.5)
    assert "jaw_open" in api.edit_line(1, text=THREE).warnings[0]
    assert not api.edit_line(1, text=TWO).warnings
    assert np.abs(level(two_lines, "jaw_open", frames) - edited).max() < 0.005


@pytest.mark.parametrize("fate", ["pushed down", "deleted"])
def test_the_generated_action_can_be_pushed_down_or_thrown_away(two_lines, fate):
    keys, frames = two_lines.skin.data.shape_keys, api.lines()[0].frames
    before = read_controls(two_lines, frames)
    if fate == "deleted":
        bpy.data.actions.remove(keys.animation_data.action)
    else:
        push_down_action(keys)
    api.edit_line(1, frame_start=300)
    assert largest_gap(before, read_controls(two_lines, frames)) < 1e-4
    assert speaks(two_lines, TWO, sounds()[1])


def test_the_users_keys_on_a_muscle_and_on_the_head_add_to_the_line(rig):
    block, bone = rig.skin.data.shape_keys.key_blocks["jaw_open"], find_bone(rig, "myoface_head")
    for frame, value in ((1, 0.0), (9, 0.8), (17, 0.0)):
        block.value = bone.rotation_euler.x = value
        block.keyframe_insert("value", frame=frame)
        bone.keyframe_insert("rotation_euler", frame=frame)
    frames = api.bake(text=LONG, frame_start=60).frames
    assert level(rig, "jaw_open", range(9, 10)) == pytest.approx(0.8)
    assert level(rig, "head_pitch", range(9, 10)) == pytest.approx(-np.degrees(0.8))
    assert speaks(rig, LONG, sounds()[0]) and np.ptp(level(rig, "head_pitch", frames)) > 2


def test_hand_keys_stay_when_their_line_moves_and_the_user_is_told(two_lines):
    key_control(two_lines, "brow_inner.L", "location", {80: (0, 0, 0), 90: (0, 4, 0)})
    keys = hand_keys(two_lines)
    assert "stay where they were" in api.edit_line(0, text=LONG).warnings[0]
    assert hand_keys(two_lines) == keys


@pytest.mark.parametrize("offset", [(0, 0, 0), (0.6, 0, 0)])
def test_a_duplicate_acts_and_sounds_apart_from_its_original(two_lines, offset):
    frames = range(1, api.lines()[1].frames.stop)
    before, spans = read_controls(two_lines, frames), [heard(strip) for strip in sounds()]
    copy = duplicate(two_lines, offset)
    api.edit_line(0, text=LONG)
    assert speaks(copy, LONG, max(sounds(), key=lambda strip: len(heard(strip))))
    for _ in range(2):
        api.remove_line(0)
    assert largest_gap(before, read_controls(two_lines, frames)) < 1e-5
    assert [heard(strip) for strip in sounds()] == spans and len(markers()) == 2


def test_a_linked_duplicate_is_refused_and_its_original_is_not(two_lines):
    duplicate(two_lines, linked=True)
    with pytest.raises(api.MyofaceError, match="Alt\\+D"):
        api.bake(text=THREE)
    say(two_lines, THREE, 1)
    assert speaks(two_lines, THREE, sounds()[0])


def test_an_appended_character_brings_its_lines_and_sounds(two_lines, tmp_path):
    save_blend(tmp_path / "shot.blend")
    scene = new_blend()
    with bpy.data.libraries.load(str(tmp_path / "shot.blend")) as (_, wanted):
        wanted.collections = ["Myoface"]
    scene.collection.children.link(wanted.collections[0])
    api.bake(text=THREE, frame_start=200)
    assert all(map(speaks, (find_rig(scene),) * 3, (ONE, TWO, THREE), sounds()))
    assert len(sounds()) == 3


@pytest.mark.parametrize("cause", ["pinned", "muted", "renamed", "NLA track"])
def test_a_bake_that_would_not_be_seen_says_why(two_lines, cause):
    jaw = two_lines.skin.data.shape_keys.key_blocks["jaw_open"]
    two_lines.skin.show_only_shape_key, jaw.mute = cause == "pinned", cause == "muted"
    two_lines.armature.animation_data.nla_tracks[0].mute = cause == "NLA track"
    jaw.name = "Jaw" if cause == "renamed" else jaw.name
    (warning,) = api.bake(text=THREE).warnings
    assert cause in warning


def test_a_key_that_gets_its_name_back_moves_as_before(two_lines):
    jaw = two_lines.skin.data.shape_keys.key_blocks["jaw_open"]
    widest, jaw.name = level(two_lines, "jaw_open", heard(sounds()[0])).max(), "Jaw"
    api.edit_line(1, seed=1)
    jaw.name = "jaw_open"
    assert not api.edit_line(1, seed=np.int64(2)).warnings
    assert level(two_lines, "jaw_open", heard(sounds()[0])).max() == widest


def test_tweak_mode_is_refused(two_lines):
    animation = two_lines.armature.animation_data
    track = animation.nla_tracks.active = animation.nla_tracks[0]
    track.strips[0].select = animation.use_tweak_mode = True
    with pytest.raises(api.MyofaceError, match="tweak mode"):
        api.edit_line(0, seed=1)


def test_two_characters_hold_a_conversation_and_wait_for_each_other(rig):
    other = duplicate(rig, (0.5, -0.5, 0), turn_deg=-90)
    say(rig, ONE, 1)
    say(other, TWO, 60)
    say(rig, THREE, 120)

    def sight_deg(who, strip):
        controls = read_controls(who, heard(strip))
        return np.median(controls["eye_yaw"] + controls["head_yaw"])

    assert sight_deg(other, sounds()[0]) == pytest.approx(-45, abs=4)
    assert sight_deg(rig, sounds()[1]) == pytest.approx(45, abs=4)
    api.edit_line(0, text=LONG)
    assert all(map(speaks, (rig, other, rig), (LONG, TWO, THREE), sounds()))
    assert np.diff([end for s in sounds() for end in (heard(s).start, heard(s).stop)]).min() > 0
    select_only([other.armature])
    api.remove_line(0)
    assert abs(sight_deg(rig, sounds()[1])) < 20


def test_a_moving_target_is_followed_after_an_update(addon, rig):
    target = bpy.data.objects.new("Target", None)
    bpy.context.scene.collection.objects.link(target)
    target.location = (0, -1, 0)
    target.keyframe_insert("location", frame=1)
    api.bake(text=f"[look at] {ONE}", look_at=target)
    target.location.x = 1
    target.keyframe_insert("location", frame=20)
    addon.update_lines()
    controls = read_controls(rig, range(30, 36))
    assert np.median(controls["eye_yaw"] + controls["head_yaw"]) == pytest.approx(45, abs=3)


def test_a_line_keeps_its_register_and_lip_style_however_they_are_set(addon, two_lines):
    def manners():
        return [(line.register, line.lip_style) for line in api.lines()]

    assert manners() == [("conversation", "natural")] * 2
    api.edit_line(0, register="reading")
    addon.edit_line(index=1, lip_style="cartoon")
    assert manners() == [("reading", "natural"), ("conversation", "cartoon")]
    two_lines.armature.myoface.register = "address"
    addon.apply_settings(index=1, part="acting")
    api.bake(text=THREE, frame_start=400, register="acting", lip_style="cartoon")
    assert manners()[1:] == [("address", "cartoon"), ("acting", "cartoon")]

    listed = rows.rows_of(bpy.context).lines
    rows.fit_rows(listed, 3)
    assert (listed[1].register, listed[1].lip_style) == ("address", "cartoon")
    listed[1].register = "acting"
    rows.apply_pending()
    assert manners()[1] == ("acting", "cartoon")
    with pytest.raises(api.MyofaceError, match="Did you mean 'address'"):
        api.edit_line(0, register="adress")


def test_a_line_stored_without_a_register_or_lip_style_has_the_usual_ones(two_lines):
    api.edit_line(0, register="reading", lip_style="cartoon")
    for entry in two_lines.armature["myoface_lines"]["entries"].values():
        fields = json.loads(entry["line"])
        del fields["direction"]["register"], fields["direction"]["lips"]["style"]
        entry["line"] = json.dumps(fields)
    assert (api.lines()[0].register, api.lines()[0].lip_style) == ("conversation", "natural")
