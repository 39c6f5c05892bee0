"""Pronasale: the point of the nose that is furthest forward when the head is held level."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, Ints, normalise
from ...face.template import template
from ...mesh.geometry import fit_similarity
from ..anchors import NO_ANCHORS, Anchors
from ..template_zones import template_zones

# Level is the Frankfurt plane, through the ear canals and the orbits' lower rims. Scans seldom show
# those, so it is taken to rise toward the nose by this much in the template's space, which suits
# published landmarks. Each degree more lifts the tip by 0.15 mm.
_LEVEL_DEG = 6.0
_REACH_MM = 10.0  # From the fitted tip. More: a flat face's lip wins. Less: the fitted tip stands.
_CAP_MM = 0.3  # The depth that is averaged over. More: the nose's ridge counts. Less: noise does.
_FEWEST_SAMPLES = 100  # More: a coarse nose is left alone. Less: a hole's rim passes for the tip.
_WEIGHTS = (0.7, 0.3, 0.7)  # Per mm². More: the nose creases. Less: the tip slides.


def find_pronasale(points: Floats, skin: Floats) -> Floats | None:
    """(3,) among even samples of a surface, near the nose of a skin (V, 3), if it is there."""
    rest, zones = template(), template_zones()
    upright = fit_similarity(skin, rest.skin, zones.face * zones.areas_mm2)
    rise = np.radians(_LEVEL_DEG)
    forward = normalise(np.array([0, -np.cos(rise), np.sin(rise)]) @ upright[:3, :3])
    near = points[np.linalg.norm(points - skin[rest.landmarks["nose_tip"]], axis=1) < _REACH_MM]
    if len(near) < _FEWEST_SAMPLES:
        return None
    reach_mm = near @ forward
    tip = np.average(near, axis=0, weights=np.exp((reach_mm - reach_mm.max()) / _CAP_MM))
    # The mean of a cap lies under its top.
    return tip + forward * (reach_mm.max() - tip @ forward)


def anchor_nose_tip(points: Floats, skin: Floats, held: Ints) -> Anchors:
    """The tip's vertex at pronasale, unless it is `held` or the scan has a hole there."""
    vertex, tip = template().landmarks["nose_tip"], find_pronasale(points, skin)
    if tip is None or vertex in held:
        return NO_ANCHORS
    return Anchors(np.array([vertex]), tip[None], np.array([_WEIGHTS]))
