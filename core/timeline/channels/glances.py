"""Where the eyes go in a line: the script's looks, and the network's in between."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...performance.grid import (
    RATE_HZ,
    gate,
    grid_slice,
    runs,
    value_at,
)
from ...script.lexicon import lexicon
from ...script.script import Look
from ..moods import mood_effect
from ..score import Score
from ..tuning import tuning
from .eye_contact import Aversions, Spans, plan_aversions

_IDLE, _IMPLIED_AT, _IMPLIED_AWAY, _SCRIPTED = range(4)
"""Where looks overlap, the later of these wins."""
_LARGE_SHIFT_DEG = 8.0
_MOMENT_S = 1.0
_IDLE_SIZES = (0.7, 1.15)

_Wish = tuple[float, float, Look, int, float]
"""Start, end, look, rank and size."""


@dataclass(frozen=True)
class Glance:
    """The eyes hold an offset (yaw, pitch) from their target."""

    start_s: float
    end_s: float
    offset_deg: tuple[float, float] = (0.0, 0.0)
    head_share: float = 0.0
    rank: int = _IDLE


def plan_glances(score: Score, rng: np.random.Generator) -> list[Glance]:
    """Where the eyes are from the start to the end, one glance after another."""
    downward = mood_effect("downward", score.mood)
    wanted = [Glance(0.0, score.duration_s + 1.0)]
    cued = list(_plan_cued_looks(score, rng))
    for start_s, end_s, look, rank, size in (*_plan_idle_looks(score, cued, rng), *cued):
        offset_deg = _choose_offset(look, size, value_at(downward, (start_s + end_s) / 2), rng)
        head_share = tuning().gaze.head_share if look.head_share is None else look.head_share
        head_share *= 1.0 if rank == _SCRIPTED else min(score.register.head, 1.0)
        wanted.append(Glance(start_s, end_s, offset_deg, head_share, rank))

    winners = np.zeros(len(score.times_s), int)
    for index in sorted(range(len(wanted)), key=lambda index: wanted[index].rank):
        winners[grid_slice(wanted[index].start_s, wanted[index].end_s)] = index
    rest = grid_slice(score.duration_s - tuning().shot.settle_s, score.duration_s + 1.0)
    winners[rest] = winners[0] = 0

    glances: list[Glance] = []
    for first, stop in runs(winners):
        glance = replace(wanted[winners[first]], start_s=first / RATE_HZ, end_s=stop / RATE_HZ)
        if glances and glance.offset_deg == glances[-1].offset_deg:
            glance = replace(glances.pop(), end_s=glance.end_s)
        glances.append(glance)
    return _drop_darts(glances)


def listener_aversions(score: Score, rng: np.random.Generator) -> Spans:
    """When whoever hears this looks away. It fits the glances that the same `rng` would give."""
    return _plan_round_cues(score, list(_plan_cued_looks(score, rng)), rng).listener_s


def large_shifts(glances: list[Glance]) -> list[float]:
    """The times at which the eyes jump far enough to prompt a blink."""
    return [
        after.start_s
        for before, after in itertools.pairwise(glances)
        if np.hypot(*np.subtract(after.offset_deg, before.offset_deg)) > _LARGE_SHIFT_DEG
    ]


def sweep_room(score: Score, glances: list[Glance], rng: np.random.Generator) -> Floats:
    """The yaw of the part of a room to which each phrase is said. Scripted looks are left be."""
    yaw_deg, side = np.zeros(len(score.times_s)), rng.choice((-1.0, 1.0))
    reach_deg = score.register.sweep_deg * min(score.expressivity.liveliness, 1.0)
    for start_s, end_s in score.phrases_s:
        side *= -1.0
        span = grid_slice(start_s - tuning().gaze.anticipation_s, end_s + _MOMENT_S)
        yaw_deg[span] = side * reach_deg * score.expressivity.size * rng.uniform(0.4, 1.0)
    yaw_deg[grid_slice(score.duration_s - tuning().shot.tail_s, score.duration_s + 1.0)] = 0.0
    return yaw_deg * (1.0 - scripted_looks(score, glances))


def scripted_looks(score: Score, glances: list[Glance]) -> Floats:
    """1 where the script says where to look."""
    return gate(score.times_s, ((g.start_s, g.end_s) for g in glances if g.rank == _SCRIPTED))


def _plan_idle_looks(score: Score, cued: list[_Wish], rng: np.random.Generator) -> Iterator[_Wish]:
    """The speaker's own glances away, in the time that the cued looks leave free."""
    size = score.expressivity.size * score.register.glance_size
    for start_s, end_s in _plan_round_cues(score, cued, rng).speaker_s:
        yield start_s, end_s, Look("away"), _IDLE, size * rng.uniform(*_IDLE_SIZES)


def _plan_round_cues(score: Score, cued: list[_Wish], rng: np.random.Generator) -> Aversions:
    """The cued looks are the network's evidence. No glance may crowd one."""
    usual, taken_s, away_s = tuning().gaze, [], []
    for start_s, end_s, look, *_ in cued:
        room_s = 0.0 if look == Look("at") else usual.shortest_at_s
        taken_s.append((start_s - usual.shortest_away_s - room_s, end_s + room_s))
        away_s += [(start_s, end_s)] * (look != Look("at"))
    is_free = gate(score.times_s, taken_s) == 0
    return plan_aversions(score, gate(score.times_s, away_s) > 0, is_free, rng)


def _plan_cued_looks(score: Score, rng: np.random.Generator) -> Iterator[_Wish]:
    for event in score.events:
        look = event.action
        if not isinstance(look, Look) or not event.happens(rng):
            continue
        start_s, end_s = event.start_s, event.end_s
        if not event.manner.exact:
            start_s -= tuning().gaze.anticipation_s
            end_s = end_s if end_s > event.start_s else end_s + _MOMENT_S
        size, half_s = event.expressivity.size, tuning().gaze.longest_at_s / 2
        if not event.is_implied:
            yield start_s, end_s, look, _SCRIPTED, size
        elif look.region != "at":
            size *= score.register.glance_size
            yield start_s, end_s, look, _IDLE if event.chance < 1 else _IMPLIED_AWAY, size
        else:
            # Nobody stares through a long speech: its start and its end are what count.
            end_s += tuning().gaze.anticipation_s
            yield start_s, min(start_s + half_s, end_s), look, _IMPLIED_AT, size
            yield max(end_s - half_s, start_s), end_s, look, _IMPLIED_AT, size


def _choose_offset(
    look: Look, size: float, downward: float, rng: np.random.Generator
) -> tuple[float, float]:
    if look.yaw_pitch_deg is not None:
        return look.yaw_pitch_deg
    if look.region == "at":
        return 0.0, 0.0
    regions = lexicon().regions
    if look.region == "away":
        by_side = {-1: downward, 0: 1.0, 1: tuning().gaze.upward}
        odds = np.maximum([by_side[np.sign(pitch)] for _, pitch in regions.values()], 1e-3)
        middle = list(regions.values())[rng.choice(len(odds), p=odds / odds.sum())]
    else:
        middle = regions[look.region]
    scatter = tuning().gaze.scatter * np.hypot(*middle) * rng.uniform(-1.0, 1.0, 2)
    yaw, pitch = size * (middle + scatter)
    return float(yaw), float(pitch)


def _drop_darts(glances: list[Glance]) -> list[Glance]:
    """Let the eyes stay where they are instead of making a visit too short to see anything."""
    kept = glances[:1]
    for glance in glances[1:]:
        is_dart = glance.end_s - glance.start_s < tuning().gaze.shortest_look_s
        is_needless = is_dart and glance.rank != _SCRIPTED and glance is not glances[-1]
        if is_needless or glance.offset_deg == kept[-1].offset_deg:
            glance = replace(kept.pop(), end_s=glance.end_s)
        kept.append(glance)
    return kept
