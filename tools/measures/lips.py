"""Speaking lips, measured as real people's are: on the built-in head's shape keys, in mm."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.face.head import built_in_head
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.shape_keys import build_shape_keys, key_weights
from ...core.face.solver import FaceModel
from ...core.face.template import LIP_LOWER_COLUMN, LIP_SEAM_RING, template
from ...core.performance.grid import time_grid
from ...core.speech.phonetics.ipa import visemes_of
from ...core.speech.registers import USUAL_REGISTER
from ...core.speech.timed_speech import Phone, Speech
from ...core.speech.visemes.lip_curves import LipSettings, lip_curves
from ...core.speech.visemes.tuning import tuning

EYE_SPAN_MM = 90.0
"""Every face is scaled to this between the outer corners of its eyes."""
PEOPLE_MM = {"narrowing_oo": 3.1, "narrowing_o": 4.2, "gap_oo": 1.6, "upper_travel": 4.8}
"""Measured by others, with sensors on the lips. `sensor_figures_mm` gives the same of ours."""

_MARKS = ("mouth_corner_l", "mouth_corner_r", "lip_upper", "chin")
_LIP_RINGS = LIP_SEAM_RING + 2
_OO = ("labiovelar", "close_rounded")
_O = ("mid_rounded", "open_rounded")


@dataclass(frozen=True)
class Track:
    """A mouth over time. All but the gap count from rest, or from any fixed place."""

    times_s: Floats
    mm: Mapping[str, Floats]
    """The lips' "gap", the mouth's "width", and how far the "upper" lip and the "chin" drop."""

    def at(self, measure: str, times_s: Floats) -> Floats:
        return np.interp(times_s, self.times_s, self.mm[measure])


def track_controls(controls: Mapping[str, Floats], times_s: Floats) -> Track:
    rest, keys = _watched_points()
    weights = np.array(list(key_weights(controls, keys).values()))
    moved = np.tensordot(weights.T, np.array(list(keys.values())), 1)
    upper, lower = np.split((rest + moved)[:, len(_MARKS) :, 2], 2, axis=1)
    mm = {
        "gap": np.maximum(upper.min(axis=1) - lower.max(axis=1), 0.0),
        "width": moved[:, 0, 0] - moved[:, 1, 0],
        "upper": -moved[:, 2, 2],
        "chin": -moved[:, 3, 2],
    }
    return Track(times_s, mm)


def track_speech(
    speech: Speech, settings: LipSettings | None = None, register: str = USUAL_REGISTER
) -> Track:
    """With no expression, and with a second of silence on either side."""
    times_s = time_grid(speech.duration_s + 2) - 1
    curves = lip_curves(speech, times_s, settings or LipSettings(), register=register)
    return track_controls(curves, times_s)


def extent(curve: Floats) -> float:
    """From the 5th percentile to the 95th."""
    return float(np.ptp(np.percentile(curve, [5, 95])))


def sensor_figures_mm(spoken: Iterable[tuple[Speech, Track]]) -> dict[str, float]:
    """The keys of `PEOPLE_MM`. A sound is measured at its middle, against the mouth at rest."""
    found: dict[str, list[float]] = {name: [] for name in PEOPLE_MM}
    for speech, track in spoken:
        oo_s, o_s = (_middles_s(speech.phones, visemes) for visemes in (_OO, _O))
        found["narrowing_oo"] += list(-track.at("width", oo_s))
        found["narrowing_o"] += list(-track.at("width", o_s))
        found["gap_oo"] += list(track.at("gap", oo_s))
        during_s = np.arange(speech.phones[0].start_s, speech.phones[-1].end_s, 0.01)
        found["upper_travel"].append(extent(track.at("upper", during_s)))
    return {name: float(np.mean(values)) for name, values in found.items()}


def _middles_s(phones: Iterable[Phone], visemes: Collection[str]) -> Floats:
    chosen = (phone for phone in phones if visemes_of(phone.text)[0] in visemes)
    return np.array([(phone.start_s + phone.end_s) / 2 for phone in chosen])


@functools.cache
def _watched_points() -> tuple[Floats, dict[str, Floats]]:
    """`_MARKS`, then the middle of each lip ring by ring; and each key that moves them."""
    head, rest = built_in_head(), template()
    middles = rest.lip_rings[:_LIP_RINGS, [0, LIP_LOWER_COLUMN]].T.ravel()
    watched = np.concatenate([[rest.landmarks[name] for name in _MARKS], middles])
    left, right = (head.points[rest.landmarks[f"eye_outer_{side}"]] for side in "lr")
    scale = EYE_SPAN_MM / np.linalg.norm(left - right)
    muscles = {*tuning().above, *tuning().below, *tuning().limits}
    keys = build_shape_keys(FaceModel(head, place_muscles(head)), only=muscles)
    moving = {name: scale * key[watched] for name, key in keys.items() if key[watched].any()}
    return scale * head.points[watched], moving
