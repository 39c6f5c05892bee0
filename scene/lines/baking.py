"""What the sidebar, the API and the command line do to a shot, each as one call."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ...core.base.progress import Progress
from ...core.lines.line import Line, sort_lines
from ...core.lines.playing import play_frames
from ...core.perform import NewLine, SpeechSource, needs_speech, revise_line
from ...core.performance.grid import Curves
from ..animation.puppet import Puppet
from ..cast import make_puppet
from ..clock import frame_rate
from ..compat import retiming_frames
from .editing import Change, Edit, edit_lines, require_editable
from .format_1.takes import strip_of_take
from .names import LINE, TAKES, has_lines
from .record import entry_of, read_lines, record_of
from .strips import extract_sound, follow_strip
from .updating import ReadyKeys, follow_changes, plan_face


@dataclass(frozen=True)
class Baked:
    lines: Sequence[Line]
    """Those that were added or changed, as they now stand."""
    fps: float
    warnings: tuple[str, ...]
    origin: int | None = None
    """The frame of a dialogue's time 0."""
    characters: Mapping[str, str] = field(default_factory=dict)
    """By a line's `uid`, the object whose list it is in."""

    @property
    def frames(self) -> range:
        spans = [line.frames(self.fps) for line in self.lines]
        start = min(span.start for span in spans) if self.origin is None else self.origin
        return range(start, max(span.stop for span in spans))


def bake(
    scene: bpy.types.Scene,
    face: Puppet,
    made: Sequence[NewLine],
    look_at: bpy.types.Object | None = None,
    strip: bpy.types.Strip | None = None,
    ready: ReadyKeys | None = None,
) -> Baked:
    """Add what a brief gave to the face's list, or to the lists of the characters that it names.

    `strip` plays its recording already.
    """
    changes, origin = plan_bake(scene, face, made, look_at, strip)
    fps, lines, warnings = frame_rate(scene), [], []
    characters: dict[str, str] = {}
    for actor, add in changes:
        with edit_lines(scene, actor, ready) as edit:
            added = add(edit)
        lines += added
        warnings += [*edit.warnings, *actor.warnings]
        characters |= {line.uid: actor.owner.name for line in added}
    if strip is not None and origin is not None:
        strip.mute = True
        warnings.append(f"each line has its own piece of {strip.name!r}, so that strip is muted.")
    in_order = sort_lines(lines, fps) if origin is not None else lines
    return Baked(in_order, fps, tuple(warnings), origin, characters)


def plan_bake(
    scene: bpy.types.Scene,
    face: Puppet,
    made: Sequence[NewLine],
    look_at: bpy.types.Object | None,
    strip: bpy.types.Strip | None,
) -> tuple[list[Change], int | None]:
    """What `bake` does to each character's list, and the frame of a dialogue's time 0."""
    origin = made[-1].origin
    faces = {new.character or face.owner.name: face for new in made}
    faces |= {name: _find_partner(scene, name) for name in faces if name != face.owner.name}
    if strip is not None and origin is not None:
        made, origin = _move_to_strip(made, strip, frame_rate(scene))

    def add(name: str, edit: Edit) -> list[Line]:
        own = [new for new in made if (new.character or face.owner.name) == name]
        added = edit.add(own, strip if origin is None else None)
        edit.look_at(added, look_at if faces[name] is face else None)
        return added

    return [(actor, functools.partial(add, name)) for name, actor in faces.items()], origin


def _find_partner(scene: bpy.types.Scene, name: str) -> Puppet:
    if name not in scene.objects:
        raise MyofaceError(f"{name!r} was removed, so nothing was changed. Try again.")
    partner = make_puppet(scene.objects[name])
    require_editable(scene, partner)
    return partner


def _move_to_strip(
    made: Sequence[NewLine], strip: bpy.types.Strip, fps: float
) -> tuple[list[NewLine], int]:
    """A dialogue's lines where the strip plays their recording, and the frame of its time 0."""
    origin, whole = made[-1].origin or 0, follow_strip(made[-1].line, strip, fps)
    if whole.trim_s or retiming_frames(strip) or strip.get(LINE):
        raise MyofaceError(
            f"the strip {strip.name!r} is trimmed, retimed or already a line's, so a dialogue "
            "cannot be laid on it. Choose its file as the recording."
        )
    start = round(whole.sound_frame)
    return [replace(n, line=n.line.moved_by(start - origin), origin=start) for n in made], start


def change_line(
    scene: bpy.types.Scene, face: Puppet, new: NewLine, ready: ReadyKeys | None = None
) -> Baked:
    with edit_lines(scene, face, ready) as edit:
        changed = edit.change(new)
    return Baked([changed], frame_rate(scene), tuple(edit.warnings))


def current_lines(scene: bpy.types.Scene, face: Puppet) -> list[Line]:
    """The face's lines, once they have followed their strips."""
    follow_changes(scene)
    return read_lines(scene, face.owner)


def line_at(scene: bpy.types.Scene, face: Puppet, index: int) -> Line:
    """A line that is about to be changed."""
    require_editable(scene, face)
    lines = current_lines(scene, face)
    if not -len(lines) <= index < len(lines):
        raise MyofaceError(
            f"there is no line {index}: {face.owner.name!r} has {len(lines)}, counted from 0."
        )
    return lines[index]


def prepare_revision(
    scene: bpy.types.Scene, face: Puppet, old: Line, new: Line, source: SpeechSource
) -> Callable[[Progress], NewLine]:
    """The slow part of changing a line, as a function that touches no Blender data.

    `source` says where voices are found. The line knows its own voice, recording and timing file.
    """
    fps, is_scripted = frame_rate(scene), old.kind in ("speech", "kept")
    if new.text != old.text and is_scripted:
        new = replace(new, has_script=True, source=old.source or "the line")
    if not is_scripted and (new.text, new.mood) != (old.text, old.mood):
        raise MyofaceError(f"{old.text!r} is a {old.kind}, which has no text or mood to change.")
    if old.kind == "take" and new.direction != old.direction:
        raise MyofaceError("captured motion has no channels, and no other take.")
    source = replace(source, voice=new.voice, timing=Path(new.timing) if new.timing else None)
    if needs_speech(old, new):
        # Format 1 stored neither the voice nor the pauses, so only its sound has them.
        is_said_alike = (new.text, new.voice, new.respellings) == (old.text, old.voice, {})
        keeps_voice = not new.has_script or (old.kind == "kept" and is_said_alike)
        if old.sound in ("recording", "strip") or (old.sound == "voice" and keeps_voice):
            sound = _sound_of(scene, face.owner, old)
            source = replace(source, audio=extract_sound(sound, Path(bpy.app.tempdir)))
        elif not (new.has_script or new.timing):
            raise MyofaceError(
                "an earlier Myoface kept neither words nor sound for this line. Type its text."
            )
    return lambda progress: revise_line(old, new, fps, source, progress)


def remove_all_lines(scene: bpy.types.Scene, face: Puppet) -> None:
    """Before a character goes: its sounds and markers go too, and the others stop listening."""
    if has_lines(face.owner):
        with edit_lines(scene, face) as edit:
            edit.lines.clear()


def trace_controls(scene: bpy.types.Scene, face: Puppet, frames: range) -> Curves:
    """What the list generates on these frames, before it is thinned into keys."""
    return play_frames(plan_face(scene, face), frames)


def _sound_of(scene: bpy.types.Scene, owner: bpy.types.Object, line: Line) -> bpy.types.Sound:
    if record_of(owner) is None:
        return strip_of_take(scene, owner[TAKES][line.uid]).sound
    sound = entry_of(owner, line.uid).get("sound")
    if sound is None:
        raise MyofaceError(f"the recording of {line.label()!r} is gone. Bake the line again.")
    return sound
