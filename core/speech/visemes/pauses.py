"""What the mouth does in silence: it breathes in before speech, waits, and closes afterwards."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, smoothstep
from ..timed_speech import Phone
from .segments import Segment
from .table import BREATH, PAUSE, REST
from .tuning import tuning


def fill_silences(sounds: Sequence[Segment]) -> list[Segment]:
    """A run with no gaps. The first and last segments are rests without end."""
    timing = tuning().timing
    run: list[Segment] = []
    for sound in sounds:
        gap_s = sound.start_s - run[-1].end_s if run else math.inf
        if gap_s > timing.shortest_pause_s:
            run += _fill_silence(run[-1] if run else None, sound)
        else:
            start_s = max(sound.start_s - gap_s / 2, run[-1].start_s)
            run[-1] = replace(run[-1], end_s=start_s)
            sound = replace(sound, start_s=start_s, end_s=max(sound.end_s, start_s))
        run.append(sound)
    return run + _fill_silence(run[-1] if run else None, None)


def speech_gate(segments: Sequence[Segment], times_s: Floats) -> Floats:
    """1 in speech and its short pauses. It eases to 0 in a long one, and at the first moment."""
    tuned = tuning()
    sounds = [segment for segment in segments if segment.is_sound]
    starts_s = np.array([*(sound.start_s for sound in sounds), math.inf])
    ends_s = np.array([-math.inf, *(sound.end_s for sound in sounds)])
    upcoming = np.searchsorted(starts_s, times_s)
    ended_s, next_s = ends_s[upcoming], starts_s[upcoming]
    released = smoothstep(0.0, tuned.timing.release_s, times_s - ended_s)
    # With little time before the first word, the breath is quicker.
    breath_s = np.clip(next_s - times_s[0], tuned.breath.opening_s / 2, tuned.breath.ahead_s)
    opening = (times_s - (next_s - breath_s)) / np.minimum(tuned.breath.opening_s, breath_s / 2)
    is_long = next_s - ended_s > tuned.breath.longest_pause_s
    return 1.0 - is_long * released * smoothstep(1.0, 0.0, opening)


def take_turns(lines: Sequence[Sequence[Phone]], times_s: Floats) -> list[Floats]:
    """Each line's share of the mouth. None breathes or lingers while another is being said."""
    ease_s = tuning().timing.prepare_s
    inside_s = [
        np.minimum(times_s - phones[0].start_s, phones[-1].end_s - times_s)
        if phones
        else np.full(len(times_s), -np.inf)
        for phones in lines
    ]
    shares = []
    for number, own_s in enumerate(inside_s):
        others_s = np.max(np.delete(inside_s, number, axis=0), axis=0, initial=-np.inf)
        shares.append(np.maximum(smoothstep(0, -ease_s, others_s), smoothstep(-ease_s, 0, own_s)))
    return shares


def _fill_silence(before: Segment | None, after: Segment | None) -> list[Segment]:
    """Its edges hold the shapes of the sounds beside it."""
    timing, breath = tuning().timing, tuning().breath
    start_s, end_s = before.end_s if before else -math.inf, after.start_s if after else math.inf
    is_long = end_s - start_s > breath.longest_pause_s
    hold_s = timing.release_s if is_long else timing.prepare_s
    squeeze = min((end_s - start_s) / (hold_s + timing.prepare_s), 1.0)
    released_s = start_s + squeeze * hold_s
    prepared_s = max(end_s - squeeze * timing.prepare_s, released_s)
    run = [replace(before, start_s=start_s, end_s=released_s, is_held=True)] if before else []
    if is_long:
        inhaled_s = min(max(end_s - breath.ahead_s, released_s), prepared_s)
        run.append(Segment(REST, released_s, inhaled_s))
        run += [Segment(BREATH, inhaled_s, prepared_s)] if after else []
    elif squeeze == 1:
        run.append(Segment(PAUSE, released_s, prepared_s))
    return run + ([replace(after, start_s=prepared_s, end_s=end_s, is_held=True)] if after else [])
