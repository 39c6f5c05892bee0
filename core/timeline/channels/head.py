"""The head channel: strokes that run into one another, over held postures and idle motion.

The strokes are Greta's (Bevacqua and others, section 4.2).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...base.arrays import Floats
from ...performance.grid import Curves, ease_through, gate, grid_slice, smooth, value_at, wander
from ...script.lexicon import lexicon
from ...script.script import Posture, Stroke
from ...speech.timed_speech import Prosody
from ..envelope import play_movements
from ..events import MAX_REPEATS, Event
from ..moods import mood_effect
from ..score import Score, at_rest_ends
from ..tuning import tuning

Keys = Sequence[tuple[float, float]]
"""A head movement about one axis as (seconds, degrees). Its first and last keys are at rest."""

_IDLE_SHARES = {"pitch": 0.5, "yaw": 1.0, "roll": 0.6}
_LARGEST_STROKE = 2.5
_BREATH_S = 0.2
_VOICE_ROUNDING_S = 0.5
_MOOD_ROUNDING_S = 0.6
_NECK_ROUNDING_S = 1.2
_WIDE_SEMITONES = 8.0
_CHANGES_SIDE = 0.7
_FADING = 0.8
"""Each repeat of a stroke is this share of the one before."""


def play_head(score: Score, prosody: Prosody | None, rng: np.random.Generator) -> Curves:
    energy = mood_effect("energy", score.mood) * score.register.head
    curves = {}
    for axis, share in _IDLE_SHARES.items():
        angles = _play_strokes(score, axis, energy, rng) + _play_postures(score, axis)
        angles += share * smooth(energy, _MOOD_ROUNDING_S) * _play_idle_motion(score, rng)
        curves[f"head_{axis}"] = angles
    size = score.expressivity.size
    curves["head_pitch"] += size * score.register.head * _follow_voice(score, prosody)
    # Quick nods turn the skull on the spine. The neck goes along with the slow ones.
    curves["head_lean"] = -tuning().head.neck_follows * smooth(
        curves["head_pitch"], _NECK_ROUNDING_S
    )
    for name, angles in carry_head(score.mood).items():
        curves[name] += size * smooth(angles, _MOOD_ROUNDING_S)
    ends = at_rest_ends(score.times_s, tuning().shot.settle_s)
    return {name: angles * ends for name, angles in curves.items()}


def carry_head(emotions: Curves) -> Curves:
    """How a mood holds the head: sadness sinks, fear draws back and anger leans in."""
    ways = ("pitch", "lean") if emotions else ()
    return {f"head_{way}": mood_effect(f"{way}_deg", emotions, 0.0) for way in ways}


def join_strokes(movements: Iterable[Keys], merge_s: float) -> Keys:
    """Join movements, without the return to rest between two that are closer than `merge_s`."""
    step_s = tuning().head.shortest_step_s
    keys: list[tuple[float, float]] = []
    for movement in sorted(movements, key=lambda movement: movement[1][0]):
        first_s = movement[1][0]
        if keys and (first_s - keys[-2][0] < merge_s or movement[0][0] <= keys[-1][0]):
            keys.pop()
            while keys and keys[-1][0] > first_s - step_s:
                keys.pop()
            keys += movement[1:] if keys else movement
        else:
            keys += movement
    return keys


def stroke_keys(event: Event, stroke: Stroke, size: float) -> Keys:
    """A stroke's keys. It fills an exact span; a beat lands on its time; others start there."""
    shape, style = lexicon().strokes[stroke.name], event.expressivity
    repeats = stroke.repeats or shape.repeats
    if stroke.repeats is None and not event.is_beat:
        repeats = max(round(repeats + 2 * style.repetitivity), 1)
    step_s, cycle = shape.step_s * style.attack, len(shape.angles_deg)
    span_s = event.end_s - event.start_s
    if event.manner.exact and not event.is_implied:
        if stroke.repeats is None:
            repeats = min(max(round((span_s / step_s - 1) / cycle), 1), MAX_REPEATS)
        step_s = span_s / (repeats * cycle + 1)
    step_s = max(step_s, tuning().head.shortest_step_s)
    start_s = event.start_s
    if not event.manner.exact:
        start_s -= step_s * (cycle - 0.5 if event.is_beat else 0.5)
    size *= min(event.manner.intensity * style.size * 1.2**style.power, _LARGEST_STROKE)
    fading = np.maximum(_FADING ** np.arange(repeats), 0.5)
    angles = [0.0, *(size * np.outer(fading, shape.angles_deg)).flat, 0.0]
    times_s = max(start_s, 0.0) + step_s * np.arange(len(angles))
    if not event.manner.exact:
        times_s[-1] += step_s * style.smoothness  # The head comes back at its ease.
    return list(zip(times_s.tolist(), angles, strict=True))


def _play_strokes(score: Score, axis: str, energy: Floats, rng: np.random.Generator) -> Floats:
    """Nods and shakes, and the beats that fall between them."""
    usual, shapes = tuning().head, lexicon().strokes
    strokes = [(e, e.action) for e in score.events if isinstance(e.action, Stroke)]
    full = [stroke_keys(event, stroke, 1.0) for event, stroke in strokes if not event.is_beat]
    busy = gate(score.times_s, ((keys[0][0], keys[-2][0] + usual.merge_s) for keys in full))
    movements = []
    for event, stroke in strokes:
        if shapes[stroke.name].axis != axis or not event.happens(rng):
            continue
        size = 1.0
        if event.is_implied:
            size = value_at(energy, event.start_s) * (1 + usual.variation * rng.uniform(-1, 1))
        if event.is_beat and axis != "pitch":
            size *= rng.choice((-1.0, 1.0))
        if not (event.is_beat and value_at(busy, event.start_s)):
            movements.append(stroke_keys(event, stroke, size))
    if not movements:
        return np.zeros(len(score.times_s))
    keys_s, angles = np.transpose(
        join_strokes(movements, usual.merge_s * score.expressivity.smoothness)
    )
    return smooth(ease_through(score.times_s, keys_s, angles), usual.stroke_rounding_s)


def _play_postures(score: Score, axis: str) -> Floats:
    usual = tuning().envelopes["head"]
    furthest, movements = getattr(tuning().limits, f"head_{axis}_deg"), []
    for event in score.events:
        if isinstance(event.action, Posture) and (angle := getattr(event.action, f"{axis}_deg")):
            angle *= event.manner.intensity * event.expressivity.size
            angle *= score.register.head if event.is_implied else 1.0
            movements.append(event.movement({axis: min(max(angle, -furthest), furthest)}))
    angles = play_movements(movements, score.times_s).get(axis, np.zeros(len(score.times_s)))
    return smooth(angles, usual.rounding_s * score.expressivity.smoothness**0.5)


def _play_idle_motion(score: Score, rng: np.random.Generator) -> Floats:
    """A slow drift, a new position for each phrase, and a quicker stir while speaking."""
    usual, style, times_s = tuning().head, score.expressivity, score.times_s
    positions, side = np.zeros(len(times_s)), rng.choice((-1.0, 1.0))
    for start_s, end_s in score.phrases_s:
        side *= -1.0 if rng.random() < _CHANGES_SIDE else 1.0
        held = grid_slice(start_s, end_s + usual.clause_rounding_s)
        positions[held] = side * rng.uniform(0.15, 1.0)
    drift = wander(times_s, usual.drift_period_s * style.slowness, rng)
    tremor = wander(times_s, usual.tremor_period_s * style.slowness, rng)
    return (style.size * style.liveliness) * (
        usual.drift_deg * drift
        + usual.clause_deg * smooth(positions, usual.clause_rounding_s * style.slowness)
        + usual.tremor_deg * tremor * score.speaking
    )


def _declination(score: Score) -> Floats:
    """The head rises with the breath before a clause, and sinks with the voice through it."""
    heights = np.zeros(len(score.times_s))
    for clause in score.delivery.clauses:
        span = grid_slice(clause.start_s - _BREATH_S, clause.end_s)
        fall = min(clause.end_s - clause.start_s, 1.0)
        heights[span] = np.linspace(fall, -fall, len(heights[span]))
    return tuning().head.declination_deg * score.expressivity.liveliness * heights


def _follow_voice(score: Score, prosody: Prosody | None) -> Floats:
    """The head's pitch goes with the voice's, or where that is not known with its usual fall."""
    if prosody is None or not prosody.pitch_semitones.any():
        return smooth(_declination(score), _MOOD_ROUNDING_S)
    # The melody carries on through consonants, which have no pitch.
    voiced = np.flatnonzero(prosody.pitch_semitones)
    semitones = np.interp(score.times_s, voiced / prosody.rate_hz, prosody.pitch_semitones[voiced])
    # A voice that leaps an octave does not take the head twice as far as one that leaps a fifth.
    semitones = _WIDE_SEMITONES * np.tanh(semitones / _WIDE_SEMITONES) * score.speaking
    return tuning().head.pitch_deg_per_semitone * smooth(semitones, _VOICE_ROUNDING_S)
