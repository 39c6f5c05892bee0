"""The emotion channel, and the mood that colours the other channels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, saturate, smoothstep
from ...expression.affects import affect_pose, basic_mix
from ...expression.deception import mask_emotions, micro_expression
from ...expression.display import emotion_pose
from ...expression.poses import strongest, strongest_curves
from ...face.controls import EMOTIONS
from ...performance.emotion_track import EmotionTrack
from ...performance.grid import Curves, smooth, wander
from ...script.script import Blend, Feeling, Pose
from ...speech.timed_speech import delay
from ..envelope import Movement, play_movements
from ..events import Event
from ..moods import mix_of, shown_mix
from ..score import Score
from ..tuning import tuning

_FLASH_ROUNDING_S = 0.06


def is_emotion(event: Event) -> bool:
    action = event.action
    is_posed = isinstance(action, Pose) and action.channel == "emotion"
    return is_posed or isinstance(action, Feeling | Blend)


def play_background(
    background: EmotionTrack, times_s: Floats, duration_s: float
) -> tuple[Curves, Curves]:
    """A scenario's emotions as they seem, and its face. Both rest outside 0 to `duration_s`."""
    ends = smoothstep(0.0, tuning().shot.settle_s, np.minimum(times_s, duration_s - times_s))
    width_s = tuning().emotion.background_rounding_s
    felt = {name: smooth(level, width_s) * ends for name, level in background.at(times_s).items()}
    return mask_emotions(felt, background.deceit)


def mood_curves(events: Sequence[Event], background: Curves, times_s: Floats) -> Curves:
    """The six emotions on show: the script's and, where it has none, the background's."""
    felt = list(filter(is_emotion, events))
    movements = (event.movement(shown_mix(event.action, event.manner.intensity)) for event in felt)
    scripted = play_movements(movements, times_s)
    mood = _lay_over(scripted, background, _scripted_share(felt, times_s))
    width_s = tuning().envelopes["emotion"].rounding_s
    rest = np.zeros(len(times_s))
    return {
        name: saturate(smooth(mood[name], width_s)) if name in mood else rest for name in EMOTIONS
    }


def play_emotions(
    score: Score, background_face: Curves, micro_expressions: bool, rng: np.random.Generator
) -> Curves:
    felt = list(filter(is_emotion, score.events))
    if not (felt or background_face):
        return {}
    faces = list(_pose_events(felt, rng))
    upper, lower = (_play_half_face(faces, is_upper, score.times_s) for is_upper in (True, False))
    face = _lay_over(upper | lower, background_face, _scripted_share(felt, score.times_s))
    above, below = _stir_factors(score, rng)
    area_of = tuning().area_of
    face = {name: v * (above if name in area_of else below) for name, v in face.items()}
    face = score.finish_face(face, tuning().envelopes["emotion"].rounding_s)
    if micro_expressions:
        flashes = play_movements(_micro_expressions(felt, rng), score.times_s)
        face = strongest_curves(face, score.finish_face(flashes, _FLASH_ROUNDING_S))
    return face


def _play_half_face(
    faces: Iterable[tuple[Event, Mapping[str, float]]], is_upper: bool, times_s: Floats
) -> Curves:
    """A feeling reaches the eyes and brows first, unless the script has timed it exactly."""
    area_of, movements = tuning().area_of, []
    for event, pose in faces:
        movement = event.movement({c: v for c, v in pose.items() if (c in area_of) == is_upper})
        lag_s = 0.0 if is_upper or event.manner.exact else tuning().emotion.mouth_lag_s
        movements.append(delay(movement, lag_s))
    return play_movements(movements, times_s)


def _scripted_share(events: Sequence[Event], times_s: Floats) -> Floats:
    """How far some emotions have taken over the face, from 0 to 1."""
    movements = (replace(event.movement({"share": 1.0}), sustain=1.0) for event in events)
    return play_movements(movements, times_s).get("share", np.zeros(len(times_s)))


def _lay_over(scripted: Curves, background: Curves, share: Floats) -> Curves:
    beneath = {name: values * (1.0 - share) for name, values in background.items()}
    return beneath | {name: values + beneath.get(name, 0.0) for name, values in scripted.items()}


def _pose_events(
    events: Sequence[Event], rng: np.random.Generator
) -> Iterator[tuple[Event, Mapping[str, float]]]:
    """Each event's face. Events that one tag gives the same times are laid over one another."""
    by_span: dict[tuple[float, float], tuple[Event, Mapping[str, float]]] = {}
    for event in events:
        span = (event.start_s, event.end_s)
        pose = {name: v * event.expressivity.size for name, v in _pose_event(event, rng).items()}
        is_joined = span in by_span and isinstance(event.action, Pose)
        by_span[span] = (event, strongest(by_span[span][1], pose) if is_joined else pose)
    return iter(by_span.values())


def _pose_event(event: Event, rng: np.random.Generator) -> Mapping[str, float]:
    intensity = event.manner.intensity
    match event.action:
        case Feeling(name, regulation, mask):
            return affect_pose(name, intensity, rng, regulation, mask)
        case Blend(levels) if len(levels) == 1:
            return strongest(*(affect_pose(name, v * intensity) for name, v in levels.items()))
        case Blend(levels):
            # The rules blend the basic emotions; any other also brings the features of its own.
            others = [name for name in levels if list(basic_mix(name).values()) != [1.0]]
            own = (affect_pose(name, levels[name] * intensity) for name in others)
            return strongest(emotion_pose(mix_of(levels, intensity)), *own)
        case Pose(controls):
            return {control: value * intensity for control, value in controls.items()}
    return {}


def _stir_factors(score: Score, rng: np.random.Generator) -> Floats:
    """Factors on the upper and the lower face: each drifts, and both swell with a beat."""
    amounts = tuning().emotion
    beats = (
        event.movement({"swell": min(event.manner.intensity, 1.0)})
        for event in score.events
        if event.is_beat and isinstance(event.action, Pose)
    )
    swell = play_movements(beats, score.times_s).get("swell", 0.0)
    drifts = np.array([wander(score.times_s, amounts.wander_period_s, rng) for _ in range(2)])
    # The drift only ever eases the face, so that a full contraction moves as well.
    stir = amounts.wander * (drifts - 1.0) / 2 + amounts.accent * swell
    return 1.0 + score.expressivity.liveliness * stir


def _micro_expressions(events: Sequence[Event], rng: np.random.Generator) -> Iterator[Movement]:
    """The felt face slips out just as it is about to be hidden."""
    for event in events:
        action = event.action
        if isinstance(action, Feeling) and (action.mask or action.regulation == "inhibited"):
            flash = micro_expression(affect_pose(action.name, event.manner.intensity, rng))
            start_s = event.movement({}).start_s
            end_s = start_s + flash.onset_s + flash.apex_s + flash.offset_s
            yield Movement(flash.pose, start_s, end_s, flash.onset_s, flash.offset_s)
