"""The controls as weights of whichever shapes a character has."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.presets import Table, from_preset, one_of, within
from ..exchange.arkit import Curves, arkit_from_controls
from ..face.controls import CONTRACTIONS, sides
from ..speech.visemes.lip_curves import viseme_poses
from .shapes import BLINKS, SHAPES, VISEMES, WHOLE_FACE, split_sides

_FULL_MOUTH = ("jawOpen", "mouthClose", "mouthPucker", "mouthFunnel")
"""With these ARKit's shapes speak as well as the muscles do, and visemes are not needed."""
_LOCALITY = 0.15
"""The cost of a far viseme, so that e is not made of a and i where it has a key."""
_RIDGE = 0.012
"""Makes the blend unique, so that it cannot flicker between visemes that look alike."""
_STEPS = 120
_CLOSED_FOR_F = 0.8
"""How far a mouth with no shape for f and v closes for them."""


@dataclass(frozen=True)
class _Emotion:
    signs: tuple[str, ...]
    against: str | None
    most: float
    yields_to: str | None
    parts_lips: bool


@dataclass(frozen=True)
class Tuning:
    """`presets/own_keys.toml`, which explains each value."""

    neck_share: float
    viseme_controls: Mapping[str, float]
    emotions: Mapping[str, _Emotion]


@from_preset("own_keys")
def tuning(table: Table) -> Tuning:
    for name in table["viseme_controls"]:
        one_of(sides(name)[0], CONTRACTIONS)
    return Tuning(
        within(table["neck_share"], 0, 1),
        {name: within(value, 0, 100) for name, value in table["viseme_controls"].items()},
        {
            one_of(name, WHOLE_FACE): _Emotion(
                tuple(one_of(sign, SHAPES) for sign in entry["signs"]),
                entry.get("against") and one_of(entry["against"], SHAPES),
                within(entry["most"], 0, 1),
                entry.get("yields_to"),
                bool(entry.get("parts_lips")),
            )
            for name, entry in table["emotions"].items()
        },
    )


def shape_weights(controls: Curves, present: Collection[str]) -> dict[str, Floats]:
    """The weight of each shape that is `present`, on each frame of the controls."""
    rest = np.zeros(max(map(len, controls.values()), default=1))
    curves = dict.fromkeys(CONTRACTIONS, rest) | dict(controls)
    seal = np.clip(curves["lip_seal"], 0, 1)
    visemes: dict[str, Floats] = {}
    if controls and not all(shape in present for shape in _FULL_MOUTH):
        visemes, curves = _speak(curves, [shape for shape in VISEMES if shape in present])
    weights = arkit_from_controls(curves) | visemes
    weights |= _show_emotions(weights, present, seal)
    return {shape: weights.get(shape, rest) for shape in present}


def _speak(curves: Curves, visemes: list[str]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The visemes' weights, and what they leave of the controls for shapes that add to them.

    A viseme is a whole mouth, so the weights add up to 1 at most. Contacts come first: on p, b
    and m nothing is left that could part the lips.
    """
    seal = np.clip(curves["lip_seal"], 0, 1)
    bite = np.clip(curves["lip_bite"], 0, 1) * (1 - seal)
    free = 1 - seal - bite * (1.0 if "FF" in visemes else _CLOSED_FOR_F)
    names, scales = zip(*tuning().viseme_controls.items(), strict=True)
    wanted = np.column_stack([np.min([curves[c] for c in sides(name)], axis=0) for name in names])
    if "risorius" in names:  # Anger stretches pressed lips, and every spread viseme parts them.
        wanted[:, names.index("risorius")] *= 1 - np.clip(curves["lip_pressor"], 0, 1)

    blended = [shape for shape in visemes if shape not in ("PP", "FF")]
    poses = viseme_poses("natural")  # So that a person's slight oo calls up the artist's whole one.
    basis = np.array([[poses[v].get(sides(name)[0], 0.0) for name in names] for v in blended])
    basis = basis.reshape(-1, len(names))
    blend = _blend(basis * scales, wanted * scales)
    weights = dict(zip(blended, blend.T * free, strict=True)) | {"PP": seal, "FF": bite}

    left = dict(curves)
    for name, shown in zip(names, (blend @ basis).T, strict=True):
        for control in sides(name):
            left[control] = np.maximum(curves[control] - shown, 0.0)
    # Once the visemes are at their full, more of the same would tear the mouth.
    for control in (c for name in names for c in sides(name) if c != "jaw_open"):
        left[control] = left[control] * (1 - blend.sum(axis=1))
    left["jaw_open"] = left["jaw_open"] * free
    if "PP" in visemes:
        for control in ("lip_pressor", "lip_roll_upper", "lip_roll_lower"):
            left[control] = left[control] * (1 - seal)
    if "FF" in visemes:
        left["lip_bite"] = np.zeros_like(bite)
    return weights, left


def _blend(basis: Floats, wanted: Floats) -> Floats:
    """(frames, K) weights by which a basis (K, D) comes nearest to (frames, D).

    None is below 0, and they add up to 1 at most. It is FISTA, on all frames at once.
    """
    weights = ahead = np.zeros((len(wanted), len(basis)))
    if not len(basis):
        return weights
    gram, pull = basis @ basis.T + _RIDGE * np.eye(len(basis)), wanted @ basis.T
    pull = pull - _LOCALITY * ((basis**2).sum(axis=1) / 2 - pull)
    step = 1 / np.linalg.eigvalsh(gram)[-1]
    for number in range(_STEPS):
        previous, weights = weights, _project(ahead - step * (ahead @ gram - pull))
        ahead = weights + number / (number + 3) * (weights - previous)
    return weights


def _project(weights: Floats) -> Floats:
    """The nearest rows with nothing below 0 and a sum up to 1."""
    sums = np.cumsum(-np.sort(-weights, axis=1), axis=1)
    excess = ((sums - 1) / np.arange(1, weights.shape[1] + 1)).max(axis=1, keepdims=True)
    return np.maximum(weights - np.maximum(excess, 0.0), 0.0)


def mix_shapes(weights: Curves, shapes: Mapping[str, float]) -> Floats:
    """The value of a key that plays these shapes."""
    gains = split_sides(shapes).items()
    return np.asarray(sum(gain * weights.get(shape, 0.0) for shape, gain in gains))


def _show_emotions(weights: Curves, present: Collection[str], seal: Floats) -> dict[str, Floats]:
    shown = {}
    for name, emotion in tuning().emotions.items():
        finer = [*split_sides({emotion.signs[0]: 1.0}), emotion.yields_to]
        if name in present and not any(shape in present for shape in finer):
            level = np.min([mix_shapes(weights, {sign: 1.0}) for sign in emotion.signs], axis=0)
            if emotion.against:
                level = level - mix_shapes(weights, {emotion.against: 1.0})
            shown[name] = np.clip(level, 0, emotion.most) * (1 - seal * emotion.parts_lips)
    # Each is a whole face, and may narrow the lids: they share 1, and give way to a blink.
    blink = np.max([weights[shape] for shape in BLINKS], axis=0)
    room = (1 - blink**2) / np.maximum(sum(shown.values()), 1.0)
    return {name: level * room for name, level in shown.items()}
