"""The channel of conversational signals: brows, lids and mouth that punctuate the speech."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..script.model import Pose
from .envelope import Movement, sequence
from .events import Event
from .grid import Curves
from .stage import Stage
from .tuning import tuning


def signals_channel(stage: Stage, rng: np.random.Generator) -> Curves:
    """Each facial area plays its held signals in turn, and its beats on top of them."""
    usual, area_of = tuning().envelopes["signals"], tuning().area_of
    lanes: dict[tuple[bool, bool, str], list[Movement]] = defaultdict(list)
    for event in stage.events:
        action = event.action
        if isinstance(action, Pose) and action.channel == "signals" and event.happens(rng):
            by_area: dict[str, dict[str, float]] = defaultdict(dict)
            for control, value in _varied(event, action, rng).items():
                by_area[area_of.get(control, "mouth")][control] = value
            for area, pose in by_area.items():
                lanes[event.is_implied, event.is_beat, area].append(event.movement(pose, usual))

    face: Curves = {}
    for (is_implied, _, _), movements in lanes.items():
        for control, values in sequence(movements, stage.times_s).items():
            values = values.clip(0.0, 1.0)
            if is_implied and control in tuning().muted:
                muting = sum(stage.mood[name] * v for name, v in tuning().muted[control].items())
                values *= np.clip(1.0 - muting, 0.0, 1.0)
            face[control] = values + (1.0 - values) * face.get(control, 0.0)
    return stage.finished_face(face, usual.rounding_s)


def _varied(event: Event, pose: Pose, rng: np.random.Generator) -> dict[str, float]:
    """A pose at the event's strength. One that the lexicon chose is never quite the same twice."""
    strength = event.manner.intensity * event.expressivity.size
    lean = 0.0
    if event.is_implied:
        strength *= 1.0 + tuning().signals.variation * rng.uniform(-1.0, 1.0)
        lean = tuning().signals.asymmetry * rng.uniform(-1.0, 1.0)
    sides = {".L": 1.0 + lean, ".R": 1.0 - lean}
    return {name: v * strength * sides.get(name[-2:], 1.0) for name, v in pose.controls.items()}
