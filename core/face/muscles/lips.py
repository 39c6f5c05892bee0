"""The lips: a B-spline cage that muscles move, and the two contacts that speech needs.

Bui's thesis (2.3.2, 2.4.2) models the lips as a 24 x 6 B-spline surface. Here that grid is a cage.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse

from ...base.arrays import Floats, Ints, smoothstep
from ...base.derived import derived
from ...mesh.geometry import rotate_about_x
from ...mesh.matrices import build_interpolation_matrix
from ..head import Head
from ..regions import region_mask
from ..skin_weights import (
    distance_to,
    interpolate_over_skin,
    lip_columns,
    lip_gaps_mm,
    lip_oval,
    opposite_lip,
)
from ..template import LIP_CORNER_COLUMNS, LIP_LOWER_COLUMN, LIP_SEAM_RING, template
from .muscle import Muscle

CAGE_SHAPE = (6, 24)
"""Control points across the lips, from the skin into the mouth, and round them."""

_LIFTED_ROWS = (0.1, 0.6, 1.0, 1.0, 0.6, 0.1)
"""Parting the lips thickens them, and moves the skin round them less."""
_FOLLOWING_MM = 32.0
_NOMINAL_AXIS_MM = 20.0
_HELD_RINGS = slice(2, LIP_SEAM_RING + 3)
"""The lips proper. The rings outside and inside them follow like the skin beyond."""
_CONTACT_RINGS = slice(LIP_SEAM_RING, LIP_SEAM_RING + 2)
_OVERLAP_MM = 0.5
"""Sealed lips press into each other by this."""
_TUCKED_RINGS = np.array([0.35, 0.55, 0.75, 0.9, 1.0, 1.08, 0.9])
"""A bitten lip rolls back over the lower teeth, so its border stays out in front of them."""
_INCISOR_EDGE_MM = np.array([0.0, -23.6, -69.6])
_BITE_MM = np.array([0.0, -2.3, 0.1])
"""From the upper teeth's edge to the seam of a lip that rests against it."""


@dataclass(frozen=True, eq=False)
class _Binding:
    """How L lip vertices, C control points and the Z vertices round the mouth hang together."""

    sample: sparse.csr_matrix
    """(C, L) places the control points on the lips."""
    spline: sparse.csr_matrix
    """(L, C)."""
    zone: Ints
    """(Z,)."""
    by_lips: Floats
    """(Z, H) how the mouth follows the H vertices of `_HELD_RINGS`."""
    shares: Floats
    """(Z,) how far each follows when the lips move as one."""
    on_cage: Floats
    """(H, C) the rows of `spline` for those vertices."""


def smooth_through_cage(displacement: Floats) -> None:
    """Hand the lips' share of a displacement (P, 3) to the cage, and take the spline's instead."""
    binding, rings = _binding(), template().lip_rings
    direct = displacement[rings]
    smooth = (binding.spline @ (binding.sample @ direct.reshape(-1, 3))).reshape(direct.shape)
    bound = np.interp(np.arange(len(rings)), [0, 2, len(rings) - 4, len(rings) - 1], [0, 1, 1, 0])
    displacement[rings] = direct + bound[:, None, None] * (smooth - direct)


def shape_lips(muscle: Muscle, head: Head) -> Floats:
    """(P, 3) a lip muscle at full contraction: the thesis's rotation, ellipse and extrusion."""
    binding, columns = _binding(), template().lip_rings.shape[1]
    cage = (binding.sample @ head.points[template().lip_rings.ravel()]).reshape(*CAGE_SHAPE, 3)
    round_lips = np.arange(CAGE_SHAPE[1]) / CAGE_SHAPE[1]
    upper = np.cos(2 * np.pi * round_lips) > 0
    across = _resample_at_cage(lip_columns()[0])
    middle = muscle.reshape_weights(1 - across**2, "spread")

    def per_lip(name: str) -> Floats:
        return middle * np.where(
            upper, *(muscle.setting(f"{lip}_{name}") for lip in ("upper", "lower"))
        )

    section = cage - cage[1:-1].mean(axis=0)
    turn = np.radians(per_lip("turn_deg")) * np.where(upper, -1, 1)
    moves = rotate_about_x(section, turn) - section
    seam_heights = cage[2:4, :, 2].mean(axis=0)
    lift_mm = per_lip("lift_mm") * middle ** abs(muscle.setting("focus"))
    moves[..., 2] += head.scale * np.outer(_LIFTED_ROWS, lift_mm)
    moves[..., 2] -= muscle.setting("thinning") * middle * (cage[..., 2] - seam_heights)
    moves[..., 0] -= muscle.setting("narrowing") * (cage[..., 0] - muscle.origin[0])
    out_mm = per_lip("out_mm") + (1 - middle) * muscle.setting("corner_out_mm")
    moves += out_mm[:, None] * muscle.axis / _NOMINAL_AXIS_MM

    on_lips = binding.on_cage @ moves.reshape(-1, 3)
    shape = _spread_from_lips(muscle, on_lips.reshape(-1, columns, 3))
    if closing := muscle.setting("closing"):
        shape += closing * seal_lips(muscle, head, shape, upper_share=0.5)
    return muscle.strength * shape


def stretch_lips(muscle: Muscle, head: Head) -> Floats:
    """(P, 3) lips pulled from outside: they thin, and part at the corner in a curve."""
    rings = template().lip_rings
    across, lip = lip_columns()
    held = np.ones(len(across))
    if muscle.regions:
        corners = region_mask(muscle.regions)[rings[LIP_SEAM_RING, list(LIP_CORNER_COLUMNS)]]
        held = np.interp(across, [-0.5, 0.5], np.minimum(2 * corners[::-1], 1))
    # The square root gives the opening an upright tangent at the corner.
    beside_corner = np.sqrt(1 - np.abs(across)) * np.abs(across) ** 5
    upper, lower = (head.scale * muscle.setting(f"{name}_round_mm") for name in ("upper", "lower"))
    parting_mm = np.where(lip > 0, upper, lower) * lip * beside_corner / beside_corner.max()
    from_seam = head.points[rings[_HELD_RINGS]] - head.points[rings[LIP_SEAM_RING]]
    from_seam[LIP_SEAM_RING - _HELD_RINGS.start :] = 0
    moves = -muscle.setting("thinning") * from_seam * [0, 1, 1]
    moves[..., 2] += parting_mm
    return muscle.strength * _spread_from_lips(muscle, held[:, None] * moves)


def seal_lips(muscle: Muscle, head: Head, displacement: Floats, upper_share: float) -> Floats:
    """(P, 3) what must be added to a displacement to bring the lips together."""
    across, lip = lip_columns()
    opposite = opposite_lip(head.points)
    moved = displacement[template().lip_rings[_CONTACT_RINGS]].mean(axis=0)
    gaps = opposite @ moved - moved
    overlap = _OVERLAP_MM * muscle.spread * smoothstep(1.0, 0.7, np.abs(across))
    gaps[:, 2] -= lip * (lip_gaps_mm(head.points).clip(0) + overlap)
    # Toward the corners the lips share the way, or the lower would hook up into a rounded corner.
    share = upper_share + (0.5 - upper_share) * smoothstep(0.5, 0.9, np.abs(across))
    # The upper lip lies on the teeth, so the lower one makes up any difference in depth.
    shares = np.outer(share, [1, 0, 1])
    return _spread_from_lips(muscle, gaps * np.where(lip[:, None] > 0, shares, 1 - shares))


def bite_lip(muscle: Muscle, head: Head, displacement: Floats) -> Floats:
    """(P, 3) what must be added to a displacement to put the lower lip on the upper teeth."""
    across, lip = lip_columns()
    seam = template().lip_rings[LIP_SEAM_RING, LIP_LOWER_COLUMN]
    travel = np.tile(incisor_edge(head) + _BITE_MM - head.points[seam], (len(_TUCKED_RINGS), 1))
    travel[:, 1] *= _TUCKED_RINGS
    travel = (travel - displacement[seam]) * [0, 1, 1]
    moves = travel[:, None] * (muscle.reshape_weights(lip_oval(), "spread") * (lip < 0))[:, None]
    moves[..., 2] += (1 - across**2) ** 2 * (lip > 0) * muscle.setting("upper_lift_mm") * head.scale
    return _spread_from_lips(muscle, moves)


def incisor_edge(head: Head) -> Floats:
    """(3,) the middle of the upper teeth's biting edge."""
    rest = template()
    teeth = rest.groups["upper_teeth"]
    offset = _INCISOR_EDGE_MM - rest.points[teeth].mean(axis=0)
    return np.asarray(head.points[teeth].mean(axis=0) + head.scale * offset)


def _spread_from_lips(muscle: Muscle, moves: Floats) -> Floats:
    """(P, 3) the whole mouth's displacement, from the held rings' or from one for each column."""
    rest, binding = template(), _binding()
    moves = np.broadcast_to(moves, (*rest.lip_rings[_HELD_RINGS].shape, 3))
    displacement = np.zeros_like(rest.points)
    reached = muscle.reshape_weights(binding.shares, "reach") / binding.shares
    displacement[binding.zone] = reached[:, None] * (binding.by_lips @ moves.reshape(-1, 3))
    return displacement


def _column_places() -> Floats:
    """(columns + 1,) each column's place round the cage. Each lip gets half of the cage."""
    count = template().lip_rings.shape[1]
    quarters = [0, *LIP_CORNER_COLUMNS, count]
    return np.interp(np.arange(count + 1), quarters, np.array([0, 0.25, 0.75, 1]) * CAGE_SHAPE[1])


def _resample_at_cage(values: Floats) -> Floats:
    return np.interp(np.arange(CAGE_SHAPE[1]), _column_places(), np.append(values, values[0]))


def _build_cage_matrices() -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Sampling at the Greville points, and a cubic that is clamped across and periodic round."""
    (rings, columns), (rows, spans) = template().lip_rings.shape, CAGE_SHAPE
    knots = np.pad(np.linspace(0, rings - 1, rows - 2), 3, mode="edge")
    across = scipy.interpolate.BSpline.design_matrix(np.arange(rings, dtype=float), knots, 3)
    greville = np.convolve(knots[1:-1], np.ones(3) / 3, mode="valid")
    apart = (_column_places()[:-1, None] - np.arange(spans) + spans / 2) % spans - spans / 2
    around = np.nan_to_num(
        scipy.interpolate.BSpline.basis_element(np.arange(-2, 3), extrapolate=False)(apart)
    )
    sample_round = np.stack([_resample_at_cage(row) for row in np.eye(columns)], axis=1)
    sample_across = build_interpolation_matrix(greville, np.arange(rings, dtype=float))
    sample = sparse.kron(sample_across, sample_round)
    return sparse.csr_matrix(sample), sparse.csr_matrix(sparse.kron(across, around))


@functools.cache
@derived
def _binding() -> _Binding:
    rest = template()
    rings = rest.lip_rings
    sample, spline = _build_cage_matrices()
    held = rings[_HELD_RINGS].ravel()
    # The nose holds the skin above the mouth; the chin lets it go further.
    heights = rest.skin[:, 2]
    limit = _FOLLOWING_MM * (1 + 0.25 * smoothstep(-70, -95, heights))
    limit *= 1 - 0.3 * smoothstep(-60, -45, heights) * smoothstep(30, 10, np.abs(rest.skin[:, 0]))
    far = distance_to(rings[LIP_SEAM_RING])[: len(heights)] > limit
    known = np.concatenate([held, np.flatnonzero(far)])
    zone = np.flatnonzero(~far)
    by_lips = interpolate_over_skin(known, np.eye(len(known), len(held)), stiffness_mm=6)[zone]
    on_cage = spline.toarray().reshape(*rings.shape, -1)[_HELD_RINGS].reshape(len(held), -1)
    return _Binding(sample, spline, zone, by_lips, by_lips.sum(axis=1).clip(1e-3, 1), on_cage)
