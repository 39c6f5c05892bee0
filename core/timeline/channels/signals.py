"""The channel of conversational signals: brows, lids and mouth that punctuate the speech."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats
from ...performance.grid import Curves, odd_width
from ...script.script import Pose
from ..envelope import Movement, play_movements
from ..events import Event
from ..score import Score
from ..tuning import tuning

_FORESIGHT_S = 0.6


def play_signals(score: Score, rng: np.random.Generator) -> Curves:
    """Each facial area plays its held signals in turn, and its beats on top of them."""
    area_of = tuning().area_of
    lanes: dict[tuple[bool, bool, str], list[Movement]] = defaultdict(list)
    for event in score.events:
        action = event.action
        if (
            isinstance(action, Pose)
            and action.channel == "signals"
            and event.happens(rng, score.register.signals)
        ):
            by_area: dict[str, dict[str, float]] = defaultdict(dict)
            for control, value in _vary_pose(event, action, rng).items():
                area = area_of.get(control, "mouth")
                by_area[area][control] = value * _register_size(score, event, area)
            for area, pose in by_area.items():
                lanes[event.is_implied, event.is_beat, area].append(event.movement(pose))

    face: Curves = {}
    for (is_implied, _, _), movements in lanes.items():
        for control, values in play_movements(movements, score.times_s).items():
            values = values.clip(0.0, 1.0)
            if is_implied and control in tuning().muted:
                values *= _unmuted_share(control, score)
            face[control] = values + (1.0 - values) * face.get(control, 0.0)
    return score.finish_face(face, tuning().envelopes["signals"].rounding_s)


def _register_size(score: Score, event: Event, area: str) -> float:
    """The register sizes what the lexicon does round the eyes, and nothing that a script names."""
    if not event.is_implied or area == "mouth":
        return 1.0
    # The lids quieten with the brows, but wider eyes on every stress would stare.
    return score.register.brows if area == "brows" else min(score.register.brows, 1.0)


def _unmuted_share(control: str, score: Score) -> Floats:
    """The share of a signal that the emotion allows, or the one that is about to show."""
    muting = sum(score.mood[name] * share for name, share in tuning().muted[control].items())
    return np.clip(1.0 - ndimage.maximum_filter1d(muting, odd_width(_FORESIGHT_S)), 0.0, 1.0)


def _vary_pose(event: Event, pose: Pose, rng: np.random.Generator) -> dict[str, float]:
    """A pose at the event's strength. One that the lexicon chose is never quite the same twice."""
    strength = event.manner.intensity * event.expressivity.size
    lean = 0.0
    if event.is_implied:
        strength *= 1.0 + tuning().signals.variation * rng.uniform(-1.0, 1.0)
        lean = tuning().signals.asymmetry * rng.uniform(-1.0, 1.0)
    sides = {".L": 1.0 + lean, ".R": 1.0 - lean}
    return {name: v * strength * sides.get(name[-2:], 1.0) for name, v in pose.controls.items()}
