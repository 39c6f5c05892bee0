"""A dialogue becomes ordinary lines: cast, spoken or found in a recording, and placed in time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .base.errors import MyofaceError, prefix_place
from .base.progress import Progress, portion
from .dialogue_recording import split_recording
from .lines.line import Line, Outline
from .lines.outline import read_script
from .listening import perform_recording, with_moods
from .perform import NewLine, SpeechSource, finish_line, speak_line
from .script.dialogue.casting import cast_speakers
from .script.dialogue.turns import Dialogue, Turn, list_some
from .speech.cutting import cut_audio, cut_speech
from .speech.timed_speech import Speech
from .timeline.acting import Direction

if TYPE_CHECKING:
    from .shot import Brief

_FASTEST_RATE = 1.5
_OVERRUN_S = 0.25
"""By so much a voice may outlast its subtitle before it hurries."""
_NOTICED_DELAY_S = 0.15
_SILENCE_KEPT_S = 0.03
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Actor:
    """A character of the scene, who may be given a speaker's lines."""

    names: tuple[str, ...] = ("",)
    """That of the object which keeps its lines, then any others that it goes by."""
    voice: str | None = None
    direction: Direction | None = None
    """None leaves either to the brief."""


@dataclass(frozen=True)
class _Part:
    """A turn, and the line that it starts as."""

    turn: Turn
    line: Line
    source: SpeechSource
    character: str | None
    """None if nobody here says it, so that it only takes its time."""


def perform_dialogue(dialogue: Dialogue, brief: Brief, progress: Progress) -> list[NewLine]:
    """The lines of every character, in order of time."""
    _require_one_sound(dialogue, brief.speech)
    actors = brief.cast or (Actor(),)
    cast, warnings = cast_speakers(dialogue, [actor.names for actor in actors], brief.speaker)
    parts = [
        _prepare(
            turn, dialogue, brief, actors[cast[turn.speaker]] if turn.speaker in cast else None
        )
        for turn in dialogue.turns
    ]
    is_timed = dialogue.turns[0].span_s is not None
    if brief.speech.audio and (is_timed or len(parts) > 1):
        made = _play_recording(parts, brief, progress)
    elif is_timed:
        made = _speak_on_cue([p for p in parts if p.character is not None], brief, progress)
    else:
        made = _speak_in_turn(parts, brief, progress)
    # A single speech with a label is an ordinary line, in all but the label.
    origin = brief.frame_start if is_timed or len(parts) > 1 else None
    told = [*dialogue.warnings, *warnings, *(w for new in made for w in new.warnings)]
    return [
        replace(new, origin=origin, warnings=_abridge(told, dialogue) * (index == 0))
        for index, new in enumerate(made)
    ]


def _require_one_sound(dialogue: Dialogue, source: SpeechSource) -> None:
    if source.timing and (len(dialogue.turns) > 1 or dialogue.turns[0].span_s):
        raise MyofaceError(
            "a timing file is for one line, and this is a dialogue. Give only the recording.",
            dialogue.source,
        )
    if source.audio and any(turn.sound for turn in dialogue.turns):
        raise MyofaceError(
            "the rows name their own sound files. Give no other recording.", dialogue.source
        )


def _prepare(turn: Turn, dialogue: Dialogue, brief: Brief, actor: Actor | None) -> _Part:
    voice = brief.speech.voice if actor is None or actor.voice is None else actor.voice
    source = replace(
        brief.speech, voice=turn.voice or voice, audio=turn.sound or brief.speech.audio
    )
    line = Line(
        "speech",
        turn.text or (turn.sound.name if turn.sound else ""),
        Outline(0.0),
        has_script=bool(turn.text),
        source=dialogue.source,
        voice=source.voice or "",
        timing=str(source.timing.absolute()) if source.timing else "",
        mood=turn.mood or brief.mood,
        direction=(actor and actor.direction) or brief.direction,
        keying=brief.keying,
    )
    return _Part(turn, line, source, actor.names[0] if actor else None)


def _speak_in_turn(parts: Sequence[_Part], brief: Brief, progress: Progress) -> list[NewLine]:
    """Each line starts as the last sound ends, so its own lead-in is the pause between them."""
    made, start, free_from = [], brief.frame_start, brief.frame_start
    last = max(index for index, part in enumerate(parts) if part.character is not None)
    for index, part in enumerate(parts[: last + 1]):
        with _blame_turn(part):
            share = _share(progress, index, last + 1)
            new = perform_recording(part.line, part.source, brief.transcriber, share)
        new = new if brief.scenario else with_moods(new)
        if not (part.turn.joins_last and part.character != parts[index - 1].character):
            start = free_from
        line = new.line.starting_at(start, brief.fps)
        free_from = max(free_from, line.busy_frames(brief.fps).stop)
        if part.character is not None:
            made.append(_hand_over(part, replace(new, line=line)))
    return made


def _speak_on_cue(parts: Sequence[_Part], brief: Brief, progress: Progress) -> list[NewLine]:
    """Each line's first word falls on its subtitle, unless its character is still speaking."""
    made, late, fps = [], [], brief.fps
    free_from: dict[str | None, int] = {}
    for index, part in enumerate(parts):
        start_s, end_s = part.turn.span_s or (0.0, 0.0)
        later = (p.turn.span_s for p in parts[index + 1 :] if p.character == part.character)
        next_s = (next(later, None) or (math.inf,))[0]
        on_cue = round(brief.frame_start + (start_s - _SILENCE_KEPT_S) * fps)
        frame = max(on_cue, free_from.get(part.character, on_cue))
        begun_s = (frame - brief.frame_start) / fps
        with _blame_turn(part):
            share = _share(progress, index, len(parts))
            new = _speak_within(part, end_s - begun_s, next_s - begun_s, share)
        line = replace(new.line, sound_frame=frame)
        free_from[part.character] = line.busy_frames(fps).stop
        late += [part.turn.line] * ((frame - on_cue) / fps > _NOTICED_DELAY_S)
        made.append(_hand_over(part, replace(new, line=line)))
    if late:
        warning = (
            f"some subtitles start late, because the one before is still being said: line "
            f"{list_some(late)}. Shorten the text, or give the lines to another character."
        )
        made[0] = _with_warning(made[0], prefix_place(warning, parts[0].line.source))
    return made


def _speak_within(part: _Part, cue_s: float, until_next_s: float, progress: Progress) -> NewLine:
    """Speak a line, faster if it would outlast its subtitle or run into the character's next."""
    line, speech = part.line, _crop(speak_line(part.line, part.source, progress))
    room_s = cue_s + _OVERRUN_S
    if speech.duration_s <= until_next_s * _FASTEST_RATE:  # Otherwise no hurry would be enough.
        room_s = min(room_s, until_next_s)
    if speech.duration_s > room_s:
        rate = min(math.ceil(20 * speech.duration_s / max(room_s, 0.01) + 1) / 20, _FASTEST_RATE)
        line = replace(line, text=f"[rate {rate:g}] {line.text}")
        speech = _crop(speak_line(line, part.source, progress))
    new = finish_line(line, speech, "voice")
    if speech.duration_s > cue_s + 2 * _OVERRUN_S:
        over = f"this outlasts its subtitle by {speech.duration_s - cue_s:.1f} s. Shorten it."
        return _with_warning(new, prefix_place(over, line.source, 1))
    return new


def _crop(speech: Speech) -> Speech:
    """Without the silence that a voice puts round its words."""
    if not (speech.audio and speech.phones):
        return speech
    start_s = max(speech.phones[0].start_s - _SILENCE_KEPT_S, 0.0)
    end_s = min(speech.phones[-1].end_s + 2 * _SILENCE_KEPT_S, speech.duration_s)
    audio = cut_audio(speech.audio, start_s, end_s)
    return replace(cut_speech(speech, slice(None), start_s, end_s), audio=audio)


def _play_recording(parts: Sequence[_Part], brief: Brief, progress: Progress) -> list[NewLine]:
    scripts = []
    for part in parts:
        with _blame_turn(part):
            scripts.append(read_script(part.line))
    turns = [part.turn for part in parts]
    pieces = split_recording(turns, scripts, brief.speech, brief.fps, portion(progress, 0.0, 0.7))
    made, unheard = [], []
    warnings: list[str] = []
    for index, (part, piece) in enumerate(zip(parts, pieces, strict=True)):
        progress(0.7 + 0.3 * index / len(parts), "Acting")
        if piece is None:
            unheard.append(part.turn.line)
        elif part.character is not None:
            with _blame_turn(part):
                new = finish_line(part.line, piece.speech, "recording")
            line = replace(new.line, sound_frame=brief.frame_start + piece.frame)
            made.append(_hand_over(part, replace(new, line=line)))
        else:
            warnings += piece.speech.warnings
    if not made:
        raise MyofaceError(
            "no line has words within the recording. Check that the two belong together.",
            parts[0].line.source,
        )
    if unheard:
        warning = (
            f"these are left out, having no words in the recording: line {list_some(unheard)}."
        )
        warnings.append(prefix_place(warning, parts[0].line.source))
    return [replace(made[0], warnings=(*made[0].warnings, *warnings)), *made[1:]]


def _hand_over(part: _Part, new: NewLine) -> NewLine:
    """The line for its character. Its warnings name its place in the file, not in its own text."""
    own, real = (prefix_place("", part.line.source, line) for line in (1, part.turn.line))
    warnings = (real + w.removeprefix(own) if w.startswith(own) else w for w in new.warnings)
    line = replace(new.line, source=part.line.source)
    return replace(new, line=line, character=part.character or "", warnings=tuple(warnings))


@contextmanager
def _blame_turn(part: _Part) -> Iterator[None]:
    try:
        yield
    except MyofaceError as error:
        is_own = error.path in (None, part.line.source, "the mood")
        message = error.message if is_own else str(error)
        raise MyofaceError(message, part.line.source, part.turn.line) from error


def _with_warning(new: NewLine, warning: str) -> NewLine:
    return replace(new, warnings=(*new.warnings, warning))


def _share(progress: Progress, index: int, count: int) -> Progress:
    return portion(progress, index / count, (index + 1) / count)


def _abridge(warnings: Sequence[str], dialogue: Dialogue) -> tuple[str, ...]:
    distinct = tuple(dict.fromkeys(warnings))
    rest = prefix_place("further warnings are left out.", dialogue.source)
    return distinct[:_MOST_WARNINGS] + (rest,) * (len(distinct) > _MOST_WARNINGS)
