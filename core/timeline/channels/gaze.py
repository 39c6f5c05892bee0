"""The gaze channel: looking at the listener and away (Bevacqua and others, section 4.3).

Its `eye_yaw` and `eye_pitch` are the line of sight from the body, whatever the head does.
`averted` is how far it has left its target, from 0 to 1.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, smoothstep
from ...performance.grid import (
    RATE_HZ,
    Curves,
    gate,
    grid_slice,
    runs,
    smooth,
    value_at,
)
from ...script.lexicon import lexicon
from ...script.script import Look
from ..moods import mood_effect
from ..score import Score, at_rest_ends
from ..tuning import tuning
from .eye_contact import Aversions, Spans, plan_aversions

_IDLE, _IMPLIED_AT, _IMPLIED_AWAY, _SCRIPTED = range(4)
"""Where looks overlap, the later of these wins."""
_LARGE_SHIFT_DEG = 8.0
_TARGET_ROUNDING_S = 0.1
_MOMENT_S = 1.0
_SWEEP_HEAD_SHARE = 0.8
_REFOCUS_S = 0.3
_IDLE_SIZES = (0.7, 1.15)
_FURTHEST_DEG = 120.0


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


def play_gaze(score: Score, glances: list[Glance], rng: np.random.Generator) -> Curves:
    usual, times_s = tuning().gaze, score.times_s
    eyes, head = np.zeros((2, 2, len(times_s)))
    for glance in glances:
        for start_s, end_s, aim_deg in _plan_fixations(score, glance, rng):
            _add_saccade(eyes, times_s, grid_slice(start_s, end_s), aim_deg)
        lagging = grid_slice(glance.start_s + usual.head_lag_s, glance.end_s + usual.head_lag_s)
        head[:, lagging] = glance.head_share * np.array(glance.offset_deg)[:, None]

    sweep_deg = _sweep_room(score, glances, rng)
    eyes[0] += smooth(sweep_deg, _TARGET_ROUNDING_S)
    head[0] += _SWEEP_HEAD_SHARE * np.interp(times_s - usual.head_lag_s, times_s, sweep_deg)

    ends = at_rest_ends(times_s, tuning().shot.settle_s)
    turn_s = usual.head_rounding_s * score.expressivity.slowness
    away = gate(times_s, ((g.start_s, g.end_s) for g in glances if any(g.offset_deg)))
    curves = {"averted": smooth(away, _REFOCUS_S) * ends}
    for axis, eye, turn in zip(("yaw", "pitch"), eyes, head, strict=True):
        curves |= {f"eye_{axis}": eye, f"head_{axis}": smooth(turn, turn_s) * ends}
    free = 1.0 - smooth(_scripted(score, glances), _REFOCUS_S)
    for name, angles in carry_gaze(score.mood).items():
        curves[name] += angles * free * ends
    return curves


def carry_gaze(emotions: Curves) -> Curves:
    """Where a mood lets the gaze rest: sad eyes sink below their target."""
    return {"eye_pitch": mood_effect("sight_deg", emotions, 0.0)} if emotions else {}


def face_target(
    yaw_deg: Floats, pitch_deg: Floats, vergence_deg: Floats, slowness: float
) -> Curves:
    """What a target in this direction adds to the channel: the eyes go first, the head follows."""
    usual, curves = tuning().gaze, {"eye_vergence": smooth(vergence_deg, _REFOCUS_S)}
    for axis, angles in (("yaw", yaw_deg), ("pitch", pitch_deg)):
        toward = angles.clip(-_FURTHEST_DEG, _FURTHEST_DEG)
        curves[f"eye_{axis}"] = smooth(toward, _TARGET_ROUNDING_S)
        turn = smooth(toward, usual.head_rounding_s * slowness)
        curves[f"head_{axis}"] = usual.target_head_share * turn
    return curves


_Wish = tuple[float, float, Look, int, float]
"""Start, end, look, rank and size."""


def _plan_idle_looks(score: Score, cued: list[_Wish], rng: np.random.Generator) -> Iterator[_Wish]:
    """The speaker's own glances away, in the time that the cued looks leave free."""
    size = score.expressivity.size * score.register.glance_size
    for start_s, end_s in _plan_round_cues(score, cued, rng).speaker_s:
        yield start_s, end_s, Look("away"), _IDLE, size * _draw_between(*_IDLE_SIZES, rng)


def _plan_round_cues(score: Score, cued: list[_Wish], rng: np.random.Generator) -> Aversions:
    """The cued looks are the network's evidence. No glance may crowd one."""
    usual, taken_s, away_s = tuning().gaze, [], []
    for start_s, end_s, look, *_ in cued:
        room_s = 0.0 if look == Look("at") else usual.shortest_at_s
        taken_s.append((start_s - usual.shortest_away_s - room_s, end_s + room_s))
        away_s += [(start_s, end_s)] * (look != Look("at"))
    is_free = gate(score.times_s, taken_s) == 0
    return plan_aversions(score, gate(score.times_s, away_s) > 0, is_free, rng)


def _sweep_room(score: Score, glances: list[Glance], rng: np.random.Generator) -> Floats:
    """The yaw of the part of a room to which each phrase is said. Scripted looks are left be."""
    yaw_deg, side = np.zeros(len(score.times_s)), rng.choice((-1.0, 1.0))
    reach_deg = score.register.sweep_deg * min(score.expressivity.liveliness, 1.0)
    for start_s, end_s in score.phrases_s:
        side *= -1.0
        span = grid_slice(start_s - tuning().gaze.anticipation_s, end_s + _MOMENT_S)
        yaw_deg[span] = side * reach_deg * score.expressivity.size * rng.uniform(0.4, 1.0)
    yaw_deg[grid_slice(score.duration_s - tuning().shot.tail_s, score.duration_s + 1.0)] = 0.0
    return yaw_deg * (1.0 - _scripted(score, glances))


def _scripted(score: Score, glances: list[Glance]) -> Floats:
    """1 where the script says where to look."""
    return gate(score.times_s, ((g.start_s, g.end_s) for g in glances if g.rank == _SCRIPTED))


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


def _draw_between(low: float, high: float, rng: np.random.Generator) -> float:
    return low + (high - low) * rng.random()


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


def _plan_fixations(
    score: Score, glance: Glance, rng: np.random.Generator
) -> Iterator[tuple[float, float, Floats]]:
    """The eyes are never still for long: they hop about the place that they look at."""
    usual = tuning().gaze
    start_s, hop_deg = glance.start_s, np.zeros(2)
    while start_s < glance.end_s:
        end_s = start_s + _draw_between(usual.shortest_fixation_s, usual.longest_fixation_s, rng)
        if end_s > glance.end_s - usual.shortest_fixation_s:
            end_s = glance.end_s
        yield start_s, end_s, glance.offset_deg + hop_deg * (end_s < score.duration_s)
        side = -np.sign(hop_deg[0]) or rng.choice((-1.0, 1.0))
        start_s = end_s
        hop_deg = usual.fixation_deg * np.array([side * rng.uniform(0.3, 1), rng.uniform(-1, 0.4)])


def _add_saccade(eyes: Floats, times_s: Floats, span: slice, aim_deg: Floats) -> None:
    """Write a saccade and the fixation after it. A longer jump takes longer."""
    usual = tuning().gaze
    origin = eyes[:, max(span.start - 1, 0), None].copy()
    step = aim_deg[:, None] - origin
    duration_s = usual.saccade_s + usual.saccade_s_per_deg * np.linalg.norm(step)
    eyes[:, span] = origin + step * smoothstep(0, duration_s, times_s[span] - span.start / RATE_HZ)
