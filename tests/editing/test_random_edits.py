"""Whatever order the edits come in, the face is a function of the list and the hand keys."""

import contextlib

import bpy
import numpy as np
import pytest

from myoface import api
from myoface.scene.animation.puppet import read_controls
from myoface.scene.guards import select_only
from myoface.scene.io.blendfile import open_blend, save_blend
from myoface.scene.lines.updating import last_frame
from myoface.scene.rig.rig import rigs_in
from support.controls import key_control
from support.shot import (
    ONE,
    THREE,
    TWO,
    duplicate,
    hand_keys,
    heard,
    largest_gap,
    lip_sync,
    sounds,
)

pytestmark = pytest.mark.blender

TEXTS = (ONE, f"[joy] {TWO}", f"[sadness] {THREE}", "Oh. My bag, my map and my poor old pump!")
EDITS = ("add", "edit", "take", "move", "mute", "delete", "duplicate", "undo", "reopen")
HAND = {10: (0, 0, 0), 40: (0, 4, 0), 200: (0, -2, 0)}
OFFSET = (0.5, -0.5, 0)


def cast():
    return sorted(rigs_in(bpy.context.scene), key=lambda rig: rig.armature.name)


def lines_of(rig):
    select_only([rig.armature])
    return api.lines()


def apply(edit, rng, path):
    rig = cast()[rng.integers(len(cast()))]
    lines, frame = lines_of(rig), int(rng.integers(1, 220))
    index, text = int(rng.integers(len(lines) or 1)), str(rng.choice(TEXTS))
    if edit == "undo":
        bpy.ops.ed.undo()
    elif edit == "reopen":
        save_blend(path)
        open_blend(path)
        bpy.ops.ed.undo_push(message="Opened")
    elif edit == "duplicate" and len(cast()) == 1:
        duplicate(rig, OFFSET)
        bpy.ops.myoface.update_lines()
    elif edit in ("add", "duplicate") or not lines:
        api.bake(text=text, frame_start=frame)
    elif edit == "delete":
        api.remove_line(index)
    else:
        changes = {"edit": {"text": text}, "take": {"seed": frame}, "move": {"frame_start": frame}}
        api.edit_line(index, **changes.get(edit, {"mute": not lines[index].mute}))


def check_sounds():
    spoken = [(rig, line) for rig in cast() for line in lines_of(rig) if not line.mute]
    assert len(sounds()) == len(spoken)
    for rig, line in spoken:
        own = [heard(strip) for strip in sounds() if heard(strip).start == line.frames.start + 11]
        assert max(lip_sync(rig, line.text, frames) for frames in own) > 0.85, line


def read_faces():
    frames = range(1, (last_frame(bpy.context.scene) or 1) + 5, 7)
    return frames, [read_controls(rig, frames) for rig in cast()]


def build_afresh(built_in_file, lists):
    open_blend(built_in_file)
    key_control(cast()[0], "brow_inner.L", "location", HAND)
    if len(lists) > 1:
        duplicate(cast()[0], OFFSET)
    for rig, lines in zip(cast(), lists, strict=True):
        select_only([rig.armature])
        for line in (line for line in lines if not line.mute):
            api.bake(text=line.text, frame_start=line.frames.start, seed=line.seed)


@pytest.mark.parametrize("seed", range(2))
def test_any_run_of_edits_equals_its_list_built_afresh(addon, rig, built_in_file, seed, tmp_path):
    rng = np.random.default_rng(seed)
    key_control(rig, "brow_inner.L", "location", HAND)
    keys, seen = hand_keys(rig), []
    for _ in range(2):
        bpy.ops.ed.undo_push(message="Start")
    for edit in ("add", "add", "add", *rng.permutation(EDITS)):
        with contextlib.suppress(api.MyofaceError):  # A refusal must leave all of this true.
            apply(edit, rng, tmp_path / "shot.blend")
        if edit != "undo":
            bpy.ops.ed.undo_push(message=edit)
        check_sounds()
        assert all(hand_keys(each) == keys for each in cast())
        seen.append((edit, [lines_of(each) for each in cast()], *read_faces()))
    for edit, lists, frames, faces in seen[2:]:
        build_afresh(built_in_file, lists)
        for each, face in zip(cast(), faces, strict=True):
            assert largest_gap(face, read_controls(each, frames)) < 1e-4, edit
