"""The mood beneath the lines: a scenario's emotions, and the face that a line leaves behind.

It runs unbroken through the shot. Each line and pause adds its own acting to it, which is nothing
at their ends, and so they join without a jump.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..base.arrays import Floats, smoothstep
from ..expression.poses import strongest_curves, weighted_sum
from ..performance.grid import Curves
from ..timeline.channels.emotions import play_background
from ..timeline.tuning import tuning
from .line import Line
from .storage import unpack_emotions

HANDOVER_S = 0.6
"""A held face takes over from its line in this time, and fades in it as the next line begins."""


@dataclass(frozen=True)
class HeldFace:
    """Times are seconds from the start of the stretch that this belongs to."""

    face: Mapping[str, float]
    mood: Mapping[str, float]
    from_s: float
    until_s: float


@dataclass(frozen=True)
class ScenarioSpan:
    signature: str
    start_s: float
    line: Line = field(repr=False)


Mood = Sequence[HeldFace | ScenarioSpan]


def play_mood(mood: Mood, times_s: Floats) -> tuple[Curves, Curves]:
    """The six emotions at these times, and the contractions that show them."""
    layers = [
        _play_held(part, times_s) if isinstance(part, HeldFace) else _play_scenario(part, times_s)
        for part in mood
    ]
    return (
        strongest_curves(*(emotions for emotions, _ in layers)),
        strongest_curves(*(face for _, face in layers)),
    )


def _play_held(held: HeldFace, times_s: Floats) -> tuple[Curves, Curves]:
    usual = tuning().between
    surprise = held.mood.get("surprise", 0.0) / max(sum(held.mood.values()), 1e-9)
    share = usual.held_share + surprise * (usual.held_surprise - usual.held_share)
    weight = (
        smoothstep(held.from_s - HANDOVER_S / 2, held.from_s + HANDOVER_S / 2, times_s)
        * (1.0 - (1.0 - share) * smoothstep(held.from_s, held.from_s + usual.easing_s, times_s))
        * smoothstep(held.until_s + HANDOVER_S, held.until_s, times_s)
    )
    mood = {name: level * weight for name, level in held.mood.items()}
    return mood, {name: level * weight for name, level in held.face.items()}


def _play_scenario(span: ScenarioSpan, times_s: Floats) -> tuple[Curves, Curves]:
    track, duration_s = unpack_emotions(span.line.packed), span.line.outline.duration_s
    emotions, face = play_background(track, times_s - span.start_s, duration_s)
    return emotions, weighted_sum([(face, span.line.direction.expressivity.size)])
