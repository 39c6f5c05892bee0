"""Which connected pieces of a head's mesh are its skin, and which its eyeballs and lashes."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats
from ..mesh.geometry import fit_sphere
from .head import Head

_SKIN_SHARE_OF_FACE = 0.1
_SKIN_SHARE_OF_ITSELF = 0.4
_EYE_REACH = 1.7
_LASH_REACH = 2.6
"""How far from an eye's centre its own pieces, and its lashes, may go, in eyeball radii."""
_LASH_SIZE = (3.5, 2.3)
"""The greatest width and height of lashes, likewise. The rims of glasses are larger."""
_BROW_HEIGHT = 0.8
"""A piece whose middle is this many radii above an eye's centre is no lash."""
_ROUNDNESS = 0.72
"""The least ratio of height to width of an eyeball, iris or cornea, seen from the front."""
_LEAST_EYEBALL_RADIUS_MM = 7.0


def is_skin(covered: Floats, areas: Floats | float = np.inf) -> Bools:
    """(K,) whether each piece bears much of the face, or the face covers much of the piece.

    `covered` (K,) is the area of the template that lies on each, and `areas` (K,) are their own.
    """
    much_of_face = covered >= _SKIN_SHARE_OF_FACE * covered.max()
    return much_of_face | (covered > _SKIN_SHARE_OF_ITSELF * areas)


def is_eyeball(points: Floats) -> bool:
    """Whether a piece (N, 3) has an eyeball's shape. It serves before the eyes have been found."""
    centre, radius_mm = fit_sphere(points)
    spherical = np.linalg.norm(points - centre, axis=1).std() < 0.1 * radius_mm
    # Lashes and tear lines may also lie on a sphere, but they go round only a sliver of it.
    whole = np.ptp(points, axis=0)[[0, 2]].min() > 1.2 * radius_mm
    return bool(spherical and whole and radius_mm > _LEAST_EYEBALL_RADIUS_MM)


def find_eye_pieces(low: Floats, high: Floats, head: Head, side: int) -> tuple[Bools, Bools]:
    """Which boxes (K, 3) hold a fitted eye's lashes, and which its ball, iris or cornea."""
    low, high = ((ends - head.eye_centres[side]) / head.eye_radii_mm[side] for ends in (low, high))
    reach, middle = np.maximum(-low, high).max(axis=1), (low + high) / 2
    front = (high - low)[:, [0, 2]]
    round_ = front.min(axis=1) > _ROUNDNESS * front.max(axis=1)
    on_axis = np.hypot(middle[:, 0], middle[:, 2]) < 0.4
    lashes = (reach < _LASH_REACH) & (np.abs(middle[:, 2]) < _BROW_HEIGHT)
    lashes &= (front < _LASH_SIZE).all(axis=1)
    return lashes, (reach < _EYE_REACH + 0.5 * (high[:, 1] > 1)) & round_ & on_axis
