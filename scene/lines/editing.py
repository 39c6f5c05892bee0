"""The edits of a list of lines. Each changes all that it must, or refuses and changes nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ...core.lines.arranging import find_speaking, is_speaking, place_clear, push_later
from ...core.lines.line import Line, Sound
from ...core.lines.outline import outline_line
from ...core.perform import NewLine
from ...core.speech.timed_speech import Audio
from ..access import replace_property
from ..animation.puppet import Puppet
from ..clock import frame_rate
from ..compat import fcurves
from ..controls.upgrade import upgrade_rig
from ..guards import leave_edit_mode
from ..meshes import read_array
from ..rig.rig import rig_of
from .applying import apply_lines
from .characters import find_characters, find_obstacle
from .checks import check_layers, check_shape_keys
from .format_1.migration import convert_takes
from .names import CHARACTER, LINE
from .record import entry_of, record_of
from .sight import forget_places
from .strips import claim_strip, follow_strip
from .updating import Lists, ReadyKeys, editing_shot, follow_all, key_all

Change = tuple[Puppet, Callable[["Edit"], list[Line]]]
"""A face, and a function that changes its list and gives the lines that it changed."""


@contextmanager
def edit_lines(
    scene: bpy.types.Scene, face: Puppet, ready: ReadyKeys | None = None
) -> Iterator[Edit]:
    """Gather changes to a character's list in the block, then make the scene follow them.

    `ready` is from a rehearsal of the same changes.
    """
    require_editable(scene, face)
    warnings = check_shape_keys(face)
    leave_edit_mode()
    with editing_shot(scene):
        convert_takes(scene, face)
        if rig := rig_of(face.owner):
            upgrade_rig(rig)
        edit = Edit(Lists(scene), face.owner, [*warnings, *follow_all(scene)])
        try:
            yield edit
            if ready is None:
                edit.forget_places()
            edit.apply()
        finally:  # A strip may have been followed even if the edit itself was refused.
            edit.warnings += key_all(scene, ready=ready)
        edit.warnings += check_layers(face)


def require_editable(scene: bpy.types.Scene, face: Puppet) -> None:
    if obstacle := find_obstacle(scene, face.owner):
        raise MyofaceError(f"{obstacle}.", bpy.data.filepath)


class Edit:
    """Changes to one character's list, and those that they bring to its partners'."""

    def __init__(self, lists: Lists, owner: bpy.types.Object, warnings: list[str]) -> None:
        """The changes are made to `lists`, and reach the scene only through `apply`."""
        self.warnings, scene = warnings, lists.scene
        self._scene, self._owner, self._fps = scene, owner, frame_rate(scene)
        listed = [other for other in find_characters(scene) if record_of(other) is not None]
        self._before = {
            other: lists.lines_of(other)
            for other in (*listed, owner)
            if not find_obstacle(scene, other)
        }
        lists.changed.update({other: list(lines) for other, lines in self._before.items()})
        self._lists, self._targets = lists.changed, lists.targets
        self._sounds: dict[str, Audio | Path] = {}
        self._borrowed: list[tuple[bpy.types.Strip, Line]] = []

    @property
    def lines(self) -> list[Line]:
        return self._lists[self._owner]

    def find(self, uid: str) -> Line:
        for line in self.lines:
            if line.uid == uid:
                return line
        raise MyofaceError("that line is no longer in the list.")

    def add(self, made: Sequence[NewLine], strip: bpy.types.Strip | None = None) -> list[Line]:
        """Add what a brief gave, in place of a line that starts on the same frame or `strip`."""
        added = []
        self._clear_dialogue(made)
        for new in made:
            line = new.line
            if line.kind == "scenario":
                self._clear_scenario(line)
                self.lines.append(line)
            elif line.scenario_uid:
                self.lines.append(line := place_clear(line, self.lines, self._fps))
            elif strip is not None:
                line = self._add_on_strip(line, strip)
            else:
                line = self._add_line(line, new.origin)
            if new.sound is not None and line.sound in ("voice", "recording"):
                self._sounds[line.uid] = new.sound
            self.warnings += new.warnings
            added.append(line)
        return added

    def change(self, new: NewLine) -> Line:
        """Put a line in the place of its earlier self."""
        line, old = new.line, self.find(new.line.uid)
        _require_changeable(old, line)
        if line.kind == "scenario":
            self._carry_speeches(old, line)
        elif other := self._needs_room(line, old) and self._find_speaking(line):
            raise MyofaceError(
                f"{other.label()!r} is still being said at frame "
                f"{line.busy_frames(self._fps).start}. Start at frame "
                f"{other.busy_frames(self._fps).stop} or later, or move that line first."
            )
        if (line.text, line.signature) != (old.text, old.signature):
            line = replace(line, scenario_uid="")
        if (line.text, line.mood, line.word_times_s) != (old.text, old.mood, old.word_times_s):
            line = replace(line, baked_at=line.baked_at[:2])  # It is no longer its dialogue's.
        self._put(line, old)
        if new.sound is not None:
            self._sounds[line.uid] = new.sound
        self.warnings += new.warnings
        return line

    def remove(self, uid: str) -> None:
        """A scenario takes with it the lines that it made, unless the user has changed them."""
        if self.find(uid).is_keyed:
            self.warnings.append("the keys that this line was turned into stay on the controls.")
        self.lines[:] = [line for line in self.lines if uid not in (line.uid, line.scenario_uid)]

    def swap(self, first: Line, second: Line) -> None:
        """Exchange two lines that follow one another. The pause between them stays."""
        early, late = first.frames(self._fps), second.frames(self._fps)
        moved = (
            second.starting_at(early.start, self._fps),
            first.starting_at(late.stop - len(early), self._fps),
        )
        for old, line in zip((second, first), moved, strict=True):
            _require_changeable(old, line)
            self.lines[self.lines.index(old)] = line
        self._put(place_clear(moved[1], [moved[0]], self._fps), moved[1].moved_by(-1))

    def look_at(self, lines: Sequence[Line], target: bpy.types.Object | None) -> None:
        self._targets |= {line.uid: target for line in lines}

    def forget_places(self) -> None:
        """Have moving things looked up afresh for the lines that were given a target."""
        for line in (line for line in self.lines if line.uid in self._targets):
            forget_places(line.frames(self._fps))

    def apply(self) -> None:
        for strip, line in self._borrowed:
            claim_strip(strip, record_of(self._owner)["id"], line)
        # Ours goes first: a new sound is all that can still fail.
        for owner in sorted(self._lists, key=lambda owner: owner != self._owner):
            old, new = self._before[owner], self._lists[owner]
            apply_lines(
                self._scene, owner, old, new, self._sounds if owner == self._owner else None
            )
            self.warnings += _warn_of_hand_keys(owner, old, new, self._fps)
        for uid, target in self._targets.items():
            replace_property(entry_of(self._owner, uid), "look_at", target)
        # A subtitle at time 0 has its lead-in cut off, or every other would be out of step.
        added = (line for line in self.lines if line.uid in self._targets)
        starts = (int(max([x.frames(self._fps).start, *x.baked_at[2:]])) for x in added)
        self._scene.frame_start = max(min([self._scene.frame_start, *starts]), 0)

    def _clear_dialogue(self, made: Sequence[NewLine]) -> None:
        """Remove what the same file gave at the same frame, unless it was changed since."""
        bakes = {(new.line.source, (new.origin,)) for new in made if new.origin is not None}
        self.lines[:] = [
            line
            for line in self.lines
            if (line.source, line.baked_at[2:]) not in bakes
            or line.is_keyed
            or line.baked_at[0] != line.sound_frame
        ]

    def _add_line(self, line: Line, origin: int | None) -> Line:
        start = line.frames(self._fps).start
        place = (line.sound_frame, start)
        line = replace(line, baked_at=place if origin is None else (*place, origin))
        # A dialogue's later lines land where they happen to, and must not replace what is there.
        may_replace = origin in (None, start)
        same = (x for x in self.lines if x.kind != "scenario" and x.starts_on(start, self._fps))
        old = min(same, key=lambda other: other.mute, default=None) if may_replace else None
        if old is not None:
            line = replace(line, uid=old.uid)
            self.warnings += ["the keys that the old line was turned into stay."] * old.is_keyed
        while other := self._find_speaking(line):
            line = line.starting_at(other.busy_frames(self._fps).stop, self._fps)
        if line.frames(self._fps).start != start:
            self.warnings.append(
                f"another line is being said at frame {start}, so this one starts after it, at "
                f"frame {line.frames(self._fps).start}."
            )
        self._put(line, old)
        return line

    def _add_on_strip(self, line: Line, strip: bpy.types.Strip) -> Line:
        """The user has placed the strip, so nothing is pushed."""
        sound: Sound = "strip"
        if _is_claimed_by(strip, self._owner):
            old = self.find(strip[LINE])
            self.lines.remove(old)
            line, sound = replace(line, uid=old.uid), old.sound
        elif any(_is_claimed_by(strip, other) for other in self._lists):
            raise MyofaceError(
                f"the strip {strip.name!r} is a line of another character. Delete that line, or "
                "add the sound file once more."
            )
        line = outline_line(follow_strip(replace(line, sound=sound), strip, self._fps))
        self._borrowed.append((strip, line))
        self.lines.append(line)
        return line

    def _clear_scenario(self, scenario: Line) -> None:
        """Remove the scenario that a new one replaces, with its lines."""
        uids = {scenario.uid} | {
            line.uid
            for line in self.lines
            if line.kind == "scenario" and line.sound_frame == scenario.sound_frame
        }
        self.lines[:] = [x for x in self.lines if uids.isdisjoint((x.uid, x.scenario_uid))]

    def _carry_speeches(self, old: Line, scenario: Line) -> None:
        shift = scenario.sound_frame - old.sound_frame
        if not shift and scenario.mute == old.mute:
            return
        said = [line for line in self.lines if line.scenario_uid == old.uid and not line.is_keyed]
        self.lines[:] = [line for line in self.lines if line not in said]
        for line in said:
            moved = replace(line.moved_by(shift), mute=scenario.mute)
            self.lines.append(place_clear(moved, self.lines, self._fps))

    def _find_speaking(self, line: Line) -> Line | None:
        return find_speaking(line, [x for x in self.lines if x.uid != line.uid], self._fps)

    def _needs_room(self, line: Line, old: Line | None) -> bool:
        """Lines that overlap already, as the halves of a split strip do, are left so."""
        if old is None or old.mute:
            return True
        was, now = old.busy_frames(self._fps), line.busy_frames(self._fps)
        return now.start < was.start or now.stop > was.stop

    def _put(self, line: Line, old: Line | None) -> None:
        fps, start = self._fps, line.frames(self._fps).start
        self.lines[:] = [other for other in self.lines if other.uid != line.uid]
        later = [
            (self._owner, index)
            for index, other in enumerate(self.lines)
            if other.frames(fps).start >= start
        ]
        if old is not None and old.is_spoken:
            # Whoever waited for this line to end goes on waiting.
            busy = old.busy_frames(fps)
            later += [
                (owner, index)
                for owner, lines in self._lists.items()
                if owner != self._owner and not is_speaking(lines, busy, fps)
                for index, other in enumerate(lines)
                if other.busy_frames(fps).start >= busy.stop and other.frames(fps).start >= start
            ]
        if self._needs_room(line, old):
            waiting = [self._lists[owner][index] for owner, index in later]
            pushed = push_later(line, waiting, fps, old)
            for (owner, index), other in zip(later, pushed, strict=True):
                self._lists[owner][index] = other
        self.lines.append(line)


def _is_claimed_by(strip: bpy.types.Strip, owner: bpy.types.Object) -> bool:
    record = record_of(owner)
    return record is not None and strip.get(CHARACTER) == record["id"]


def _require_changeable(old: Line, line: Line) -> None:
    is_same = (line.signature, line.sound_frame) == (old.signature, old.sound_frame)
    if old.is_keyed and line.is_keyed and not (is_same and line.mute == old.mute):
        raise MyofaceError(
            f"{old.label()!r} was turned into keys, which are yours, so it is no longer generated. "
            "Edit those keys, or delete them and press Generate Again."
        )
    if line.kind == "kept" and line.mute:
        raise MyofaceError(
            f"{old.label()!r} has the keys of an earlier Myoface, which cannot be muted alone. "
            "Give it a new take first, which makes it again."
        )


def _warn_of_hand_keys(
    owner: bpy.types.Object, old: Sequence[Line], new: Sequence[Line], fps: float
) -> list[str]:
    """Hand keys never move with a line, which the user may expect them to."""
    places = {line.uid: line.frames(fps).start for line in new}
    left = [x for x in old if places.get(x.uid, x.frames(fps).start) != x.frames(fps).start]
    curves = [curve for curve in fcurves(owner) if curve.data_path.startswith("pose.bones")]
    keys = [read_array(curve.keyframe_points, "co", float, 2)[:, 0] for curve in curves if left]
    for line in left:
        frames = line.frames(fps)
        if any(((frames.start <= own) & (own < frames.stop)).any() for own in keys):
            shift = places[line.uid] - frames.start
            return [
                f"{line.label()!r} has moved by {shift} frames. Your keys on the controls of "
                f"{owner.name!r} stay where they were."
            ]
    return []
