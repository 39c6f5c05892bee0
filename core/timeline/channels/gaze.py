"""The gaze channel: the saccades, and the turns of the head, that carry out the glances.

Its `eye_yaw` and `eye_pitch` are the line of sight from the body, whatever the head does.
`averted` is how far it has left its target, from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats, smoothstep
from ...performance.grid import (
    RATE_HZ,
    Curves,
    gate,
    grid_slice,
    smooth,
)
from ..moods import mood_effect
from ..score import Score, at_rest_ends
from ..tuning import tuning
from .glances import Glance, scripted_looks, sweep_room

_TARGET_ROUNDING_S = 0.1
_SWEEP_HEAD_SHARE = 0.8
_REFOCUS_S = 0.3
_FURTHEST_DEG = 120.0


def play_gaze(score: Score, glances: list[Glance], rng: np.random.Generator) -> Curves:
    usual, times_s = tuning().gaze, score.times_s
    eyes, head = np.zeros((2, 2, len(times_s)))
    for glance in glances:
        for start_s, end_s, aim_deg in _plan_fixations(score, glance, rng):
            _add_saccade(eyes, times_s, grid_slice(start_s, end_s), aim_deg)
        lagging = grid_slice(glance.start_s + usual.head_lag_s, glance.end_s + usual.head_lag_s)
        head[:, lagging] = glance.head_share * np.array(glance.offset_deg)[:, None]

    sweep_deg = sweep_room(score, glances, rng)
    eyes[0] += smooth(sweep_deg, _TARGET_ROUNDING_S)
    head[0] += _SWEEP_HEAD_SHARE * np.interp(times_s - usual.head_lag_s, times_s, sweep_deg)

    ends = at_rest_ends(times_s, tuning().shot.settle_s)
    turn_s = usual.head_rounding_s * score.expressivity.slowness
    away = gate(times_s, ((g.start_s, g.end_s) for g in glances if any(g.offset_deg)))
    curves = {"averted": smooth(away, _REFOCUS_S) * ends}
    for axis, eye, turn in zip(("yaw", "pitch"), eyes, head, strict=True):
        curves |= {f"eye_{axis}": eye, f"head_{axis}": smooth(turn, turn_s) * ends}
    free = 1.0 - smooth(scripted_looks(score, glances), _REFOCUS_S)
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


def _plan_fixations(
    score: Score, glance: Glance, rng: np.random.Generator
) -> Iterator[tuple[float, float, Floats]]:
    """The eyes are never still for long: they hop about the place that they look at."""
    usual = tuning().gaze
    lengths_s = usual.shortest_fixation_s, usual.longest_fixation_s
    start_s, hop_deg = glance.start_s, np.zeros(2)
    while start_s < glance.end_s:
        end_s = start_s + float(np.interp(rng.random(), (0, 1), lengths_s))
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
