"""One person's head, in the template's topology."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator

from ..arrays import Floats, transformed
from ..geometry import similarity, uniform_scale
from .template import LID_CONTACT_RING, LID_MARGIN_RING, template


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
        marks = list(template().landmarks.values())
        spreads = [points[marks].var(axis=0).sum() for points in (self.points, template().points)]
        return float(np.sqrt(spreads[0] / spreads[1]))


def built_in_head() -> Head:
    """The template's own shape."""
    rest = template()
    return Head(rest.points, rest.eye_centres, np.full(2, rest.eye_radius_mm))


def head_from_skin(skin: Floats) -> Head:
    """Complete a head from its outer skin (V, 3): place the eyeballs, teeth and tongue."""
    rest = template()
    points = np.concatenate([skin, _inner_parts(skin)])
    centres, radii = np.zeros((2, 3)), np.zeros(2)
    for side, rings in enumerate(rest.lid_rings):
        lids = rings[LID_MARGIN_RING - 3 : LID_CONTACT_RING - 1].ravel()
        placed = similarity(rest.points[lids], skin[lids])
        centres[side] = transformed(placed, rest.eye_centres[side])
        radii[side] = uniform_scale(placed) * rest.eye_radius_mm
    return Head(points, centres, radii)


def _inner_parts(skin: Floats) -> Floats:
    """The tongue and teeth, carried by a stiff warp of the skin round the mouth."""
    rest = template()
    anchors = rest.outer_vertices[::12]
    shift = skin[anchors] - rest.skin[anchors]
    inner = rest.points[len(skin) :]
    return inner + RBFInterpolator(rest.skin[anchors], shift, kernel="linear", smoothing=20)(inner)
