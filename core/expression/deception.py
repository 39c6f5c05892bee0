"""Fake, inhibited and masked faces (Bevacqua, Mancini, Niewiadomski and Pelachaud, section 5).

    shown = leak · strength · felt + (1 − leak) · (1 − reliable) · mask

`leak` is how far an area of the face gives the felt emotion away, and `reliable` how far the mask
cannot move it at will. The rules are written for the six basic emotions. Any other face takes the
rules of those that it resembles.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..base.presets import Table, finite, from_preset, require_known
from ..face.controls import CONTRACTIONS, EMOTIONS
from .display import emotion_curves, emotion_pose
from .poses import Pose, clip_pose, read_pose, strongest_curves, weighted_sum

UNPLEASANT = ("sadness", "fear", "anger", "disgust")
"""What a dishonest character hides behind a smile."""

_Level = TypeVar("_Level", float, Floats)
_Clues = Mapping[str, frozenset[str]]
"""Areas, by basic emotion."""


@dataclass(frozen=True)
class MicroExpression:
    """The flash of a felt emotion before it is hidden."""

    pose: Pose
    onset_s: float
    apex_s: float
    offset_s: float


@dataclass(frozen=True)
class _Rules:
    area_of: Mapping[str, str]
    reliable: _Clues
    leaks: _Clues
    leak_strength: float
    half_width: float
    share_of_best: tuple[float, float]
    flash_s: tuple[float, float, float]
    flash_strength: float


@from_preset("deception")
def _rules(table: Table) -> _Rules:
    area_of = dict.fromkeys(CONTRACTIONS, "lips")
    for area, names in table["areas"].items():
        area_of.update(dict.fromkeys(read_pose(dict.fromkeys(names, 1.0)), area))
    reliable, leaks = (
        {emotion: frozenset(table[kind][emotion]) for emotion in EMOTIONS}
        for kind in ("reliable", "leaks")
    )
    require_known("area", frozenset().union(*reliable.values(), *leaks.values()), table["areas"])
    half_width, (low, high) = (table["similarity"][k] for k in ("half_width", "share_of_best"))
    if not (half_width > 0 and low < high):
        raise ValueError("the similarity needs widths above zero")
    flash = {key: finite(value) for key, value in table["micro_expression"].items()}
    return _Rules(
        area_of,
        reliable,
        leaks,
        finite(table["leak_strength"]),
        finite(half_width),
        (finite(low), finite(high)),
        (flash["onset_s"], flash["apex_s"], flash["offset_s"]),
        flash["strength"],
    )


def mask_pose(felt: Pose, mask: Pose) -> Pose:
    """A felt face leaking through a fake one. No mask inhibits it; no feeling leaves a fake."""
    rules = _rules()
    leaks, reliable = _clue_strengths(felt, rules.leaks), _clue_strengths(mask, rules.reliable)
    return clip_pose(_mask(felt, mask, leaks, reliable))


def mask_emotions(
    felt: Mapping[str, Floats], deceit: float
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Hide the share `deceit` of each unpleasant emotion behind a smile of the same strength.

    Takes the six emotions over time. Gives them as they seem, and the contractions.
    """
    if not deceit:
        return dict(felt), emotion_curves(felt)
    hidden = {name: deceit * felt[name] for name in UNPLEASANT}
    honest = {name: level - hidden.get(name, 0.0) for name, level in felt.items()}
    smile = {"happiness": np.max(list(hidden.values()), axis=0)}
    rules, total = _rules(), np.maximum(sum(hidden.values()), 1e-9)
    leaks = weighted_sum(
        (_clue_strengths(emotion_pose({name: 1.0}), rules.leaks), level / total)
        for name, level in hidden.items()
    )
    reliable = _clue_strengths(emotion_pose({"happiness": 1.0}), rules.reliable)
    face = _mask(emotion_curves(hidden), emotion_curves(smile), leaks, reliable)
    return strongest_curves(honest, smile), strongest_curves(emotion_curves(honest), face)


def _mask(
    felt: Mapping[str, _Level],
    mask: Mapping[str, _Level],
    leaks: Mapping[str, _Level],
    reliable: Mapping[str, float],
) -> dict[str, _Level]:
    shown = {
        control: v * (1 - reliable[control]) * (1 - leaks[control]) for control, v in mask.items()
    }
    for control, value in felt.items():
        shown[control] = shown.get(control, 0.0) + value * leaks[control] * _rules().leak_strength
    return shown


def micro_expression(felt: Pose) -> MicroExpression:
    """The brief whole face that gives a feeling away before it is inhibited or masked."""
    rules = _rules()
    pose = clip_pose({control: value * rules.flash_strength for control, value in felt.items()})
    return MicroExpression(pose, *rules.flash_s)


def similarity(first: Pose, second: Pose) -> float:
    """How alike two faces look, from 0 to 1, whatever their strengths."""
    controls = sorted(clip_pose(first).keys() | clip_pose(second).keys())
    if not controls:
        return 1.0
    values = np.array([[pose.get(c, 0.0) for c in controls] for pose in (first, second)])
    values /= np.maximum(values.max(axis=1, keepdims=True), 1e-9)
    resemblances = m_measure(np.abs(values[0] - values[1]), _rules().half_width)
    # Ordered weighted average: the worst matches weigh most, as one wrong feature changes a face.
    weights = np.arange(len(controls), 0, -1)
    return float(np.average(np.sort(resemblances), weights=weights))


def m_measure(distance: Floats, half_width: float) -> Floats:
    """Area of the intersection over area of the union, of equal triangles `distance` apart."""
    shared = np.clip(1.0 - distance / (2.0 * half_width), 0.0, 1.0) ** 2
    return shared / (2.0 - shared)


def _clue_strengths(pose: Pose, clues: _Clues) -> dict[str, float]:
    """For each contraction, how far its area is a clue of the emotions that a face resembles."""
    rules = _rules()
    alike = np.array([similarity(pose, emotion_pose({emotion: 1.0})) for emotion in EMOTIONS])
    firing = smoothstep(*rules.share_of_best, alike / max(alike.max(), 1e-9))
    moved = {rules.area_of[control] for control in clip_pose(pose)}
    strengths = dict.fromkeys(rules.area_of.values(), 0.0)
    for emotion, fired in zip(EMOTIONS, firing, strict=True):
        for area in clues[emotion] & moved:
            strengths[area] = max(strengths[area], float(fired))
    return {control: strengths[area] for control, area in rules.area_of.items()}
