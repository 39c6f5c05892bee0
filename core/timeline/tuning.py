"""The numbers of `presets/acting.toml`, which explains each of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from ..base.presets import Table, finite, from_preset
from ..expression.poses import read_pose
from ..face.controls import EMOTIONS, sides
from ..speech.registers import REGISTERS

_Section = TypeVar("_Section")
_MOOD_EFFECTS = (
    "pace",
    "sustain",
    "pitch_deg",
    "energy",
    "blink_rate",
    "glance_rate",
    "downward",
    "lean_deg",
    "away_time",
    "sight_deg",
)


@dataclass(frozen=True)
class Shot:
    lead_in_s: float
    least_lead_in_s: float
    tail_s: float
    settle_s: float
    idle_s: float


@dataclass(frozen=True)
class BetweenTuning:
    held_share: float
    held_surprise: float
    easing_s: float
    longest_s: float


@dataclass(frozen=True)
class ListeningTuning:
    reaction_s: float
    nod_chance: float
    nod_size: float
    blink_chance: float
    brows_chance: float


@dataclass(frozen=True)
class RegisterTuning:
    head: float
    brows: float
    signals: float
    glances: float
    glance_size: float
    sweep_deg: float


@dataclass(frozen=True)
class AsymmetryTuning:
    least: float
    most: float
    slide: float

    def __post_init__(self) -> None:
        if not self.least <= self.most <= 1:
            raise ValueError("the asymmetry must rise from `least` to `most`, and stay within 1")


@dataclass(frozen=True)
class Envelope:
    anticipation_s: float
    linger_s: float
    onset_s: float
    decay_s: float
    sustain: float
    offset_s: float
    shortest_s: float
    bridge_s: float
    rounding_s: float


@dataclass(frozen=True)
class ProsodyTuning:
    clause_gap_s: float
    stress_spacing_s: float
    marked_spacing_s: float
    least_prominence: float
    stress_intensity: float
    question_rise_semitones: float


@dataclass(frozen=True)
class EmotionTuning:
    wander: float
    wander_period_s: float
    accent: float
    mouth_lag_s: float
    inhibited_mood: float
    background_rounding_s: float
    marker_level: float


@dataclass(frozen=True)
class SignalTuning:
    variation: float
    asymmetry: float


@dataclass(frozen=True)
class BlinkTuning:
    close_s: float
    hold_s: float
    open_s: float
    interval_s: float
    interval_spread: float
    least_gap_s: float
    shift_chance: float
    emotion_chance: float
    prompt_share: float
    pair_chance: float
    pair_gap_s: float
    variation: float


@dataclass(frozen=True)
class GazeTuning:
    shortest_at_s: float
    longest_at_s: float
    shortest_away_s: float
    longest_away_s: float
    shortest_look_s: float
    clause_pull_s: float
    anticipation_s: float
    scatter: float
    upward: float
    shortest_fixation_s: float
    longest_fixation_s: float
    fixation_deg: float
    saccade_s: float
    saccade_s_per_deg: float
    head_share: float
    target_head_share: float
    head_lag_s: float
    head_rounding_s: float


@dataclass(frozen=True)
class HeadTuning:
    merge_s: float
    shortest_step_s: float
    stroke_rounding_s: float
    variation: float
    drift_deg: float
    drift_period_s: float
    tremor_deg: float
    tremor_period_s: float
    clause_deg: float
    longest_pose_s: float
    declination_deg: float
    clause_rounding_s: float
    pitch_deg_per_semitone: float
    neck_follows: float


@dataclass(frozen=True)
class Limits:
    eye_yaw_deg: float
    eye_up_deg: float
    eye_down_deg: float
    head_yaw_deg: float
    head_pitch_deg: float
    head_roll_deg: float
    turn_s: float


@dataclass(frozen=True)
class Tuning:
    shot: Shot
    between: BetweenTuning
    listening: ListeningTuning
    registers: Mapping[str, RegisterTuning]
    asymmetry: AsymmetryTuning
    envelopes: Mapping[str, Envelope]
    prosody: ProsodyTuning
    emotion: EmotionTuning
    signals: SignalTuning
    blinks: BlinkTuning
    gaze: GazeTuning
    head: HeadTuning
    limits: Limits
    area_of: Mapping[str, str]
    muted: Mapping[str, Mapping[str, float]]
    """By control, then by emotion."""
    while_speaking: Mapping[str, float]
    moods: Mapping[str, Mapping[str, float]]
    """By effect, then by emotion."""


@from_preset("acting")
def tuning(table: Table) -> Tuning:
    return Tuning(
        shot=_read_section(Shot, table["shot"]),
        between=_read_section(BetweenTuning, table["between"]),
        listening=_read_section(ListeningTuning, table["listening"]),
        registers={
            name: _read_section(RegisterTuning, table["registers"][name]) for name in REGISTERS
        },
        asymmetry=_read_section(AsymmetryTuning, table["asymmetry"]),
        envelopes={
            name: _read_section(Envelope, entry) for name, entry in table["envelopes"].items()
        },
        prosody=_read_section(ProsodyTuning, table["prosody"]),
        emotion=_read_section(EmotionTuning, table["emotion"]),
        signals=_read_section(SignalTuning, table["signals"]),
        blinks=_read_section(BlinkTuning, table["blinks"]),
        gaze=_read_section(GazeTuning, table["gaze"]),
        head=_read_section(HeadTuning, table["head"]),
        limits=_read_section(Limits, table["limits"]),
        area_of={
            control: area
            for area, names in table["areas"].items()
            for control in read_pose(dict.fromkeys(names, 1.0))
        },
        muted={
            control: {emotion: finite(entry.get(emotion, 0.0)) for emotion in EMOTIONS}
            for name, entry in table["muted"].items()
            for control in sides(name)
        },
        while_speaking=read_pose(table["while_speaking"]),
        moods={
            effect: {emotion: finite(table["moods"][emotion][effect]) for emotion in EMOTIONS}
            for effect in _MOOD_EFFECTS
        },
    )


def _read_section(kind: type[_Section], table: Table) -> _Section:
    for name, value in table.items():
        least = 0.001 if name.endswith("_s") else 0.0
        if not least <= finite(value) <= 3600:
            raise ValueError(f"{name} must be from {least:g} to 3600")
    return kind(**{name: float(value) for name, value in table.items()})
