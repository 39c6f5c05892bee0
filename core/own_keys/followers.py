"""The keys of teeth and lashes that have no namesake on the skin, told by moving as it does."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Ints, normalise
from .figure import Figure
from .guessing import LIP_LEVEL_MM, Guesses

_REACH_MM = 25.0
_CHIN_MM = (0.0, -22.0, -95.0)
_LEAST_LIKENESS = 0.7
_TEETH_TO_CHIN = 0.85
"""The teeth are nearer the jaw's hinge."""


def guess_followers(figure: Figure, leaders: Guesses) -> Guesses:
    """For a figure in head space, on the meshes where `leaders` has no key."""
    leading = {mesh for mesh, _ in leaders}
    skin = np.flatnonzero(np.isin(figure.meshes, list(leading)))
    found: Guesses = {}
    for mesh in {mesh for mesh, _ in figure.keys} - leading if leading else ():
        own, keys = figure.meshes == mesh, [key for key in figure.keys if key[0] == mesh]
        guides, share = _find_guides(figure.points[skin], figure.points[own])
        moves = np.array([figure.offsets({key: 1.0})[own].ravel() for key in keys])
        energies = (moves**2).sum(axis=1)
        for leader, shapes in leaders.items():
            pull = share * (figure.offsets({leader: 1.0})[skin[guides]] * [0, 0, 1]).ravel()
            # A key that would have to go past its full is of no use, however like it is.
            gains = np.minimum(moves @ pull / energies, 1.0)
            is_like = normalise(moves) @ normalise(pull) > _LEAST_LIKENESS
            if is_like.any():
                errors = ((gains[:, None] * moves - pull) ** 2).sum(axis=1)
                best = int(np.where(is_like, errors, np.inf).argmin())
                for shape, value in shapes.items():
                    found.setdefault(keys[best], {})[shape] = round(float(gains[best] * value), 2)
    return found


def _find_guides(skin: Floats, points: Floats) -> tuple[Ints, float]:
    """The skin's vertex that each point follows, and by what share. Teeth follow the chin."""
    tree = cKDTree(skin)
    gaps_mm, nearest = tree.query(points)
    if np.median(gaps_mm) > _REACH_MM:
        return nearest, 0.0
    if points[:, 2].max() < LIP_LEVEL_MM:
        return np.full(len(points), tree.query(_CHIN_MM)[1]), _TEETH_TO_CHIN
    return nearest, 1.0
