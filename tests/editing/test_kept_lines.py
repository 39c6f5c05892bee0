"""The released shot's two lines keep their keys, and the edits to them, until they are changed."""

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.scene.compat import fcurves, read_strip, write_strip
from myoface.scene.io.blendfile import open_blend
from myoface.scene.rig.rig import find_rig, needs_upgrade
from support.controls import skin_mm
from support.shot import LONG, duplicate, heard, level, sounds, speaks

pytestmark = pytest.mark.blender


@pytest.fixture
def old(released):
    """With a muscle's curve and a corrective's edited by hand, in the second line."""
    rig = find_rig(open_blend(released / "format-1" / "shot.blend"))
    frame = api.lines()[1].frames[20]
    for name in ("jaw_open", "jaw_open half"):
        curve = fcurves(rig.skin.data.shape_keys).find(f'key_blocks["{name}"].value')
        curve.keyframe_points.insert(frame, 0.9)
    return rig


def second_line(rig):
    return np.array([skin_mm(rig, frame) for frame in api.lines()[1].frames[::4]])


def test_its_lines_are_listed_with_their_words_and_nothing_changes(old):
    assert [line.kind for line in api.lines()] == ["kept", "kept"]
    assert api.lines()[1].text == "Nobody came."
    for line, strip in zip(api.lines(), sounds(), strict=True):
        assert heard(strip).start in line.frames
    assert needs_upgrade(old)


def test_a_kept_line_is_pushed_along_whole_when_the_first_is_rewritten(old):
    before, lead = second_line(old), heard(sounds()[1]).start - api.lines()[1].frames.start
    api.edit_line(0, text=f"{LONG} {LONG}")
    assert [line.kind for line in api.lines()] == ["speech", "kept"]
    assert heard(sounds()[1]).start - api.lines()[1].frames.start == lead
    assert np.abs(second_line(old) - before).max() < 0.01
    assert speaks(old, f"{LONG} {LONG}", sounds()[0]) and len(sounds()) == 2


def test_a_kept_line_follows_its_strip_and_can_be_deleted(old):
    before, first = second_line(old), heard(sounds()[0])
    api.remove_line(0)
    assert level(old, "jaw_open", first).max() == 0 and len(sounds()) == 1
    api.bake(text="Oh.")
    write_strip(sounds()[1], "content_start", read_strip(sounds()[1], "content_start") + 77)
    assert np.abs(second_line(old) - before).max() < 0.01


def test_another_take_makes_a_kept_line_again_from_its_words(old):
    text, frames = api.lines()[1].text, heard(sounds()[1])
    sound, pucker = sounds()[1].sound, level(old, "lip_pucker", frames)
    assert "acted afresh" in api.edit_line(1, seed=1).warnings[-1]
    assert sounds()[1].sound == sound
    assert (api.lines()[1].kind, api.lines()[1].text) == ("speech", text)
    assert heard(sounds()[1]) == frames
    assert np.corrcoef(pucker, level(old, "lip_pucker", frames))[0, 1] > 0.9
    assert level(old, "jaw_open", frames).max() < 0.8


def test_a_duplicate_of_it_leaves_the_original_its_keys_sounds_and_markers(old):
    before, spans = second_line(old), [heard(strip) for strip in sounds()]
    count = len(bpy.context.scene.timeline_markers)
    duplicate(old)
    for _ in range(2):
        api.remove_line(0)
    bpy.context.view_layer.objects.active = old.armature
    assert np.abs(second_line(old) - before).max() < 0.01
    assert [heard(strip) for strip in sounds()] == spans
    assert len(bpy.context.scene.timeline_markers) == count


def test_a_bake_from_the_users_strip_finds_it_again(old):
    for take in old.armature["myoface_takes"].values():
        take["strip"] = ""  # As format 1 left it.
    was = heard(sounds()[1])
    api.edit_line(1, frame_start=api.lines()[1].frames.start + 50)
    assert heard(sounds()[1]).start == was.start + 50
    api.remove_line(1)
    assert len(sounds()) == 2
