"""What a face is doing in a picture, as far as its head must be freed of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, normalise, smoothstep
from ..face.template import shape_targets, template
from ..fit.features.network import EYE_POINTS, LIP_POINTS, FaceMesh
from ..fit.register.prior import lid_closures

_EYE_SPAN_MM = 90.0
_BETWEEN_EYES, _UNDER_NOSE = 168, 2
# MakeHuman's expressions that a smile or parted lips may bring, and their standard deviations.
_SMILING = {"corner-puller": 0.7, "upward-retraction": 0.5, "retraction": 0.3}
_PARTING = {"open": 0.3, "parling": 0.4, "part-later": 0.3}


@dataclass(frozen=True)
class Expression:
    """`smile`, `parting` and `closure` are from 0, at rest, to 1."""

    smile: float
    lips_mm: float
    """The gap between them."""
    red_mm: float
    """The height of both lips, without the gap."""
    lids_mm: float
    turn_deg: float
    """How far the face is turned to one side."""

    @property
    def parting(self) -> float:
        return float(smoothstep(1, 4, self.lips_mm))

    @property
    def closure(self) -> float:
        return float(smoothstep(4, 2, self.lids_mm))

    def list_modes(self) -> Floats:
        """(V, 3, E) displacements of one standard deviation. What is at rest stays still."""
        count = len(template().skin)
        mouth = [
            level * spread * shape_targets()[f"expression/units/caucasian/mouth-{name}"][:count]
            for level, spreads in ((self.smile, _SMILING), (self.parting, _PARTING))
            for name, spread in spreads.items()
        ]
        return np.stack([*mouth, *self.closure * lid_closures()], axis=2)


def read_expression(face: FaceMesh) -> Expression:
    left, right = face.points[EYE_POINTS[:, 0, -1]]
    across = normalise(left - right)
    down = face.points[_UNDER_NOSE] - face.points[_BETWEEN_EYES]
    axes = np.array([across, normalise(down - across * (down @ across))])
    flat = face.points @ axes.T * _EYE_SPAN_MM / np.linalg.norm(left - right)
    upper, lower = flat[LIP_POINTS[1:3]]
    width_mm, lift_mm = np.ptp(upper[:, 0]), upper[5, 1] - upper[[0, -1], 1].mean()
    lids_mm = np.diff(flat[EYE_POINTS[:, :, 4], 1]).mean()
    return Expression(
        smile=float(smoothstep(54, 64, width_mm + 1.5 * lift_mm)),
        lips_mm=float(lower[5, 1] - upper[5, 1]),
        red_mm=float(np.ptp(flat[LIP_POINTS[[0, 3], 5], 1]) - (lower[5, 1] - upper[5, 1])),
        lids_mm=float(lids_mm),
        turn_deg=float(np.degrees(np.arcsin(abs(across[2])))),
    )
