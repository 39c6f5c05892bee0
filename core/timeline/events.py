"""Cues become events: anchors turn into seconds, and meanings into their signals.

A movement that is timed in seconds or percentages keeps within its times. One that is tied to words
is acted: it starts a little before them and lingers after.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.names import fold_name
from ..expression.affects import basic_mix, usual_name
from ..expression.expressivity import Expressivity
from ..script.lexicon import Signal, lexicon
from ..script.script import Action, Anchor, Blend, Cue, Feeling, Manner, Meaning, Pose
from ..speech.timed_speech import Word
from .delivery import Delivery, distance_to
from .envelope import Movement
from .moods import mood_effect, shown_mix
from .tuning import Envelope, tuning

MAX_REPEATS = 60
"""Of a pulse or a stroke that fills its span."""

_SAME_BOUNDARY_S = 0.3
_BRIEF_S = 0.05
_CLEAR_EMOTION = 0.5
_CLEARING = 1.6
"""A movement wipes out the one before within this many of its own onsets."""
_LAST_PULSE = 0.4
"""The last of a train of pulses is this share of the first."""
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
    silence_s: float = 0.0
    """How long it has to itself before the next words."""

    @cached_property
    def envelope(self) -> Envelope:
        """The usual times of its kind of movement. Each emotion has a pace of its own."""
        envelopes = tuning().envelopes
        match self.action:
            case Feeling() | Blend():
                usual, mix = envelopes["emotion"], shown_mix(self.action, 1.0)
                pace = max(float(mood_effect("pace", mix)), _BRIEF_S)
                return replace(
                    usual,
                    onset_s=usual.onset_s / pace,
                    offset_s=usual.offset_s / min(pace, 1.0),
                    sustain=max(float(mood_effect("sustain", mix, usual.sustain)), 0.0),
                )
            case Pose(_, channel):
                return envelopes["beats" if self.is_beat else channel]
        return envelopes["head"]

    def happens(self, rng: np.random.Generator, factor: float = 1.0) -> bool:
        """`factor` is on the chance of one that is optional."""
        chance = self.chance * self.expressivity.liveliness * factor
        return self.chance >= 1 or rng.random() < chance

    def movement(self, pose: Mapping[str, float]) -> Movement:
        """The envelope in which this event shows a pose."""
        manner, style, usual = self.manner, self.expressivity, self.envelope
        onset_s = usual.onset_s * style.attack if manner.onset_s is None else manner.onset_s
        offset_s = usual.offset_s * style.slowness if manner.offset_s is None else manner.offset_s
        decay_s = manner.decay_s or usual.decay_s * style.slowness
        sustain = manner.sustain
        if sustain is None:
            is_flat = manner.exact and manner.decay_s is None
            sustain = 1.0 if is_flat else usual.sustain ** (1.0 + style.power)
        movement = Movement(pose, self.start_s, self.end_s, onset_s, offset_s, decay_s, sustain)
        if manner.exact:
            return movement
        lead_s = onset_s if self.is_beat else max(usual.anticipation_s - self.silence_s, 0.0)
        start_s = max(self.start_s - lead_s, 0.0)
        release_s = max(self.end_s + usual.linger_s, start_s + usual.shortest_s * style.slowness)
        bridge_s, clearing_s = usual.bridge_s * style.smoothness, _CLEARING * onset_s
        end_s = release_s + offset_s
        return replace(
            movement, start_s=start_s, end_s=end_s, bridge_s=bridge_s, clearing_s=clearing_s
        )


def schedule_events(
    cues: Sequence[Cue], words: Sequence[Word], delivery: Delivery, expressivity: Expressivity
) -> list[Event]:
    """Everything that the script asks for and that its speech brings, in order of time."""
    marked = [_time_cue(cue, words, expressivity) for cue in cues]
    meant = [event for event in marked if event.manner.intensity > 0 and event.manner.duration > 0]
    meant = [*_apply_masks(meant), *_prosody_events(marked, delivery, expressivity)]
    events = [
        replace(event, silence_s=delivery.silence_from(event.start_s))
        for source in meant
        for event in _expand_meaning(source, delivery)
    ]
    return sorted(events, key=lambda event: event.start_s)


def _time_cue(cue: Cue, words: Sequence[Word], expressivity: Expressivity) -> Event:
    start_s = _anchor_time_s(cue.start, words)
    length_s = max(_anchor_time_s(cue.end, words) - start_s, 0.0)
    start_s += cue.manner.delay * length_s
    end_s = start_s + cue.manner.duration * length_s
    style = expressivity.override(cue.manner.expressivity)
    manner = cue.manner
    if length_s < _BRIEF_S and cue.start.token is not None:
        manner = replace(manner, exact=False)
    return Event(cue.action, start_s, end_s, manner, style)


def _anchor_time_s(anchor: Anchor, words: Sequence[Word]) -> float:
    if anchor.token is None:
        return max(anchor.offset_s, 0.0)
    word = words[anchor.token]
    return max((word.end_s if anchor.at_end else word.start_s) + anchor.offset_s, 0.0)


def _apply_masks(events: list[Event]) -> Iterator[Event]:
    """An emotion that is faked in the middle of a real one masks it."""
    real: list[tuple[Event, str]] = []
    for event in sorted(events, key=lambda event: (event.start_s, _is_fake(event))):
        action, shown = event.action, event
        if isinstance(action, Feeling) and not action.mask:
            while real and real[-1][0].end_s <= (event.start_s + event.end_s) / 2:
                real.pop()
            if not _is_fake(event):
                real.append((event, action.name))
            elif real:
                shown = replace(event, action=Feeling(real[-1][1], mask=action.name))
        yield shown


def _is_fake(event: Event) -> bool:
    return isinstance(event.action, Feeling) and event.action.regulation == "fake"


def _prosody_events(
    marked: list[Event], delivery: Delivery, style: Expressivity
) -> Iterator[Event]:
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


def _expand_meaning(event: Event, delivery: Delivery) -> Iterator[Event]:
    meaning = event.action
    if not isinstance(meaning, Meaning):
        yield event
        if not isinstance(meaning, Feeling) or meaning.mask or meaning.regulation == "inhibited":
            return
        meaning = _meaning_of_feeling(meaning, event.manner.intensity)
    if meaning.kind == "boundary":
        event = _move_to_clause_end(event, delivery)
    is_implied = meaning.kind not in ("signal", "head")
    for signal, strength in lexicon().meanings.get(meaning, ()):
        chance = signal.chance if is_implied else 1.0
        source = replace(event, chance=chance, is_beat=signal.is_beat, is_implied=is_implied)
        placed = _place_signal(source, signal, strength, delivery)
        for action in signal.actions:
            if signal.pulse_s and isinstance(action, Pose):
                yield from _split_into_pulses(replace(placed, action=action), signal.pulse_s)
            else:
                yield replace(placed, action=action)


def _meaning_of_feeling(feeling: Feeling, intensity: float) -> Meaning:
    """What goes with an emotion: its own entry, or else that of its clear basic emotion."""
    own = Meaning("affect", fold_name(usual_name(feeling.name)))
    mix = basic_mix(feeling.name)
    if own in lexicon().meanings or max(mix.values(), default=0) * intensity < _CLEAR_EMOTION:
        return own
    return Meaning("affect", fold_name(usual_name(max(mix, key=mix.__getitem__))))


def _split_into_pulses(event: Event, period_s: float) -> Iterator[Event]:
    """A pose in bursts that die down, as in a laugh."""
    period_s *= event.expressivity.slowness
    count = min(max(round((event.end_s - event.start_s) / period_s), 1), MAX_REPEATS)
    timing = Manner(onset_s=period_s / 2, offset_s=period_s * 0.8, exact=True)
    for index, share in enumerate(np.linspace(1.0, _LAST_PULSE, count).tolist()):
        start_s = event.start_s + index * period_s
        manner = replace(timing, intensity=event.manner.intensity * share)
        yield replace(event, start_s=start_s, end_s=start_s + 1.3 * period_s, manner=manner)


def _move_to_clause_end(boundary: Event, delivery: Delivery) -> Event:
    """A boundary is about the words before it, though it may be anchored to the word after."""
    end_s = delivery.end_before(boundary.start_s)
    manner = replace(boundary.manner, exact=False)
    return replace(boundary, start_s=max(end_s - _MOMENT_S, 0.0), end_s=end_s, manner=manner)


def _place_signal(event: Event, signal: Signal, strength: float, delivery: Delivery) -> Event:
    """A signal at its place within the event. One that the script itself has timed fills it."""
    style, manner = event.expressivity, event.manner
    start_s, end_s, length_s = event.start_s, event.end_s, signal.length_s * style.slowness
    is_exact = manner.exact and (signal.when == "whole" or not event.is_implied)
    if signal.when == "whole":
        end_s = end_s if end_s - start_s > _BRIEF_S else start_s + max(length_s, _MOMENT_S)
    elif signal.when == "end" and not is_exact:
        start_s = end_s - length_s
    elif not is_exact:
        start_s = delivery.stress_within(start_s, end_s) if signal.when == "stress" else start_s
        end_s = start_s + length_s
    manner = replace(
        manner,
        intensity=manner.intensity * strength,
        onset_s=manner.onset_s or (signal.onset_s and signal.onset_s * style.attack),
        offset_s=manner.offset_s or (signal.offset_s and signal.offset_s * style.slowness),
        sustain=signal.sustain if manner.sustain is None else manner.sustain,
        exact=is_exact,
    )
    return replace(event, start_s=max(start_s, 0.0), end_s=end_s, manner=manner)
