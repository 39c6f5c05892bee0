"""An entry of a character's list: what the user set, and the slow results kept beside it.

A line has a clock of its own, in seconds. Its sound starts at `audio_start_s` on that clock and at
`sound_frame` in the scene, which ties the two together at any frame rate.
"""

from __future__ import annotations

import hashlib
import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from ..base.errors import MyofaceError, require_range
from ..capture.parts import check_parts
from ..performance.performance import Marker
from ..timeline.acting import Direction

Kind = Literal["speech", "take", "scenario", "kept"]
"""Spoken and acted; imported motion; emotions under the other lines; or keys from format 1."""

Sound = Literal["none", "voice", "recording", "strip"]
"""A "strip" was in the scene before the line, so it is the user's and outlasts it."""

LAST_FRAME = 1_048_574
"""Blender's own limit, in both directions."""
MAX_STEP = 4
CUT_MARGIN_S = 0.45
"""A trimmed line keeps this much before and after what is heard, to come from and go to rest."""


@dataclass(frozen=True)
class Keying:
    """How a line's curves become keys and markers."""

    tolerance: float = 0.004
    """How far the keys may stray, as a share of a full contraction."""
    step: int = 1
    """For how many frames each pose is held: 2 is animation on twos."""
    markers: tuple[str, ...] = ("line",)

    def __post_init__(self) -> None:
        require_range("the step", self.step, 1, MAX_STEP)


@dataclass(frozen=True)
class Outline:
    """What the rest of the shot needs to know of a line, on its clock."""

    duration_s: float
    audio_start_s: float = 0.0
    busy_s: tuple[float, float] = (0.0, 0.0)
    """The span of its sound or speech, in which the character can say nothing else."""
    clause_ends_s: tuple[float, ...] = ()
    markers: tuple[Marker, ...] = ()
    held_face: Mapping[str, float] = field(default_factory=dict)
    """The contractions of the emotion that it ends on."""
    held_mood: Mapping[str, float] = field(default_factory=dict)
    """That emotion, as the six basic ones."""
    unwatched_s: tuple[tuple[float, float], ...] = ()
    """When a listener looks away from it."""


@dataclass(frozen=True)
class Line:
    kind: Kind
    text: str
    """The script. For an entry that has none, a name."""
    outline: Outline
    uid: str = field(default_factory=lambda: uuid.uuid4().hex[:16])
    sound_frame: float = 1.0
    sound: Sound = "none"
    sound_s: float = 0.0
    """The length of the whole sound."""
    has_script: bool = False
    source: str = ""
    """Stands for the script in messages."""
    language: str = "en"
    voice: str = ""
    timing: str = ""
    """The path of a timing file."""
    mood: str = ""
    """An emotion as a script names one. It holds until the script's own first."""
    direction: Direction = field(default_factory=Direction)
    keying: Keying = field(default_factory=Keying)
    respellings: Mapping[str, str] = field(default_factory=dict)
    """By word, in lower case, how it is said."""
    word_times_s: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By a word's number, where the user has put it in the sound."""
    retiming_s: tuple[tuple[float, float], ...] = ()
    """Moments of the sound, each with the time at which its strip plays it."""
    trim_s: tuple[float, float] | None = None
    """The part of the retimed sound that is heard, if that is not all of it."""
    mute: bool = False
    is_keyed: bool = False
    """It was turned into keys on the controls, which are the user's. Nothing is generated."""
    scenario_uid: str = ""
    """The scenario that says it, until the user changes it."""
    baked_at: tuple[float, ...] = ()
    """Its `sound_frame` and its first frame when it was baked, then any dialogue's time 0."""
    is_captured: bool = False
    """Speech from a video, whose tracked curves are packed with it."""
    from_video: tuple[str, ...] = ()
    """The parts of the face that those curves move. The others are acted."""
    packed: bytes = field(default=b"", repr=False)
    """The timed speech, the take's curves or the scenario's emotions."""

    def __post_init__(self) -> None:
        if not abs(self.sound_frame) < LAST_FRAME:
            raise MyofaceError(f"a line must lie within {LAST_FRAME} frames of frame 0.")

    @cached_property
    def signature(self) -> str:
        """Equal for lines that act alike, wherever they stand."""
        acting = (self.kind, self.text, self.has_script, self.language, self.mood, self.direction)
        edits: tuple[object, ...]
        edits = (self.word_times_s, self.retiming_s, self.trim_s, self.sound_frame % 1.0)
        edits += self.from_video
        return hashlib.sha1(repr((acting, edits)).encode() + self.packed).hexdigest()

    @property
    def is_spoken(self) -> bool:
        """Whether it takes the character's time: all but a scenario, unless muted."""
        return self.kind != "scenario" and not self.mute

    @property
    def whole_s(self) -> float:
        """The length of its sound as that is retimed, before any trim."""
        return self.retiming_s[-1][1] if self.retiming_s else self.sound_s

    @property
    def cuts_s(self) -> tuple[float, float]:
        """Where a trim cuts into it, on its clock. An end that is whole is infinitely far."""
        (first_s, last_s), (start_s, end_s) = self.trim_s or (0.0, math.inf), self.outline.busy_s
        return start_s if first_s > 0 else -math.inf, end_s if last_s < self.whole_s else math.inf

    def frame_at(self, time_s: float, fps: float) -> float:
        return self.sound_frame + (time_s - self.outline.audio_start_s) * fps

    def frames(self, fps: float) -> range:
        """From before its first sound until the face has come to rest."""
        first_s, last_s = self.cuts_s
        end_s = min(last_s + CUT_MARGIN_S, self.outline.duration_s)
        return self._span(max(first_s - CUT_MARGIN_S, 0.0), end_s, fps)

    def busy_frames(self, fps: float) -> range:
        frames = self._span(*self.outline.busy_s, fps)
        return range(frames.start, frames.stop - 1)

    def starts_on(self, frame: int, fps: float) -> bool:
        """Or was baked there, and only its lead-in has changed since, as with the frame rate."""
        return frame == self.frames(fps).start or self.baked_at[:2] == (self.sound_frame, frame)

    def starting_at(self, frame: int, fps: float) -> Line:
        return self.moved_by(frame - self.frames(fps).start)

    def moved_by(self, frames: float) -> Line:
        return replace(self, sound_frame=self.sound_frame + frames) if frames else self

    def edited(self, fps: float, **changes: Any) -> Line:
        """With other fields, or another `frame_start`, `seed`, `register` or `lip_style`.

        None leaves one as it is.
        """
        changes = {name: value for name, value in changes.items() if value is not None}
        if "from_video" in changes:
            if not self.is_captured:
                raise MyofaceError(f"{self.label()!r} was not captured from a video.")
            changes["from_video"] = check_parts(changes["from_video"])
        start, was = changes.pop("frame_start", None), self.direction
        direction = replace(
            was,
            seed=changes.pop("seed", was.seed),
            register=changes.pop("register", was.register),
            lips=replace(was.lips, style=changes.pop("lip_style", was.lips.style)),
        )
        line = replace(self, **changes, direction=direction)
        return line if start is None else line.starting_at(start, fps)

    def label(self, most: int = 40) -> str:
        """A few words that tell it from the others: those that are heard, if it has any."""
        words = [marker.text for marker in self.outline.markers if marker.kind == "word"]
        text = " ".join(words or self.text.split())
        return text if len(text) <= most else text[: most - 1].rstrip() + "…"

    def _span(self, start_s: float, end_s: float, fps: float) -> range:
        first, last = (round(self.frame_at(time_s, fps), 5) for time_s in (start_s, end_s))
        return range(math.floor(first), math.ceil(last) + 1)


def sort_lines(lines: list[Line], fps: float) -> list[Line]:
    """In order of time. A scenario comes before the lines that start with it."""
    return sorted(lines, key=lambda line: (line.frames(fps).start, line.kind != "scenario"))
