"""How large each sound is made, from a mumble to a shout.

A raised voice is known by its bright spectrum and high pitch, whatever the recording's gain. The
limits were set on ordinary speech and synthetic tones, with no recording of a shout.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ..phonetics.ipa import VOWEL_VISEMES, is_vowel
from ..timed_speech import Phone, Prosody, Speech
from .segments import Segment
from .table import LIP_PARAMETERS, PARAMETERS
from .tuning import tuning

_OPENING = [PARAMETERS.index(name) for name in ("upper", "lower", "jaw")]
_JAW = PARAMETERS.index("jaw")
_RATE_WINDOW_SYLLABLES = 5


def scale_targets(
    segments: Sequence[Segment], targets: Floats, speech: Speech, articulation: str, register: str
) -> Floats:
    """Targets (segments, parameters), sized by stress, the voice, the rate and the settings."""
    tuned, scaled = tuning(), targets.copy()
    sounds = [row for row, segment in enumerate(segments) if segment.is_sound or segment.is_held]
    for row in sounds:
        # Consonants keep their size: a shouted s still needs the teeth together.
        if (vowel := segments[row]).viseme in VOWEL_VISEMES:
            scaled[row, _OPENING] *= _weight(vowel, speech.prosody)
            scaled[row, _JAW] *= tuned.register[register] * _raising(vowel, speech.prosody)
    rates = _syllables_per_s(speech.phones, np.array([segments[row].middle_s for row in sounds]))
    size = np.interp(rates, tuned.size.syllables_per_s, tuned.size.rate)
    scaled[sounds, : len(LIP_PARAMETERS)] *= size[:, None] * tuned.articulation[articulation]
    scaled[:, _JAW] = _limit_jaw(scaled[:, _JAW], targets[:, _JAW])
    return scaled


def _weight(vowel: Segment, prosody: Prosody | None) -> float:
    """A syllable's weight among the others, by its stress and its loudness."""
    size = tuning().size
    weight = size.stress[0] + (size.stress[1] - size.stress[0]) * vowel.stress
    if prosody is None:
        return weight
    loudness = prosody.loudness[_frames(vowel, prosody)].max(initial=0.0)
    return weight * float(np.interp(loudness, (0, 1), size.loudness))


def _raising(vowel: Segment, prosody: Prosody | None) -> float:
    """How much further a high pitch and a raised voice open the jaw."""
    if prosody is None:
        return 1.0
    size, frames = tuning().size, _frames(vowel, prosody)
    pitch = prosody.pitch_semitones[frames]
    height = np.median(pitch[pitch != 0]) if pitch.any() else 0.0
    effort = prosody.effort[frames].mean() if prosody.effort[frames].size else 0.0
    by_pitch = np.interp(height / size.semitones, (-1, 0, 1), (size.pitch[0], 1, size.pitch[1]))
    return float(by_pitch * np.interp(effort, (-1, 0, 1), (size.effort[0], 1, size.effort[1])))


def _limit_jaw(jaw: Floats, written: Floats) -> Floats:
    """The factors multiply, so what they add levels off short of a yawn."""
    usual, widest = tuning().size.jaw
    knee, room = np.maximum(written, usual), max(widest - usual, 1e-6)
    return np.minimum(jaw, knee) + room * np.tanh(np.maximum(jaw - knee, 0.0) / room)


def _frames(vowel: Segment, prosody: Prosody) -> slice:
    first, last = (max(round(t * prosody.rate_hz), 0) for t in (vowel.start_s, vowel.end_s))
    return slice(first, last + 1)


def _syllables_per_s(phones: Sequence[Phone], times_s: Floats) -> Floats:
    """The local speech rate, from the median spacing of the vowels nearby, which ignores pauses."""
    vowels_s = np.sort([phone.start_s for phone in phones if is_vowel(phone.text)])
    if len(vowels_s) < 2:
        return np.zeros(len(times_s))
    padded_s = np.pad(np.diff(vowels_s), _RATE_WINDOW_SYLLABLES // 2, mode="reflect")
    windows_s = np.lib.stride_tricks.sliding_window_view(padded_s, _RATE_WINDOW_SYLLABLES)
    return np.interp(times_s, vowels_s[1:], 1 / np.maximum(np.median(windows_s, axis=1), 1e-3))
