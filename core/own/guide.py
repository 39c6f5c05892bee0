"""The fitted head as the user's mesh has it, which that mesh follows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..face.head import Head
from ..face.template import LID_MARGIN_RING, LIP_SEAM_RING, template
from ..fit.result import Fit
from ..skin.fine import fine_skin
from .outline import Outline, outlines_of

_NEAR_LIDS_MM = 30.0


@dataclass(frozen=True, eq=False)
class Guide:
    """The template, lying on the mesh."""

    head: Head
    """At rest, with the eyes open."""
    skin: Floats
    """The fine skin with the lids as the mesh has them."""
    waking: Floats
    """(P, 3) the displacement that opens closed eyes. It is zero if they came open."""
    outlines: tuple[Outline, Outline, Outline]
    """The mouth, the left eye and the right."""


def guide_of(fit: Fit) -> Guide:
    """Undo what the fit did to tidy the lids and lips, since the mesh's own are not to change."""
    rest = template()
    changes = np.zeros_like(fit.head.points)
    changes[rest.outer_vertices] = (fit.on_scan - fit.head.skin)[rest.outer_vertices]
    for rings in rest.lid_rings:
        changes[rings[LID_MARGIN_RING + 1 : -2]] = changes[rings[LID_MARGIN_RING]]
    changes[rest.lip_rings[LIP_SEAM_RING + 1 : -2]] = changes[rest.lip_rings[LIP_SEAM_RING]]
    lying = fit.head.points + changes
    from_eyes = np.linalg.norm(lying[:, None] - fit.head.eye_centres, axis=2).min(axis=1)
    waking = -changes * (fit.eyes_closed & (from_eyes < _NEAR_LIDS_MM))[:, None]
    skin = fine_skin().binding @ lying
    return Guide(
        replace(fit.head, points=lying + waking), skin, waking, outlines_of(skin, fit.eyes_closed)
    )
