"""Moving speech onto the performance's clock, with a lead-in and the waits that a script asks."""

from __future__ import annotations

import bisect
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..script.script import MAX_DURATION_S
from ..speech.timed_speech import Audio, Phone, Speech, Word, delay

_Timed = TypeVar("_Timed", Word, Phone)


def insert_waits(speech: Speech, waits_s: Mapping[int, float], start_s: float) -> Speech:
    """Splice in silence so that no word comes before its time, if the audio starts at `start_s`."""
    cuts_s: list[float] = []
    shifts_s = [0.0]
    for index, time_s in sorted(waits_s.items()):
        word = speech.words[index]
        shift_s = time_s - start_s - word.start_s
        if index and shift_s > shifts_s[-1]:
            cuts_s.append((speech.words[index - 1].end_s + word.start_s) / 2)
            shifts_s.append(shift_s)
    if not cuts_s:
        return speech
    require_within_limit(start_s + speech.duration_s + shifts_s[-1])

    if audio := speech.audio:
        samples = _splice_silence(audio.samples, audio.rate_hz, cuts_s, shifts_s)
        audio = Audio(samples, audio.rate_hz)
    return replace(_shift_times(speech, cuts_s, shifts_s), audio=audio)


def delay_speech(speech: Speech, start_s: float) -> Speech:
    """Speech whose times, though not its audio, count from `start_s` earlier."""
    return _shift_times(speech, [0.0], [0.0, start_s])


def require_within_limit(duration_s: float, source: str = "") -> None:
    if duration_s > MAX_DURATION_S + 60:
        raise MyofaceError("the performance would last over an hour. Split it.", source)


def _shift_times(speech: Speech, cuts_s: list[float], shifts_s: list[float]) -> Speech:
    """Delay what lies before the first cut, and after each, by its own shift."""

    def shift(item: _Timed) -> _Timed:
        return delay(item, shifts_s[bisect.bisect(cuts_s, (item.start_s + item.end_s) / 2)])

    if prosody := speech.prosody:
        rate_hz = prosody.rate_hz
        prosody = prosody.map_tracks(lambda t: _splice_silence(t, rate_hz, cuts_s, shifts_s))
    return replace(
        speech,
        words=tuple(map(shift, speech.words)),
        phones=tuple(map(shift, speech.phones)),
        duration_s=speech.duration_s + shifts_s[-1],
        prosody=prosody,
    )


def _splice_silence(
    track: Floats, rate_hz: float, cuts_s: list[float], shifts_s: list[float]
) -> Floats:
    cuts = [round(cut_s * rate_hz) for cut_s in cuts_s]
    shifts = [round(shift_s * rate_hz) for shift_s in shifts_s]
    spliced = np.zeros(len(track) + shifts[-1], track.dtype)
    for first, piece, shift in zip([0, *cuts], np.split(track, cuts), shifts, strict=True):
        spliced[first + shift : first + shift + len(piece)] = piece
    return spliced
