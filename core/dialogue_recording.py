"""One recording of a whole dialogue, cut in the pauses into a piece for each line.

Subtitles are timed for reading, and may miss their speech by half a second. So their times only
say where to listen: all that is said without a break is aligned at once, and the words decide.
"""

from __future__ import annotations

import itertools
import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .base.errors import MyofaceError, prefix_place
from .base.progress import Progress, portion
from .perform import SpeechSource, speak
from .script.dialogue.turns import Turn
from .script.script import Script
from .speech.audio import read_audio, write_wav
from .speech.cutting import cut_audio, cut_speech
from .speech.timed_speech import Audio, Speech

_MARGIN_S = 0.75
"""How far outside its subtitle speech is looked for."""
_LEAD_S = 0.4
"""Of a pause, at most this much goes to the line after it."""


@dataclass(frozen=True)
class Piece:
    frame: int
    """Where it starts, counted from the start of the recording."""
    speech: Speech


@dataclass
class _Stretch:
    """Turns that follow one another closely, and the part of the recording that holds them."""

    start_s: float
    end_s: float
    members: list[int]


def split_recording(
    turns: Sequence[Turn],
    scripts: Sequence[Script],
    source: SpeechSource,
    fps: float,
    progress: Progress,
) -> list[Piece | None]:
    """A piece for each turn that has words in it. End to end, they are the whole recording."""
    assert source.audio
    audio = read_audio(source.audio)
    stretches = _find_stretches(turns, scripts, audio.duration_s)
    pieces: list[Piece | None] = [None] * len(turns)
    edges = [0, *(math.ceil(s.start_s * fps) for s in stretches[1:]), audio.duration_s * fps]
    for number, stretch in enumerate(stretches):
        own = [scripts[index] for index in stretch.members]
        share = portion(progress, number / len(stretches), (number + 1) / len(stretches))
        heard = _hear(cut_audio(audio, stretch.start_s, stretch.end_s), own, source, share)
        place = (own[0].source, turns[stretch.members[0]].line if turns[0].span_s else None)
        heard = replace(heard, warnings=tuple(prefix_place(w, *place) for w in heard.warnings))
        cuts = _cut_between(heard, own, stretch.start_s, edges[number : number + 2], fps)
        for index, (words, first, end) in zip(stretch.members, cuts, strict=True):
            sound = cut_audio(audio, first / fps, end / fps)
            if len(sound.samples):
                start_s = first / fps - stretch.start_s
                speech = cut_speech(heard, words, start_s, start_s + sound.duration_s)
                pieces[index] = Piece(first, replace(speech, audio=sound))
    return pieces


def _find_stretches(
    turns: Sequence[Turn], scripts: Sequence[Script], duration_s: float
) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    for index, turn in enumerate(turns):
        start_s, end_s = turn.span_s or (0.0, duration_s)
        if not scripts[index].tokens or start_s >= duration_s:
            continue
        start_s, end_s = max(start_s - _MARGIN_S, 0.0), min(end_s + _MARGIN_S, duration_s)
        if not stretches or start_s > stretches[-1].end_s:
            stretches.append(_Stretch(start_s, end_s, []))
        stretches[-1].end_s = max(stretches[-1].end_s, end_s)
        stretches[-1].members.append(index)
    return stretches


def _hear(
    audio: Audio, scripts: Sequence[Script], source: SpeechSource, progress: Progress
) -> Speech:
    language = scripts[0].language
    tokens = tuple(
        token
        if script.language == language or token.language
        else replace(token, language=script.language)
        for script in scripts
        for token in script.tokens
    )
    script = Script(tokens, language=language, source=scripts[0].source)
    with tempfile.TemporaryDirectory() as scratch:
        write_wav(path := Path(scratch, "stretch.wav"), audio)
        try:
            return speak(script, replace(source, audio=path), progress)
        except MyofaceError as error:
            if error.path != path:
                raise
            raise MyofaceError(
                f"nothing can be heard where {tokens[0].text[:30]!r} should be said. "
                "Check that the subtitles belong to it.",
                source.audio,
            ) from error


def _cut_between(
    speech: Speech, scripts: Sequence[Script], start_s: float, edges: Sequence[float], fps: float
) -> Iterator[tuple[slice, int, float]]:
    """Each script's words, its first frame and where it ends. Strips start on whole frames."""
    counts = [0, *itertools.accumulate(len(script.tokens) for script in scripts)]
    frames = [int(edges[0])]
    for count in counts[1:-1]:
        last_s, next_s = speech.words[count - 1].end_s, speech.words[count].start_s
        cut_s = start_s + next_s - min((next_s - last_s) / 2, _LEAD_S)
        frames.append(min(max(round(cut_s * fps), frames[-1] + 1), int(edges[1])))
    ends = [*frames[1:], edges[1]]
    yield from zip(itertools.starmap(slice, itertools.pairwise(counts)), frames, ends, strict=True)
