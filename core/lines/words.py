"""A line's speech as it is heard: with the user's corrections, and as its strip plays it."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..speech.timed_speech import Phone, Prosody, Speech, Token, Word
from .line import Line
from .storage import unpack_speech

_Span = TypeVar("_Span", Word, Phone)
_LETTERS = re.compile(r"\w(?:.*\w)?")
_SHORTEST_WORD_S = 0.03


@dataclass(frozen=True)
class TimedWord:
    number: int
    """Its place in the script."""
    text: str
    start: float
    end: float
    """Frames of the scene."""
    say: str
    """Its respelling, if it has one."""


def read_speech(line: Line) -> Speech:
    """On the clock of the retimed sound. A trim leaves the words, to which cues are tied."""
    speech = _read_corrected(line.packed, tuple(line.word_times_s.items()))
    if not line.retiming_s:
        return speech
    source_s, played_s = np.transpose(line.retiming_s)
    prosody = speech.prosody and _retime_prosody(speech.prosody, source_s, played_s)
    speech = _map_times(speech, lambda time_s: float(np.interp(time_s, source_s, played_s)))
    return replace(speech, duration_s=float(played_s[-1]), prosody=prosody)


def trim_phones(speech: Speech, start_s: float, end_s: float) -> Speech:
    """Only the phones whose middles lie in a span."""
    heard = (p for p in speech.phones if start_s <= (p.start_s + p.end_s) / 2 < end_s)
    return replace(speech, phones=tuple(heard))


@functools.lru_cache(maxsize=2)
def _read_corrected(
    packed: bytes, word_times: tuple[tuple[str, tuple[float, float]], ...]
) -> Speech:
    speech = unpack_speech(packed)
    for number, (start_s, end_s) in word_times:
        speech = _move_word(speech, int(number), start_s, end_s)
    return speech


def list_words(line: Line, fps: float) -> list[TimedWord]:
    """The words that are heard."""
    if line.kind != "speech":
        return []
    speech, (first_s, last_s) = read_speech(line), line.trim_s or (-np.inf, np.inf)
    return [
        TimedWord(
            number,
            word.text,
            line.sound_frame + word.start_s * fps,
            line.sound_frame + word.end_s * fps,
            line.respellings.get(_bare_word(word.text), ""),
        )
        for number, word in enumerate(speech.words)
        if first_s <= (word.start_s + word.end_s) / 2 < last_s
    ]


def correct_word(
    line: Line,
    number: int,
    fps: float,
    start: float | None = None,
    end: float | None = None,
    say: str | None = None,
) -> Line:
    """Give a word other frames, or a spelling that sounds right. An empty one is its own."""
    words = read_speech(line).words if line.kind == "speech" and line.has_script else ()
    if not 0 <= number < len(words):
        raise MyofaceError(f"there is no word {number}: the line has {len(words)}, counted from 0.")
    word = words[number]
    if start is not None or end is not None:
        start_s = word.start_s if start is None else (start - line.sound_frame) / fps
        end_s = word.end_s if end is None else (end - line.sound_frame) / fps
        line = _place_word(line, number, start_s, end_s)
    if say is not None:
        respellings = {**line.respellings, _bare_word(word.text): " ".join(say.split())}
        line = replace(line, respellings={k: v for k, v in respellings.items() if k and v})
    return line


def _place_word(line: Line, number: int, start_s: float, end_s: float) -> Line:
    """Put a word between two times of the retimed sound. Its neighbours give way."""
    speech = read_speech(line)
    before, after = speech.words[:number][-1:], speech.words[number + 1 :][:1]
    earliest_s = before[0].start_s + _SHORTEST_WORD_S if before else 0.0
    latest_s = after[0].end_s - _SHORTEST_WORD_S if after else speech.duration_s
    if not (earliest_s <= start_s <= end_s - _SHORTEST_WORD_S and end_s <= latest_s + 1e-6):
        raise MyofaceError(
            f"{speech.words[number].text!r} must end after it starts, stay within the sound, and "
            "leave room for the words beside it. Move those first."
        )
    if line.retiming_s:
        source_s, played_s = np.transpose(line.retiming_s)
        start_s, end_s = np.interp((start_s, end_s), played_s, source_s).tolist()
    # Corrections are replayed in order, so the newest goes last.
    earlier = {key: span for key, span in line.word_times_s.items() if key != str(number)}
    return replace(line, word_times_s={**earlier, str(number): (start_s, end_s)})


def _bare_word(text: str) -> str:
    """A word in lower case, without the punctuation round it."""
    letters = _LETTERS.search(text)
    return letters[0].casefold() if letters else ""


def respell(tokens: Sequence[Token], respellings: Mapping[str, str]) -> tuple[Token, ...]:
    """Tokens as they are to be said. Their punctuation stays, for the phrasing."""

    def say(letters: re.Match[str]) -> str:
        return respellings.get(letters[0].casefold(), letters[0])

    return tuple(replace(token, text=_LETTERS.sub(say, token.text)) for token in tokens)


def _move_word(speech: Speech, number: int, start_s: float, end_s: float) -> Speech:
    word = speech.words[number]

    def place(span: _Span, is_own: bool) -> _Span:
        if is_own:
            ends = np.interp(
                (span.start_s, span.end_s), (word.start_s, word.end_s), (start_s, end_s)
            )
        else:
            ends = np.array([span.start_s, span.end_s])
            for old_s, new_s in squeezes:
                if old_s[0] <= ends.mean() <= old_s[1]:
                    ends = np.interp(ends, old_s, new_s)
        return replace(span, start_s=float(ends[0]), end_s=float(ends[1]))

    # A neighbour is squeezed if the word runs into it, and stretched if the two were joined.
    squeezes = []
    for other in speech.words[:number][-1:]:
        if other.end_s > start_s or other.end_s >= word.start_s - 1e-6:
            squeezes.append(((other.start_s, other.end_s), (min(other.start_s, start_s), start_s)))
    for other in speech.words[number + 1 :][:1]:
        if other.start_s < end_s or other.start_s <= word.end_s + 1e-6:
            squeezes.append(((other.start_s, other.end_s), (end_s, max(other.end_s, end_s))))
    words = (place(each, index == number) for index, each in enumerate(speech.words))
    phones = (
        place(phone, word.start_s <= (phone.start_s + phone.end_s) / 2 < word.end_s)
        for phone in speech.phones
    )
    in_order = sorted(phones, key=lambda phone: phone.start_s)
    return replace(speech, words=tuple(words), phones=tuple(in_order))


def _map_times(speech: Speech, new_time: Callable[[float], float]) -> Speech:
    def move(span: _Span) -> _Span:
        return replace(span, start_s=new_time(span.start_s), end_s=new_time(span.end_s))

    return replace(
        speech, words=tuple(map(move, speech.words)), phones=tuple(map(move, speech.phones))
    )


def _retime_prosody(prosody: Prosody, source_s: Floats, played_s: Floats) -> Prosody:
    times_s = np.arange(round(played_s[-1] * prosody.rate_hz)) / prosody.rate_hz
    samples = np.interp(times_s, played_s, source_s) * prosody.rate_hz
    picks = samples.astype(int).clip(0, len(prosody.loudness) - 1)
    return prosody.map_tracks(lambda track: track[picks])
