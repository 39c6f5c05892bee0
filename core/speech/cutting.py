"""A part of some timed speech, as speech of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats
from .timed_speech import Audio, Phone, Speech, Word

_Span = TypeVar("_Span", Word, Phone)


def cut_audio(audio: Audio, start_s: float, end_s: float) -> Audio:
    """Never longer than was asked, so that pieces which meet on a frame do not overlap."""
    first, count = round(start_s * audio.rate_hz), int((end_s - start_s) * audio.rate_hz)
    return Audio(audio.samples[first : first + count], audio.rate_hz)


def cut_speech(speech: Speech, words: slice, start_s: float, end_s: float) -> Speech:
    """Some of its words, and the phones between two times, which may lie beyond either end."""

    def place(span: _Span) -> _Span:
        first_s, last_s = np.clip((span.start_s, span.end_s), start_s, end_s) - start_s
        return replace(span, start_s=float(first_s), end_s=float(last_s))

    prosody = speech.prosody
    if prosody:
        samples = np.arange(round(start_s * prosody.rate_hz), round(end_s * prosody.rate_hz) + 1)

        def cut(track: Floats) -> Floats:
            return np.interp(samples, np.arange(len(track)), track, 0.0, 0.0).astype(track.dtype)

        prosody = prosody.map_tracks(cut)
    phones = (p for p in speech.phones if start_s <= (p.start_s + p.end_s) / 2 < end_s)
    return Speech(
        tuple(map(place, speech.words[words])),
        tuple(map(place, phones)),
        end_s - start_s,
        prosody=prosody,
        warnings=speech.warnings,
    )
