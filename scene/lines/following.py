"""The lines follow what the user has done outside the list: to strips, the frame rate, objects."""

from __future__ import annotations

import operator
from dataclasses import replace

import bpy

from ...core.lines.arranging import push_later
from ...core.lines.line import Line, sort_lines
from ...core.lines.outline import outline_line
from ..access import replace_property
from ..clock import frame_rate
from .applying import apply_lines
from .markers import note_markers
from .record import (
    entry_of,
    is_from_elsewhere,
    look_at_of,
    mark_home,
    new_id,
    read_lines,
    record_of,
)
from .strips import claim_strip, find_strips, follow_strip


def follow_scene(scene: bpy.types.Scene, owners: list[bpy.types.Object]) -> list[str]:
    """Bring these characters' lists up to date, and give warnings."""
    warnings, seen = [], set()
    # Of several that hold the same list, the one whose name it bears is the original.
    for owner in sorted(owners, key=lambda owner: record_of(owner)["owner"] != owner.name):
        record = record_of(owner)
        is_appended = is_from_elsewhere(scene, owner) and not find_strips(scene, record["id"])
        if record["id"] in seen or is_appended:
            _adopt_copy(scene, owner, is_duplicate=record["id"] in seen)
        if record["owner"] != owner.name or is_from_elsewhere(scene, owner):
            mark_home(scene, owner)
        seen.add(record["id"])
        warnings += _follow_strips(scene, owner)
    return warnings


def _adopt_copy(scene: bpy.types.Scene, owner: bpy.types.Object, is_duplicate: bool) -> None:
    """A copied list gets strips and markers of its own, which play the same sounds."""
    if is_duplicate:
        record_of(owner)["id"] = new_id()
    lines = read_lines(scene, owner)
    for line in lines:
        note_markers(entry_of(owner, line.uid), ())
    own = [replace(x, sound="recording" if x.sound == "strip" else x.sound) for x in lines]
    apply_lines(scene, owner, lines, own)


def _follow_strips(scene: bpy.types.Scene, owner: bpy.types.Object) -> list[str]:
    record, fps = record_of(owner), frame_rate(scene)
    old, strips = read_lines(scene, owner), find_strips(scene, record["id"])
    new, warnings, targets = [], [], {}
    for line in old:
        own = strips.get(line.uid, [])
        if line.sound == "none" or (line.mute and not own):
            new.append(line)
        elif not own:
            new.append(replace(line, mute=True))
            warnings.append(
                f"the sound strip of {line.label()!r} was deleted, so the line is muted. "
                "Unmute it to have both back."
            )
        for number, strip in enumerate(own):
            followed, warning = _follow(line, strip, fps, is_piece=number > 0)
            warnings += filter(None, [warning])
            if followed is not None:
                new.append(followed)
            if followed is not None and number:
                claim_strip(strip, record["id"], followed)
                targets[followed.uid] = look_at_of(owner, line.uid)
    if record["fps"] != fps:
        new, warning = _part_after_new_rate(new, record["fps"], fps)
        warnings += filter(None, [warning])
    if record["fps"] != fps or len(old) != len(new) or any(map(operator.is_not, old, new)):
        apply_lines(scene, owner, old, new)
        for uid, target in targets.items():
            replace_property(entry_of(owner, uid), "look_at", target)
    return warnings


def _follow(
    line: Line, strip: bpy.types.Strip, fps: float, is_piece: bool
) -> tuple[Line | None, str]:
    """The line that a strip plays. A piece that was split or copied off it is a new line."""
    followed = follow_strip(line, strip, fps)
    is_cut = (followed.trim_s, followed.retiming_s) != (line.trim_s, line.retiming_s)
    warning = ""
    if line.kind == "kept" and (is_cut or is_piece or followed.mute):
        return (None if is_piece else line.moved_by(followed.sound_frame - line.sound_frame)), (
            f"{line.label()!r} has the keys of an earlier Myoface, which do not follow a strip "
            "that is cut, retimed or muted. Give it a new take to have it made again."
        )
    if line.is_keyed and followed is not line and not is_piece:
        warning = f"{line.label()!r} was turned into keys, which are yours to move with its strip."
    if is_piece:
        followed = replace(followed, uid=new_id(), is_keyed=False)
    return (outline_line(followed) if is_cut else followed), warning


def _part_after_new_rate(lines: list[Line], old_fps: float, fps: float) -> tuple[list[Line], str]:
    """At a higher rate a sound takes more frames, and may run into the next."""
    lines = parted = sort_lines(lines, fps)
    for index in range(len(lines) if fps > old_fps else 0):
        is_free = not any(line.is_keyed for line in parted[index + 1 :])
        if is_free and not parted[index].trim_s:
            parted = [*parted[: index + 1], *push_later(parted[index], parted[index + 1 :], fps)]
    if any(map(operator.is_not, lines, parted)):
        return (
            parted,
            f"at a frame rate of {fps:.5g} the lines overlapped, so later ones were moved.",
        )
    if any(line.is_keyed for line in lines):
        return parted, "lines that were turned into keys do not follow the new frame rate."
    return parted, ""
