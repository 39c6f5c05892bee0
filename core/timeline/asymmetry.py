"""A character's lasting lopsidedness: in each part of its face, one side pulls a little less."""

from __future__ import annotations

import numpy as np

from ..face.controls import sides
from ..performance.grid import Curves
from .tuning import tuning

_CLOSING = frozenset((*sides("orbicularis_palpebralis"), *sides("lid_squeeze")))
"""Both eyes must shut."""


def make_lopsided(face: Curves, character_seed: int) -> Curves:
    """The same character's contractions are always changed in the same way."""
    usual, area_of = tuning().asymmetry, tuning().area_of
    rng = np.random.default_rng(character_seed % 2**64)
    weaker = {
        area: (str(rng.choice((".L", ".R"))), 1.0 - rng.uniform(usual.least, usual.most))
        for area in ("brows", "eyes", "mouth")
    }
    lopsided = dict(face)
    for control in face.keys() - _CLOSING:
        side, share = weaker.get(area_of.get(control, "mouth"), weaker["mouth"])
        if control.endswith(side):
            lopsided[control] = face[control] * share
    if "jaw_open" in face:  # People talk a little out of the stronger side of the mouth.
        side, share = weaker["mouth"]
        slide = "mouth_slide" + (".R" if side == ".L" else ".L")
        lopsided[slide] = lopsided.get(slide, 0.0) + usual.slide * (1 - share) * face["jaw_open"]
    return lopsided
