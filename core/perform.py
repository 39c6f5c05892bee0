"""A line gets its speech, which is slow, and is then acted by itself to find its outline."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from .base.errors import blaming, prefix_place
from .base.progress import Progress, portion, silent
from .lines.line import Line, Sound
from .lines.outline import is_mood_overruled, outline_line, read_script
from .lines.storage import add_take, pack_speech, unpack_take
from .lines.words import respell
from .script.script import Script
from .speech.source import make_speech
from .speech.timed_speech import Audio, Speech, Utterance
from .speech.words import name_words
from .timeline.acting import lead_in_s
from .timeline.placing import insert_waits

_REMADE = (
    "an earlier Myoface kept no script, so this line was acted afresh, without its emotions or "
    "your edits to its keys. Undo to have them back."
)


@dataclass(frozen=True)
class SpeechSource:
    """Where the speech comes from: a timing file, else a recording, else a voice."""

    voice: str | None = None
    audio: Path | None = None
    timing: Path | None = None
    voices_folder: Path | None = None
    online: bool = False


@dataclass(frozen=True)
class NewLine:
    """A line on its way into a shot, with the sound that it brings."""

    line: Line
    sound: Audio | Path | None = None
    """Synthesised samples or a recording's file. With none, it keeps the sound that it has."""
    warnings: tuple[str, ...] = ()
    character: str = ""
    """The object whose list it joins. Empty is the current character."""
    origin: int | None = None
    """For a line of a dialogue, the frame of that dialogue's time 0."""


def speak(script: Script, source: SpeechSource, progress: Progress = silent) -> Speech:
    """Time a script's words, on the clock of their audio."""
    with blaming(script.source):
        speech = make_speech(
            Utterance(script.tokens, script.language) if script.tokens else None,
            **vars(source),
            progress=progress,
        )
    if not (source.audio or source.timing):
        return insert_waits(speech, script.waits_s, lead_in_s(script, speech))
    if script.waits_s.keys() - {0}:
        warning = prefix_place(
            "a recording keeps its own pace, so later start times are ignored.", script.source
        )
        return replace(speech, warnings=(*speech.warnings, warning))
    return speech


def perform_line(line: Line, source: SpeechSource, progress: Progress = silent) -> NewLine:
    """Speak a line's script, or align it with its recording."""
    speech = speak_line(line, source, portion(progress, 0.0, 0.8))
    progress(0.8, "Acting")
    new = finish_line(line, speech, "recording" if source.audio else "voice")
    return replace(new, sound=source.audio or speech.audio)


def speak_line(line: Line, source: SpeechSource, progress: Progress = silent) -> Speech:
    script = read_script(line)
    return speak(replace(script, tokens=respell(script.tokens, line.respellings)), source, progress)


def finish_line(line: Line, speech: Speech, sound: Sound) -> NewLine:
    """Keep its speech with a line, and act it. `sound` says what the speech's audio is."""
    script = read_script(line)
    speech = name_words(speech, script.tokens)
    packed = pack_speech(speech)
    if line.is_captured:  # The picture may go on after the sound has ended.
        take = unpack_take(line.packed)
        longer = replace(speech, duration_s=max(speech.duration_s, take.duration_s))
        packed = add_take(pack_speech(longer), take)
    line = replace(
        line,
        packed=packed,
        word_times_s={},
        sound=sound if speech.audio else "none",
        sound_s=speech.audio.duration_s if speech.audio else 0.0,
    )
    warnings = script.warnings + speech.warnings + _mood_warnings(line)
    return NewLine(outline_line(line), speech.audio, warnings)


def revise_line(
    old: Line,
    new: Line,
    fps: float,
    source: SpeechSource,
    progress: Progress = silent,
) -> NewLine:
    """Bring a changed line's results up to date. It is spoken again only if it has to be.

    A recording or a video stays where it is. A synthetic line keeps its first frame.
    """
    if not needs_speech(old, new):
        is_same = (new.signature, new.outline) == (old.signature, old.outline)
        warnings = read_script(new).warnings if new.text != old.text else ()
        warnings += _mood_warnings(new) if (new.mood, new.text) != (old.mood, old.text) else ()
        revised = NewLine(new if is_same else outline_line(new), None, warnings)
    elif source.audio:
        revised = perform_line(replace(new, kind="speech"), source, progress)
        revised = NewLine(replace(revised.line, sound=old.sound), None, revised.warnings)
    else:
        fresh = replace(new, kind="speech", trim_s=None, retiming_s=())
        revised = perform_line(fresh, source, progress)
    if old.kind == "kept" and revised.line.kind != "kept":
        revised = replace(revised, warnings=(*revised.warnings, _REMADE))
    if source.audio or new.is_captured or revised.line.sound in ("recording", "strip"):
        return revised
    start = old.frames(fps).start + round(new.sound_frame - old.sound_frame)
    return replace(revised, line=revised.line.starting_at(start, fps))


def needs_speech(old: Line, new: Line) -> bool:
    """Whether a change alters what is heard, or for a line of format 1 anything but its place."""
    if old.kind == "kept":
        return (new.signature, new.voice, new.respellings) != (old.signature, old.voice, {})
    if old.kind != "speech":
        return False

    def spoken(line: Line) -> object:
        script = read_script(line)
        return script.tokens, script.language, script.waits_s, line.voice, line.respellings

    return spoken(new) != spoken(old)


def _mood_warnings(line: Line) -> tuple[str, ...]:
    if not is_mood_overruled(line):
        return ()
    return (f"the script opens with an emotion of its own, so the mood {line.mood!r} is not seen.",)
