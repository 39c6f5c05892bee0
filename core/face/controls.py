"""The names of the face's controls. Shape keys, curves and scripts all use them.

Contractions run from 0 (rest) to 1 (full). `.L` and `.R` are the subject's own sides.
"""

from __future__ import annotations

from ..base.errors import MyofaceError
from ..base.names import nearest

MUSCLE_BY_NUMBER = {
    1: "zygomatic_major",
    2: "zygomatic_minor",
    3: "triangularis",
    4: "risorius",
    5: "depressor_labii",
    6: "mentalis",
    7: "lip_funneler",
    8: "lip_pressor",
    9: "frontalis_medialis",
    10: "frontalis_lateralis",
    11: "levator_labii_nasi",
    12: "levator_labii_superioris",
    13: "depressor_supercilii",
    14: "corrugator",
    15: "depressor_glabellae",
    16: "levator_palpebrae",
    17: "orbicularis_palpebralis",  # 1 is a full blink
    18: "orbicularis_orbitalis",
    19: "jaw_open",
}
"""The muscles as Bui's thesis numbers them."""

_SINGLE_EXTRAS = (
    "lip_pucker",
    "lip_roll_upper",
    "lip_roll_lower",
    "lip_seal",  # 1 closes the lips, whatever the jaw and the other muscles do
    "lip_bite",  # 1 brings the lower lip to the upper teeth, as in f and v
    "tongue_up",
    "tongue_out",  # 0.35 puts the tip between the teeth, as in th
    "tongue_back",
    "cheek_puff",
    "jaw_forward",
)
_PAIRED_EXTRAS = (
    "dimple",
    "jaw_slide",
    "mouth_slide",
    "lid_tightener",  # raises the lower lid; the iris stays visible
    "lid_squeeze",  # a deliberate squeeze or wink, coupled to the lids and the cheek
)
_SINGLE = frozenset({"lip_funneler", "lip_pressor", "jaw_open", *_SINGLE_EXTRAS})


def sides(name: str) -> tuple[str, ...]:
    """The controls that a name stands for: both sides of a paired one, else itself."""
    paired = name in _PAIRED_EXTRAS or (name in MUSCLE_BY_NUMBER.values() and name not in _SINGLE)
    return (f"{name}.L", f"{name}.R") if paired else (name,)


MUSCLES = tuple(side for name in MUSCLE_BY_NUMBER.values() for side in sides(name))
EXTRAS = tuple(side for name in (*_SINGLE_EXTRAS, *_PAIRED_EXTRAS) for side in sides(name))
CONTRACTIONS = MUSCLES + EXTRAS

FACTORS = ("strength", "reach", "spread", "wrinkles")
"""What a user can scale in any muscle. 1 is as calibrated."""

TURNS = ("head_pitch", "head_yaw", "head_roll", "eye_pitch", "eye_yaw")
"""Degrees. Positive is up, and toward the subject's left (for roll, the crown leans left)."""
ROTATIONS = (*TURNS, "head_lean", "eye_vergence")
"""Also how far the neck tips forward under a level head, and the angle between the eyes' sights."""

CONTROLS = CONTRACTIONS + ROTATIONS

EMOTIONS = ("happiness", "sadness", "fear", "anger", "surprise", "disgust")
"""The six that the fuzzy rules display."""


def find_controls(name: str, known: tuple[str, ...] = CONTROLS) -> tuple[str, ...]:
    """The controls that a user means by a name, in any letter case, with or without a side."""
    typed = name.strip().casefold()
    meant = (typed, f"{typed}.l", f"{typed}.r")
    found = tuple(control for control in known if control.casefold() in meant)
    if not found:
        raise MyofaceError(f"there is no control {name!r}. Did you mean {nearest(name, known)!r}?")
    return found
