"""From a script, a recording or a scenario's emotions to a performance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from .base.arrays import Floats
from .base.errors import MyofaceError, prefix_place
from .base.names import describe_unknown
from .base.progress import Progress, portion, silent
from .expression.expressivity import Expressivity
from .performance.emotion_track import EmotionTrack
from .performance.grid import Curves, time_grid
from .performance.performance import CHANNELS, Performance
from .script.script import Blend, Feeling, Gesture, Pose, Posture, Script, Stroke
from .speech.source import make_speech
from .speech.timed_speech import Speech, Utterance
from .speech.visemes.lip_curves import LipSettings, lip_curves
from .timeline.channels.blinks import play_blinks
from .timeline.channels.emotions import mood_curves, play_background, play_emotions
from .timeline.channels.gaze import GazeTarget, large_shifts, plan_glances, play_gaze
from .timeline.channels.head import play_head, stroke_keys
from .timeline.channels.signals import play_signals
from .timeline.combine import combine
from .timeline.delivery import analyse_delivery
from .timeline.events import Event, schedule_events
from .timeline.markers import collect_markers
from .timeline.placing import delay_speech, insert_waits, require_within_limit
from .timeline.score import Score
from .timeline.tuning import tuning


@dataclass(frozen=True)
class Direction:
    """Everything about a performance that the script does not say."""

    seed: int = 0
    voice: str | None = None
    audio: Path | None = None
    """A recording, in place of a synthetic voice."""
    timing: Path | None = None
    voices_folder: Path | None = None
    online: bool = False
    lips: LipSettings = field(default_factory=LipSettings)
    expressivity: Expressivity = field(default_factory=Expressivity)
    smile_above_speech: bool = False
    micro_expressions: bool = False
    gaze_target: GazeTarget = None
    """Yaw and pitch in degrees from the body, or a track of them. None is straight ahead."""
    takes: Mapping[str, int] = field(default_factory=dict)
    """By channel. Another number varies that channel and leaves the rest as they were."""
    background: EmotionTrack | None = None
    """Shown wherever the script gives no emotion."""

    def __post_init__(self) -> None:
        for channel in self.takes.keys() - set(CHANNELS):
            raise MyofaceError(describe_unknown("channel", channel, CHANNELS))


def perform(
    script: Script | None, direction: Direction | None = None, progress: Progress = silent
) -> Performance:
    """Speak and act a script. With none, act a recording, a timing file or a background alone."""
    script, direction = script or Script(), direction or Direction()
    speech, audio_start_s = _place_speech(script, direction, portion(progress, 0.0, 0.6))

    progress(0.6, "Acting")
    delivery = analyse_delivery(speech)
    expressivity = direction.expressivity.override(script.expressivity)
    events = schedule_events(script.cues, speech.words, delivery, expressivity)
    times_s = _shot_times(script, speech, events, direction.background)
    background, background_face = play_background(direction.background, times_s)
    score = Score(times_s, events, delivery, expressivity, mood_curves(events, background, times_s))
    channels = _play_channels(score, speech, background_face, direction)

    progress(0.9, "Combining the channels")
    return Performance(
        times_s,
        combine(channels, times_s, direction.smile_above_speech),
        words=speech.words,
        phones=speech.phones,
        markers=collect_markers(speech.words, events, background),
        audio=speech.audio,
        audio_start_s=audio_start_s,
        warnings=script.warnings + speech.warnings,
        channels=channels,
    )


def _place_speech(script: Script, direction: Direction, progress: Progress) -> tuple[Speech, float]:
    """The speech on the performance's clock, and the time at which its audio starts."""
    is_given = bool(direction.audio or direction.timing)
    if not (script.tokens or is_given):
        return Speech((), (), 0.0), 0.0
    try:
        speech = make_speech(
            Utterance(script.tokens, script.language) if script.tokens else None,
            voice=direction.voice,
            audio=direction.audio,
            timing=direction.timing,
            voices_folder=direction.voices_folder,
            online=direction.online,
            progress=progress,
        )
    except MyofaceError as error:
        if error.path:
            raise
        raise MyofaceError(error.message, script.source) from error
    first_s = speech.phones[0].start_s if speech.phones else 0.0
    start_s = max(_first_sound_s(script) - first_s, 0.0)
    if not is_given:
        speech = insert_waits(speech, script.waits_s, start_s)
    elif script.waits_s.keys() - {0}:
        warning = prefix_place(
            "a recording keeps its own pace, so later start times are ignored.", script.source
        )
        speech = replace(speech, warnings=(*speech.warnings, warning))
    return delay_speech(speech, start_s), start_s


def _first_sound_s(script: Script) -> float:
    """A script that counts in seconds gets only the lead-in that the lips need."""
    shot = tuning().shot
    if 0 in script.waits_s or any(cue.start.token is None for cue in script.cues):
        return max(script.waits_s.get(0, 0.0), shot.least_lead_in_s)
    return shot.lead_in_s


def _shot_times(
    script: Script, speech: Speech, events: list[Event], background: EmotionTrack | None
) -> Floats:
    """The grid of a shot that lasts until everything has come to rest."""
    shot = tuning().shot
    ends_s = [_rest_time(event) + shot.settle_s / 2 for event in events]
    if speech.duration_s or script.pause_after_s:
        last_s = speech.phones[-1].end_s if speech.phones else 0.0
        ends_s += [speech.duration_s, last_s + script.pause_after_s + shot.tail_s]
    if background is not None:
        ends_s.append(float(background.times_s[-1]) + shot.settle_s)
    duration_s = max(*ends_s, shot.tail_s) if ends_s else shot.idle_s
    require_within_limit(duration_s, script.source)
    return time_grid(duration_s)


def _rest_time(event: Event) -> float:
    match event.action:
        case Feeling() | Blend() | Pose() | Posture():
            return event.movement({}).end_s
        case Stroke() as stroke:
            return stroke_keys(event, stroke, 1.0)[-1][0]
        case Gesture():
            return event.end_s
    return event.end_s + tuning().shot.settle_s


def _play_channels(
    score: Score, speech: Speech, background_face: Curves, direction: Direction
) -> dict[str, Curves]:
    def stream(channel: str, take: int | None = None) -> np.random.Generator:
        take = direction.takes.get(channel, 0) if take is None else take
        return np.random.default_rng(
            [direction.seed % 2**64, CHANNELS.index(channel), take % 2**64]
        )

    # Blinks follow the first take of the gaze, so that another take of it leaves them alone.
    shifts_s = large_shifts(plan_glances(score, stream("gaze", take=0)))
    gaze_rng = stream("gaze")
    return {
        "blinks": play_blinks(score, shifts_s, stream("blinks")),
        "speech": lip_curves(speech, score.times_s, direction.lips, score.mood),
        "signals": play_signals(score, stream("signals")),
        "emotion": play_emotions(
            score, background_face, direction.micro_expressions, stream("emotion")
        ),
        "gaze": play_gaze(score, plan_glances(score, gaze_rng), direction.gaze_target, gaze_rng),
        "head": play_head(score, speech.prosody, stream("head")),
    }
