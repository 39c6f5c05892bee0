"""Cues become events: anchors turn into seconds, and meanings into their signals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..script.lexicon import Signal, lexicon
from ..script.markup import folded
from ..script.model import Action, Anchor, Cue, Feeling, Manner, Meaning, Stroke
from ..speech.model import Word
from .delivery import Delivery, distance_to
from .envelope import Movement
from .expressivity import Expressivity
from .tuning import Envelope, tuning

_SAME_BOUNDARY_S = 0.3
_BRIEF_S = 0.05
_MOMENT_S = 1.2
"""How long a signal that would fill its words lasts when it has none."""


@dataclass(frozen=True)
class Event:
    action: Action
    start_s: float
    end_s: float
    manner: Manner
    expressivity: Expressivity
    chance: float = 1.0
    is_beat: bool = False
    is_implied: bool = False
    """The lexicon chose it, and not the script."""

    def happens(self, rng: np.random.Generator) -> bool:
        return self.chance >= 1 or rng.random() < self.chance * self.expressivity.liveliness

    def movement(self, pose: Mapping[str, float], usual: Envelope) -> Movement:
        """The envelope in which this event shows a pose."""
        manner, style = self.manner, self.expressivity
        onset_s = usual.onset_s * style.attack if manner.onset_s is None else manner.onset_s
        offset_s = usual.offset_s * style.slowness if manner.offset_s is None else manner.offset_s
        decay_s = manner.decay_s or usual.decay_s * style.slowness
        sustain = manner.sustain
        if sustain is None:
            is_flat = manner.exact and manner.decay_s is None
            sustain = 1.0 if is_flat else usual.sustain ** (1.0 + style.power)
        start_s, end_s, bridge_s = self.start_s, self.end_s, 0.0
        if not manner.exact:
            start_s -= usual.anticipation_s
            end_s += usual.linger_s + offset_s
            end_s = max(end_s, start_s + usual.shortest_s * style.slowness)
            bridge_s = usual.bridge_s * style.smoothness
        return Movement(
            pose, max(start_s, 0.0), end_s, onset_s, offset_s, decay_s, sustain, bridge_s
        )


def events_of(
    cues: Sequence[Cue], words: Sequence[Word], delivery: Delivery, expressivity: Expressivity
) -> list[Event]:
    """Everything that the script asks for and that its speech brings, in order of time."""
    marked = [_timed(cue, words, expressivity) for cue in cues]
    marked = [event for event in marked if event.manner.intensity > 0 and event.manner.duration > 0]
    meant = marked + list(_prosodic(marked, delivery, expressivity))
    events = [event for source in meant for event in _expanded(source, delivery)]
    return sorted(events, key=lambda event: event.start_s)


def _timed(cue: Cue, words: Sequence[Word], expressivity: Expressivity) -> Event:
    start_s = _seconds(cue.start, words)
    length_s = max(_seconds(cue.end, words) - start_s, 0.0)
    start_s += cue.manner.delay * length_s
    end_s = start_s + cue.manner.duration * length_s
    style = expressivity.overridden(cue.manner.expressivity)
    manner = cue.manner
    if length_s < _BRIEF_S and cue.start.token is not None:
        manner = replace(manner, exact=False)
    return Event(cue.action, start_s, end_s, manner, style)


def _seconds(anchor: Anchor, words: Sequence[Word]) -> float:
    if anchor.token is None:
        return max(anchor.offset_s, 0.0)
    word = words[anchor.token]
    return max((word.end_s if anchor.at_end else word.start_s) + anchor.offset_s, 0.0)


def _prosodic(marked: list[Event], delivery: Delivery, style: Expressivity) -> Iterator[Event]:
    """The stresses and the punctuation that the script has not marked for itself."""

    def of_kind(kind: str) -> list[Event]:
        return [e for e in marked if isinstance(e.action, Meaning) and e.action.kind == kind]

    accents_s = [delivery.stress_within(e.start_s, e.end_s) for e in of_kind("pitchaccent")]
    for time_s, prominence in delivery.free_stresses(accents_s):
        manner = Manner(intensity=tuning().prosody.stress_intensity * min(prominence, 1.3))
        yield Event(Meaning("prosody", "stress"), time_s, time_s, manner, style)
    boundaries_s = sorted(delivery.end_before(event.start_s) for event in of_kind("boundary"))
    for clause in delivery.clauses:
        is_marked = distance_to(boundaries_s, clause.end_s) <= _SAME_BOUNDARY_S
        if not is_marked or clause.ending == "exclamation":
            meaning = Meaning("prosody", clause.ending)
            yield Event(meaning, clause.start_s, clause.end_s, Manner(), style)


def _expanded(event: Event, delivery: Delivery) -> Iterator[Event]:
    meaning = event.action
    if not isinstance(meaning, Meaning):
        yield event
        if not isinstance(meaning, Feeling) or meaning.mask or meaning.regulation == "inhibited":
            return
        meaning = Meaning("affect", folded(meaning.name))
    if meaning.kind == "boundary":
        event = _closing_clause(event, delivery)
    is_implied = meaning.kind not in ("signal", "head")
    for signal, strength in lexicon().meanings.get(meaning, ()):
        for action in signal.actions:
            placed = _placed(replace(event, action=action), signal, strength, delivery)
            chance = signal.chance if is_implied else 1.0
            yield replace(placed, chance=chance, is_beat=signal.is_beat, is_implied=is_implied)


def _closing_clause(boundary: Event, delivery: Delivery) -> Event:
    """A boundary is about the words before it, though it may be anchored to the word after."""
    end_s = delivery.end_before(boundary.start_s)
    manner = replace(boundary.manner, exact=False)
    return replace(boundary, start_s=max(end_s - _MOMENT_S, 0.0), end_s=end_s, manner=manner)


def _placed(event: Event, signal: Signal, strength: float, delivery: Delivery) -> Event:
    """One of a signal's actions, at its place within the event."""
    style, manner = event.expressivity, event.manner
    start_s, end_s, length_s = event.start_s, event.end_s, signal.length_s * style.slowness
    onset_s = manner.onset_s or (signal.onset_s and signal.onset_s * style.attack)
    offset_s = manner.offset_s or (signal.offset_s and signal.offset_s * style.slowness)
    is_stroke = isinstance(event.action, Stroke)
    if signal.when == "whole":
        end_s = end_s if end_s - start_s > _BRIEF_S else start_s + max(length_s, _MOMENT_S)
    elif signal.when == "end":
        start_s = end_s - length_s
    elif not manner.exact:
        if signal.when == "stress":
            start_s = delivery.stress_within(start_s, end_s)
        # A beat peaks on its syllable, so it has to set off before it.
        start_s -= (onset_s or 0.0) if signal.is_beat and not is_stroke else 0.0
        end_s = start_s + length_s
    manner = replace(
        manner,
        intensity=manner.intensity * strength,
        onset_s=onset_s,
        offset_s=offset_s,
        exact=manner.exact or (signal.is_beat and not is_stroke),
    )
    return replace(event, start_s=max(start_s, 0.0), end_s=end_s, manner=manner)
