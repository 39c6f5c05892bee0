"""One person's head, in the template's topology."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from .interior import close_slit, fill_mouth, place_eyeballs, seat_lids
from .template import template


@dataclass(frozen=True, eq=False)
class Head:
    """The rest pose, in head space: eyes open, lips together."""

    points: Floats
    """(P, 3), numbered as the template's."""
    eye_centres: Floats
    """(2, 3)."""
    eye_radii_mm: Floats
    """(2,)."""

    @property
    def skin(self) -> Floats:
        """(V, 3)."""
        return self.points[: len(template().skin)]

    @functools.cached_property
    def scale(self) -> float:
        """The size of the face, where the template's is 1."""
        return _measure_scale(self.points)


@functools.cache
def built_in_head() -> Head:
    """The template's own shape, with the slit between its lips closed."""
    rest = template()
    points = rest.points.copy()
    close_slit(points)
    points.setflags(write=False)
    return Head(points, rest.eye_centres, np.full(2, rest.eye_radius_mm))


def complete_head(skin: Floats) -> Head:
    """Complete a head from its skin (V, 3), of which only the outer vertices are read.

    They stay as they are, but for the lids, which are made to lie on the eyeballs.
    """
    points, scale = template().points.copy(), _measure_scale(skin)
    points[: len(skin)] = skin
    centres, radius_mm = place_eyeballs(skin, scale)
    seat_lids(points, centres, radius_mm)
    fill_mouth(points, scale)
    close_slit(points)
    return Head(points, centres, np.full(2, radius_mm))


def find_eye_centres(skin: Floats) -> Floats:
    """(2, 3) as `complete_head` would have them."""
    return place_eyeballs(skin, _measure_scale(skin))[0]


def _measure_scale(skin: Floats) -> float:
    landmarks = list(template().landmarks.values())
    spreads = [points[landmarks].var(axis=0).sum() for points in (skin, template().points)]
    return float(np.sqrt(spreads[0] / spreads[1]))
