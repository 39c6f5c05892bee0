"""What an appraisal gives the performer: six emotions for the face, and lines to say.

    shown = tanh(2 · revealing_level · Σ felt · gain · mix)

`mix` is the basic emotions of the affect that bears the feeling's name, the strongest being 1.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, smoothstep
from ..base.presets import Table, from_preset, one_of, within
from ..expression.affects import basic_mix
from ..expression.deception import UNPLEASANT
from ..face.controls import EMOTIONS
from ..performance.emotion_track import EmotionTrack
from .appraisal import Appraisal, Moment
from .emotions import FEELINGS, feeling_vector
from .scenario import Scenario

_SAMPLES_PER_S = 50
_MOOD_BORDER = (0.75, 1.25)
"""The shares of its threshold between which a mood turns into an emotion on the face."""
_IS_STANDING = np.isin(FEELINGS, ("hope", "fear"))
_PLEASANT = EMOTIONS.index("happiness")
_UNPLEASANT = [EMOTIONS.index(name) for name in UNPLEASANT]
_AFFECT_NAMES = {
    "happiness": "joy",
    "fears_confirmed": "fear-confirmed",
    "appreciation": "admiration",
    "attraction": "liking",
}
"""The feelings that `presets/affects.toml` defines under another name."""


@dataclass(frozen=True)
class _Display:
    gains: Floats
    exceptions: Mapping[tuple[int, int], float]
    """By emotion felt and emotion shown, a weight in place of gain times mix."""
    mood_shares: Floats
    takeover: tuple[float, float]
    rivalry: float
    timing: Mapping[str, float]


@from_preset("scenario_display")
def _display_preset(table: Table) -> _Display:
    exceptions = {
        (FEELINGS.index(one_of(feeling, FEELINGS)), column): within(weight, 0, 100)
        for column, name in enumerate(EMOTIONS)
        for feeling, weight in table["shown"].get(name, {}).items()
    }
    shares = dict.fromkeys(FEELINGS, table["moods"]["share"]) | table["moods"]["except"]
    start, end = table["competition"]["takeover"]
    return _Display(
        feeling_vector({name: within(gain, 0, 100) for name, gain in table["gains"].items()}),
        exceptions,
        feeling_vector({name: within(share, 0, 1) for name, share in shares.items()}),
        (start, within(end, start + 1e-3, 100)),
        within(table["competition"]["rivalry"], 0, 100),
        {name: within(seconds, 0, 60) for name, seconds in table["timing"].items()},
    )


def emotion_track(appraisal: Appraisal) -> EmotionTrack:
    """The six emotions that reach the face or its mask, until the last reaction has played."""
    display, clock = _display_preset(), appraisal.scenario.clock
    last_s = appraisal.moments[-1].time * clock.seconds_per_unit
    duration_s = max(clock.shot_s, last_s + display.timing["aftermath_s"])
    times_s = np.arange(math.ceil(duration_s * _SAMPLES_PER_S) + 1) / _SAMPLES_PER_S
    felt = appraisal.at(times_s / clock.seconds_per_unit)
    thresholds = np.maximum(appraisal.thresholds_at(times_s / clock.seconds_per_unit), 1e-9)
    active = smoothstep(*_MOOD_BORDER, felt / thresholds)
    felt *= display.mood_shares + (1.0 - display.mood_shares) * active
    # Feelings jump and faces do not: each peak is held and eased into, never ahead of its cause.
    onset_s = display.timing["onset_s"]
    urges = _urges(_hold_peaks(felt, onset_s + display.timing["hold_s"]), display)
    personality = appraisal.scenario.character.personality
    shown = _ease(np.tanh(urges * 2.0 * personality.revealing_level), onset_s)
    deceit = max(0.0, 1.0 - 2.0 * personality.revealing_focus)
    return EmotionTrack(times_s, dict(zip(EMOTIONS, shown.T, strict=True)), deceit)


def face_weights() -> Floats:
    """(emotion felt, emotion shown): how hard each feeling pushes each of the six."""
    mixes = [basic_mix(_AFFECT_NAMES.get(name, name)) for name in FEELINGS]
    weights = np.array([[mix.get(name, 0.0) for name in EMOTIONS] for mix in mixes])
    weights *= _display_preset().gains[:, None] / weights.max(axis=1, keepdims=True).clip(1e-9)
    for cell, weight in _display_preset().exceptions.items():
        weights[cell] = weight
    return weights


def _urges(felt: Floats, display: _Display) -> Floats:
    """The push on each facial emotion, (time, emotion), once they have competed for the face."""
    weights = face_weights()
    fresh = (felt * ~_IS_STANDING) @ weights
    taken = fresh[:, [_PLEASANT, *_UNPLEASANT]].max(axis=1, keepdims=True)
    room = 1.0 - smoothstep(*display.takeover, taken)
    urges = fresh + room * ((felt * _IS_STANDING) @ weights)
    pleasant, unpleasant = urges[:, _PLEASANT], urges[:, _UNPLEASANT].max(axis=1)
    stronger = np.maximum(pleasant, unpleasant).clip(1e-9)
    urges[:, _UNPLEASANT] *= (unpleasant / stronger)[:, None] ** display.rivalry
    urges[:, _PLEASANT] *= (pleasant / stronger) ** display.rivalry
    return urges


def _hold_peaks(curves: Floats, seconds: float) -> Floats:
    """The maximum over the last so many seconds."""
    half = round(seconds * _SAMPLES_PER_S / 2)
    return ndimage.maximum_filter1d(curves, 2 * half + 1, axis=0, mode="nearest", origin=half)


def _ease(curves: Floats, seconds: float) -> Floats:
    """A bell-weighted mean over the last so many seconds."""
    half = round(seconds * _SAMPLES_PER_S / 2)
    bell = np.hanning(2 * half + 3)[1:-1]
    return ndimage.correlate1d(curves, bell / bell.sum(), axis=0, mode="nearest", origin=half)


class _Utterance(NamedTuple):
    start_s: float
    end_s: float
    text: str
    rank: int
    """The index of its line; an event's own words have -1."""


def spoken_lines(appraisal: Appraisal) -> list[tuple[float, str]]:
    """Each line with its shot time in seconds. Of two that collide, the earlier listed is kept."""
    timing, scenario = _display_preset().timing, appraisal.scenario
    wordings = [itertools.cycle(line.texts) for line in scenario.lines]
    rested_s = [0.0] * len(scenario.lines)
    said = [_Utterance(0.0, 0.0, "", -1)]
    for moment in appraisal.moments:
        now_s = moment.time * scenario.clock.seconds_per_unit + timing["reaction_s"]
        ready = (index for index in _triggered_lines(moment, scenario) if rested_s[index] <= now_s)
        rank = -1 if moment.say else next(ready, None)
        if rank is None:
            continue
        while said[-1].end_s > now_s + timing["stale_s"] and said[-1].rank > rank:
            said.pop()
        if not moment.say:
            if said[-1].end_s > now_s + timing["stale_s"]:
                continue
            rested_s[rank] = now_s + timing["repeat_s"]
        text, start_s = moment.say or next(wordings[rank]), max(now_s, said[-1].end_s)
        end_s = start_s + len(text.split()) * timing["word_s"] + timing["breath_s"]
        said.append(_Utterance(start_s, end_s, text, rank))
    return [(utterance.start_s, utterance.text) for utterance in said[1:]]


def _triggered_lines(moment: Moment, scenario: Scenario) -> Iterator[int]:
    """The lines whose emotion is now past their level, after a jump of at least half that."""
    reticence = 1.5 - scenario.character.personality.interacting_level
    for index, line in enumerate(scenario.lines):
        feeling = FEELINGS.index(line.feeling)
        level = reticence * (moment.thresholds[feeling] if line.above is None else line.above)
        if moment.after[feeling] > max(level, moment.before[feeling] + level / 2):
            yield index
