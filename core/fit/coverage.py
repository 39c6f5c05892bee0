"""Where the scan shows skin, and where it has hair, a hat, clothes or nothing."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..face.template import template
from ..mesh.topology import label_regions
from .search.outer_surface import Target
from .template_zones import skin_normals, template_zones

# From skin to scan. More: hair counts as skin. Less: loosely fitted skin is lost.
_FARTHEST_MM = 14.0
_OVERHANG_MM = 2.5  # To one side of a sample. More: holes count as skin. Less: skin has holes.
# 1 - cosine of the normals. More: hair counts as skin. Less: noisy skin as hair.
_ROUGHNESS = 0.075
_COLOUR_GAP = 0.22  # Share of the face's colour. More: a hat is skin. Less: a shadow is not.


def find_coverage(target: Target, skin: Floats, found_ears: Ints) -> Floats:
    """(V,) 1 where the scan has skin near a fitted skin's vertex, and 0 elsewhere."""
    zones, surface, normals = template_zones(), target.surface, skin_normals(skin)
    near = surface.tree.query(skin, k=12, eps=0.2)[1]
    offsets, across = surface.points[near[:, 0]] - skin, surface.normals[near[:, 0]]
    distances = np.linalg.norm(offsets, axis=1)
    sideways = np.linalg.norm(np.cross(offsets, across), axis=1)
    present = (sideways < _OVERHANG_MM + 0.25 * distances) & (distances < _FARTHEST_MM)
    # A beard or a brow moves with the face, so only off the face does hair count against skin.
    unevenness = 1 - np.einsum("vkc,vc->vk", surface.normals.take(near, 0), normals).mean(axis=1)
    even = present & ~np.isin(np.arange(len(skin)), template().groups["ears"])
    rough = _blur_known(unevenness.clip(0, 0.25), even, 5) > _ROUGHNESS
    foreign = rough | _is_off_colour(target.colours.take(near.T, 0).mean(axis=0), present)
    # Blurs count rounds. More: a fringe spreads. Less: the mask is speckled.
    skin_like = present & ((zones.face > 0.5) | ~foreign)
    kept = _blur_known(skin_like, zones.exposed, 2) > 0.5
    kept = _keep_joined_to_face(kept) & present
    kept[found_ears] = True
    return _blur_known(kept, zones.exposed, 1)


def _is_off_colour(colours: Floats, present: Bools) -> Bools:
    known = present & np.isfinite(colours).all(axis=1)
    on_face = known & template_zones().exposed & (template_zones().face > 0.9)
    if not on_face.any():
        return np.zeros(len(colours), dtype=bool)
    usual = np.median(colours[on_face], axis=0)
    gaps = np.linalg.norm(np.nan_to_num(colours - usual), axis=1) / (np.linalg.norm(usual) + 0.3)
    return _blur_known(gaps, known, 2) > _COLOUR_GAP


def _blur_known(values: Floats | Bools, known: Bools, rounds: int) -> Floats:
    """Blur the known values over the skin. The rest take the nearest known."""
    means = template_zones().neighbour_means
    both = np.column_stack([values * known, known]).astype(float)
    for _ in range(rounds):
        both = (both + 2 * (means @ both)) / 3
    for _ in range(25):  # Rings of vertices. Fewer leave the middle of a large gap at 0.
        empty = np.flatnonzero(both[:, 1] == 0)
        if not len(empty):
            break
        both[empty] = (means @ both).take(empty, axis=0)
    return both[:, 0] / np.maximum(both[:, 1], 1e-300)


def _keep_joined_to_face(kept: Bools) -> Bools:
    zones = template_zones()
    patches = label_regions(zones.neighbour_means, kept)
    return np.isin(patches, patches[kept & (zones.face > 0.9)])
