"""The one model that every dialect is read into: words, and cues anchored to them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..speech.timed_speech import Token

MAX_DURATION_S = 3600.0


@dataclass(frozen=True)
class Anchor:
    """A moment: so many seconds after an edge of a word or, with no word, after time 0."""

    offset_s: float = 0.0
    token: int | None = None
    at_end: bool = False


@dataclass(frozen=True)
class Meaning:
    """What the speaker means to convey. The lexicon says how."""

    kind: str
    name: str


@dataclass(frozen=True)
class Feeling:
    """A named affect, or a point of the emotion plane, as it is allowed to show."""

    name: str
    regulation: str = "felt"
    mask: str | None = None


@dataclass(frozen=True)
class Blend:
    """Several emotions at once, by name, each with its intensity."""

    levels: Mapping[str, float]


@dataclass(frozen=True)
class Pose:
    """Contractions by control name."""

    controls: Mapping[str, float]
    channel: str = "signals"


@dataclass(frozen=True)
class Posture:
    """A held turn of the head."""

    pitch_deg: float = 0.0
    yaw_deg: float = 0.0
    roll_deg: float = 0.0


@dataclass(frozen=True)
class Stroke:
    """A head movement that goes and comes back, such as a nod."""

    name: str
    repeats: int | None = None


@dataclass(frozen=True)
class Look:
    """Where the eyes go: "at" the listener, "away", one of the eight regions, or exact angles."""

    region: str = "at"
    yaw_pitch_deg: tuple[float, float] | None = None
    head_share: float | None = None


@dataclass(frozen=True)
class Blink:
    """One blink of both eyes."""


@dataclass(frozen=True)
class Gesture:
    """A movement of the body, which becomes a marker."""

    name: str


Action = Meaning | Feeling | Blend | Pose | Posture | Stroke | Look | Blink | Gesture


@dataclass(frozen=True)
class Manner:
    """How a cue is played. What is None is left to the presets."""

    intensity: float = 1.0
    delay: float = 0.0
    """A fraction of the cue's span."""
    duration: float = 1.0
    """A fraction of the cue's span."""
    onset_s: float | None = None
    offset_s: float | None = None
    decay_s: float | None = None
    sustain: float | None = None
    """The fraction of the peak that is held after the decay."""
    exact: bool = False
    """The movement keeps within its times, where it would otherwise anticipate and linger."""
    expressivity: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Cue:
    action: Action
    start: Anchor
    end: Anchor
    manner: Manner = Manner()


@dataclass(frozen=True)
class Script:
    tokens: tuple[Token, ...] = ()
    cues: tuple[Cue, ...] = ()
    language: str = "en"
    waits_s: Mapping[int, float] = field(default_factory=dict)
    """By token index, the time before which that word is not spoken."""
    expressivity: Mapping[str, float] = field(default_factory=dict)
    """The values that the script sets for its whole length."""
    pause_after_s: float = 0.0
    source: str = ""
    warnings: tuple[str, ...] = ()
