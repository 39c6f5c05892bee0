"""A script and its timed speech become the six channels (Bui's thesis, chapter 4)."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..base.names import describe_unknown
from ..expression.expressivity import Expressivity
from ..performance.grid import Curves, time_grid
from ..performance.performance import CHANNELS, Performance
from ..script.script import Blend, Feeling, Gesture, Pose, Posture, Script, Stroke
from ..speech.registers import REGISTERS, USUAL_REGISTER
from ..speech.timed_speech import Speech
from ..speech.visemes.lip_curves import LipSettings, lip_curves
from .channels.blinks import play_blinks
from .channels.emotions import mood_curves, play_emotions
from .channels.gaze import play_gaze
from .channels.glances import large_shifts, plan_glances
from .channels.head import play_head, stroke_keys
from .channels.signals import play_signals
from .combine import combine
from .delivery import analyse_delivery
from .events import Event, schedule_events
from .markers import collect_markers
from .placing import delay_speech, require_within_limit
from .score import Score
from .tuning import tuning


@dataclass(frozen=True)
class Direction:
    """Everything about the acting that the script does not say."""

    seed: int = 0
    lips: LipSettings = field(default_factory=LipSettings)
    expressivity: Expressivity = field(default_factory=Expressivity)
    smile_above_speech: bool = False
    micro_expressions: bool = False
    takes: Mapping[str, int] = field(default_factory=dict)
    """By channel. Another number varies that channel and leaves the rest as they were."""
    register: str = USUAL_REGISTER
    """One of `REGISTERS`: how much the head, the brows and the gaze do."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", int(self.seed))  # NumPy's would overflow, and is not JSON.
        for channel in self.takes.keys() - set(CHANNELS):
            raise MyofaceError(describe_unknown("channel", channel, CHANNELS))
        if self.register not in REGISTERS:
            raise MyofaceError(describe_unknown("register", self.register, REGISTERS))


def act(script: Script, speech: Speech, direction: Direction) -> Performance:
    """One line by itself, from rest to rest."""
    audio_start_s = lead_in_s(script, speech)
    speech = delay_speech(speech, audio_start_s)
    score = write_score(script, speech, direction)
    channels = play_channels(score, speech, direction)
    return Performance(
        score.times_s,
        combine(channels, score.times_s, direction.smile_above_speech),
        words=speech.words,
        phones=speech.phones,
        markers=collect_markers(speech.words, score.events),
        audio=speech.audio,
        audio_start_s=audio_start_s,
        warnings=script.warnings + speech.warnings,
        channels=channels,
    )


def write_score(
    script: Script,
    speech: Speech,
    direction: Direction,
    times_s: Floats | None = None,
    mood: Curves | None = None,
) -> Score:
    """Time a script's cues by its speech. With no `times_s`, it lasts until all is at rest.

    `mood` holds the six emotions at `times_s`, for wherever the script gives none.
    """
    delivery = analyse_delivery(speech)
    expressivity = direction.expressivity.override(script.expressivity)
    events = schedule_events(script.cues, speech.words, delivery, expressivity)
    if times_s is None:
        times_s = _shot_times(script, speech, events)
    said = " ".join(unit.text for unit in speech.words or speech.phones)
    return Score(
        times_s,
        events,
        delivery,
        expressivity,
        mood_curves(events, mood or {}, times_s),
        tuning().registers[direction.register],
        zlib.crc32(said.encode(errors="replace")),
    )


def channel_stream(
    score: Score, direction: Direction, channel: str, take: int | None = None
) -> np.random.Generator:
    """A channel's own random numbers, for the take that is directed or for another."""
    take = direction.takes.get(channel, 0) if take is None else take
    return np.random.default_rng(
        [direction.seed % 2**64, CHANNELS.index(channel), take % 2**64, score.fingerprint]
    )


def play_channels(
    score: Score, speech: Speech, direction: Direction, mood_face: Curves | None = None
) -> dict[str, Curves]:
    """Each channel's curves. `mood_face` shows wherever the script gives no emotion."""
    stream = functools.partial(channel_stream, score, direction)
    # Blinks follow the first take of the gaze, so that another take of it leaves them alone.
    gaze_rng = stream("gaze", take=0)
    glances = plan_glances(score, gaze_rng)
    shifts_s = large_shifts(glances)
    if direction.takes.get("gaze"):
        gaze_rng = stream("gaze")
        glances = plan_glances(score, gaze_rng)
    return {
        "blinks": play_blinks(score, shifts_s, stream("blinks")),
        "speech": lip_curves(speech, score.times_s, direction.lips, score.mood, direction.register),
        "signals": play_signals(score, stream("signals")),
        "emotion": play_emotions(
            score, mood_face or {}, direction.micro_expressions, stream("emotion")
        ),
        "gaze": play_gaze(score, glances, gaze_rng),
        "head": play_head(score, speech.prosody, stream("head")),
    }


def lead_in_s(script: Script, speech: Speech) -> float:
    """When the audio starts. A script that counts in seconds gets only what the lips need."""
    if not speech.duration_s:
        return 0.0
    shot, first_s = tuning().shot, speech.phones[0].start_s if speech.phones else 0.0
    if 0 in script.waits_s or any(cue.start.token is None for cue in script.cues):
        return max(max(script.waits_s.get(0, 0.0), shot.least_lead_in_s) - first_s, 0.0)
    return max(shot.lead_in_s - first_s, 0.0)


def _shot_times(script: Script, speech: Speech, events: list[Event]) -> Floats:
    """The grid of a line that lasts until everything has come to rest."""
    shot = tuning().shot
    ends_s = [_rest_time(event) + shot.settle_s / 2 for event in events]
    if speech.duration_s or script.pause_after_s:
        last_s = speech.phones[-1].end_s if speech.phones else 0.0
        ends_s += [speech.duration_s, last_s + script.pause_after_s + shot.tail_s]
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
