"""Cutting a character's shot into passages: one for each line, and others for the pauses.

A passage holds all that its curves depend on, in times from its own start. So one that an edit
leaves alone, or only moves, has the same `signature`, and its keys need not be made again.
"""

from __future__ import annotations

import bisect
import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..timeline.acting import Direction
from ..timeline.tuning import tuning
from .arranging import overlap
from .attention import Attention, Partner, Sight, plan_attention
from .line import Keying, Line, sort_lines
from .mood import HANDOVER_S, HeldFace, Mood, ScenarioSpan

MARGIN_S = 1.5
"""How far beyond its frames a passage is played, for the smoothing that looks that far."""
TAKE_EASING_S = 0.4
"""An imported take need not begin or end at rest, so the face goes to and from it in this time."""
_LONGEST_PAUSE_S = 20.0
_SHORTEST_PAUSE_S = 1.0


@dataclass(frozen=True)
class PlacedLine:
    signature: str
    zero_s: float
    """When its own clock starts."""
    mood: Mood
    """Over its whole length, on its own clock."""
    line: Line = field(repr=False)


@dataclass(frozen=True)
class Passage:
    frames: range = field(repr=False)
    fps: float
    length: int
    step: int
    tolerance: float
    direction: Direction
    lines: tuple[PlacedLine, ...] = ()
    """Its own line last, after any that reach into it."""
    mood: Mood = ()
    looks: tuple[tuple[float, ...], ...] = ((0.0, 0.0, 0.0, 0.0),)
    """(frame, yaw, pitch, vergence) of what it attends to. Frames count from the margin."""
    is_pause: bool = False
    is_listening: bool = False
    heard_s: tuple[float, ...] = ()
    """When the clauses of another's speech end."""
    averted_s: tuple[tuple[float, ...], ...] = ()
    """From when until when it looks away from that speaker."""
    character_seed: int | None = None
    """Gives the face its lasting asymmetry."""
    uid: str = field(default="", repr=False)
    """Of its own line."""

    @cached_property
    def signature(self) -> str:
        return hashlib.sha1(repr(self).encode()).hexdigest()[:20]

    def silenced(self) -> Passage:
        """The same frames, with the face at rest."""
        return Passage(self.frames, self.fps, self.length, 1, self.tolerance, Direction())


@dataclass(frozen=True)
class _Hold:
    line: Line
    start: float
    until: float


def plan_passages(
    lines: Sequence[Line],
    targets: dict[str, Sight],
    partners: Sequence[Partner],
    fps: float,
    character_seed: int | None = None,
) -> list[Passage]:
    """In order of time. Those of lines that were turned into keys are among them."""
    passages = _Planner(lines, targets, partners, fps).plan()
    return [replace(passage, character_seed=character_seed) for passage in passages]


class _Planner:
    def __init__(
        self,
        lines: Sequence[Line],
        targets: dict[str, Sight],
        partners: Sequence[Partner],
        fps: float,
    ) -> None:
        self._fps = fps
        self._own = sort_lines([line for line in lines if line.is_spoken], fps)
        self._frames = [line.frames(fps) for line in self._own]
        self._scenarios = [line for line in lines if line.kind == "scenario" and not line.mute]
        heard = [line for partner in partners for line in partner.lines if line.is_spoken]
        self._heard = [(line, line.busy_frames(fps)) for line in heard]
        self._attention: Attention = plan_attention(self._own, targets, partners, fps)
        spans = [line.frames(fps) for line in (*self._own, *heard, *self._scenarios)]
        self._starts = sorted({span.start for span in spans})
        self._spans = spans
        self._stop = max((span.stop for span in spans), default=0)
        self._holds = list(self._plan_holds())

    def plan(self) -> Iterator[Passage]:
        if not self._starts:
            return
        starts = [frames.start for frames in self._frames]
        yield from self._plan_pauses(range(self._starts[0], min(starts, default=self._stop)), None)
        for index, (line, frames) in enumerate(zip(self._own, self._frames, strict=True)):
            following = self._own[index + 1] if index + 1 < len(self._own) else None
            until = starts[index + 1] if following else self._stop
            if own := range(frames.start, min(frames.stop, until)):
                yield self._make_passage(own, line, is_pause=False)
            # Format 1 left the frames between its lines to the user.
            is_users = following and line.kind == following.kind == "kept" and not self._scenarios
            if not is_users:
                yield from self._plan_pauses(range(frames.stop, until), line)

    def _plan_pauses(self, gap: range, after: Line | None) -> Iterator[Passage]:
        """A pause is cut where another's line starts, so that an edit of that line stays local."""
        if not gap:
            return
        fps, cuts = self._fps, [gap.start]
        for start in self._starts:
            if min(start - cuts[-1], gap.stop - start) >= _SHORTEST_PAUSE_S * fps:
                cuts.append(start)
        longest = max(round(_LONGEST_PAUSE_S * fps), 1)
        for first, stop in itertools.pairwise([*cuts, gap.stop]):
            active_until = max(span.stop for span in self._spans if span.start <= first)
            stop = min(stop, max(active_until, first) + round(tuning().between.longest_s * fps))
            for start in range(first, stop, longest):
                yield self._make_passage(range(start, min(start + longest, stop)), after, True)

    def _make_passage(self, frames: range, line: Line | None, is_pause: bool) -> Passage:
        fps, margin = self._fps, MARGIN_S * self._fps
        model = line or next(iter([*self._own, *self._scenarios]), None)
        keying, direction = (model.keying, model.direction) if model else (Keying(), Direction())
        easing = round(TAKE_EASING_S * fps)
        reach = range(frames.start - easing, frames.stop + easing)
        others = [
            other
            for other, span in zip(self._own, self._frames, strict=True)
            if span.start < reach.stop
            and reach.start < span.stop
            and (other.kind == "take" or overlap(span, frames))
            and (is_pause or other is not line)
        ]
        heard = [each for each, busy in self._heard if is_pause and overlap(busy, frames)]
        ends = (each.frame_at(end_s, fps) for each in heard for end_s in each.outline.clause_ends_s)
        aversions = (
            [each.frame_at(time_s, fps) for time_s in span_s]
            for each in heard
            for span_s in each.outline.unwatched_s
        )

        def seconds(frame: float) -> float:
            return round((frame - frames.start) / fps, 3)

        placed = others if is_pause or line is None else [*others, line]
        return Passage(
            frames,
            fps,
            len(frames),
            keying.step,
            keying.tolerance,
            direction,
            tuple(self._place(each, frames.start) for each in placed if each.kind != "kept"),
            self._cut_mood(frames.start, len(frames) / fps),
            self._attention.cut(frames.start - margin, frames.stop + margin),
            is_pause,
            bool(heard),
            tuple(seconds(end) for end in ends if int(end) in frames),
            tuple(tuple(map(seconds, span)) for span in aversions if int(span[0]) in frames),
            uid="" if is_pause or line is None else line.uid,
        )

    def _place(self, line: Line, start: int) -> PlacedLine:
        zero = line.frame_at(0.0, self._fps)
        mood = self._cut_mood(zero, line.outline.duration_s)
        return PlacedLine(line.signature, round((zero - start) / self._fps, 7), mood, line)

    def _plan_holds(self) -> Iterator[_Hold]:
        """A line's last face stays if the character has more to say, or waits for an answer."""
        for index, line in enumerate(self._own):
            start = line.busy_frames(self._fps).stop
            if index + 1 < len(self._own):
                until = self._frames[index + 1].start + tuning().shot.least_lead_in_s * self._fps
            elif line.uid in self._attention.addressed and self._starts[-1] >= start:
                until = self._stop - 1 - HANDOVER_S * self._fps
            else:
                continue
            in_scenario = any(start in each.frames(self._fps) for each in self._scenarios)
            if line.outline.held_face and until > start and not in_scenario:
                yield _Hold(line, start, until)

    def _cut_mood(self, zero: float, duration_s: float) -> Mood:
        """The mood over a stretch. What is long past or far ahead is made alike, to stay local."""
        earliest_s = -MARGIN_S - tuning().between.easing_s
        latest_s = duration_s + MARGIN_S

        def seconds(frame: float) -> float:
            return round((frame - zero) / self._fps, 5)

        mood: list[HeldFace | ScenarioSpan] = []
        first = bisect.bisect(self._holds, zero - HANDOVER_S * self._fps, key=lambda x: x.until)
        for hold in self._holds[first:]:
            if seconds(hold.start) - HANDOVER_S >= duration_s:
                break
            face, emotions = hold.line.outline.held_face, hold.line.outline.held_mood
            from_s, until_s = (
                max(seconds(hold.start), earliest_s),
                min(seconds(hold.until), latest_s),
            )
            mood.append(HeldFace(face, emotions, from_s, until_s))
        for scenario in self._scenarios:
            start_s = seconds(scenario.sound_frame)
            if start_s < latest_s and start_s + scenario.outline.duration_s > -MARGIN_S:
                mood.append(ScenarioSpan(scenario.signature, start_s, scenario))
        return tuple(mood)
