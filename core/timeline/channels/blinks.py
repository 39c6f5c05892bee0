"""The blink channel: blinks that the script, the speech and the gaze prompt, and idle ones."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from ...base.arrays import smoothstep
from ...face.controls import sides
from ...performance.grid import Curves, grid_slice, value_at
from ...script.script import Blink
from ..delivery import distance_to
from ..moods import mood_effect
from ..score import Score
from ..tuning import tuning
from .emotions import is_emotion

_SLOWEST_RATE = 0.1
_LONGEST_WAIT = 1.5
"""Times the usual one. Eyes that stay open for longer seem to stare."""


def play_blinks(score: Score, shifts_s: Iterable[float], rng: np.random.Generator) -> Curves:
    """`shifts_s` are the times at which the eyes jump far."""
    usual = tuning().blinks
    slowness = score.expressivity.slowness**0.5
    close_s, open_s = usual.close_s * slowness, usual.open_s * slowness
    events = [event for event in score.events if isinstance(event.action, Blink)]
    holds_s = {
        event.start_s: (event.end_s - event.start_s) * event.manner.exact - close_s - open_s
        for event in events
        if not event.is_implied
    }
    prompts = [(e.start_s, e.chance) for e in events if e.is_implied]
    prompts += [(time_s - close_s / 2, usual.shift_chance) for time_s in shifts_s]
    changes_s = (event.movement({}).start_s for event in score.events if is_emotion(event))
    prompts += [(time_s, usual.emotion_chance) for time_s in changes_s]

    lids = np.zeros(len(score.times_s))
    starts_s = _schedule_blinks(score, sorted(holds_s), prompts, rng)
    unscripted_s = [time_s for time_s in starts_s if time_s not in holds_s]
    length_s = close_s + usual.hold_s + open_s
    for start_s in (*starts_s, *_second_blinks(score, unscripted_s, starts_s, length_s, rng)):
        shut_s = start_s + close_s + max(holds_s.get(start_s, 0.0), usual.hold_s)
        end_s = shut_s + open_s * (1.0 + usual.variation * rng.uniform(-1.0, 1.0))
        span = grid_slice(start_s, end_s)
        closing = smoothstep(start_s, start_s + close_s, score.times_s[span])
        # Lids fly open and then creep the last of the way.
        opening = smoothstep(end_s, shut_s, score.times_s[span]) ** 1.5
        lids[span] = np.maximum(lids[span], closing * opening)
    return dict.fromkeys(sides("orbicularis_palpebralis"), lids)


def _second_blinks(
    score: Score,
    firsts_s: list[float],
    all_s: list[float],
    length_s: float,
    rng: np.random.Generator,
) -> Iterator[float]:
    """Some blinks come in quick pairs, where there is room before the next of `all_s`."""
    usual, last_s = tuning().blinks, score.duration_s - tuning().shot.settle_s
    for first_s in firsts_s:
        second_s = first_s + length_s + usual.pair_gap_s * rng.uniform(1.0, 2.0)
        following = bisect.bisect(all_s, first_s)
        until_s = all_s[following] if following < len(all_s) else last_s
        if rng.random() < usual.pair_chance and second_s + length_s < until_s:
            yield second_s


def _schedule_blinks(
    score: Score,
    scripted_s: list[float],
    prompts: list[tuple[float, float]],
    rng: np.random.Generator,
) -> list[float]:
    """The scripted blinks, those of the prompts (time, chance) that fit, and enough in between."""
    usual, margin_s = tuning().blinks, tuning().shot.settle_s
    rate = np.maximum(mood_effect("blink_rate", score.mood), _SLOWEST_RATE)
    last_s = score.duration_s - margin_s - usual.open_s
    times_s = list(scripted_s)

    def add_if_clear(time_s: float) -> None:
        if margin_s < time_s < last_s and distance_to(times_s, time_s) > usual.least_gap_s:
            bisect.insort(times_s, time_s)

    for time_s, chance in sorted(prompts):
        if rng.random() < chance * usual.prompt_share * value_at(rate, time_s):
            add_if_clear(time_s)

    # The shot opens part of the way through a wait.
    time_s = -usual.interval_s * rng.uniform(0.1, 0.4)
    for until_s in [*times_s, last_s]:
        while time_s < until_s:
            wait_s = usual.interval_s * min(
                rng.lognormal(0.0, usual.interval_spread), _LONGEST_WAIT
            )
            time_s += max(wait_s / value_at(rate, time_s + wait_s / 2), usual.least_gap_s)
            time_s = max(time_s, usual.least_gap_s)
            if time_s < until_s:
                add_if_clear(time_s)
        time_s = until_s
    if not times_s and last_s > usual.least_gap_s:
        add_if_clear(rng.uniform(margin_s, last_s))  # A short shot blinks too.
    return times_s
