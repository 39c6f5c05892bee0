"""Taking out the needles that a scanner leaves where it misjudged a point's depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Bools, Floats, normalise
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..mesh.matrices import group_means
from ..mesh.nearest import find_nearest

_SHARP = 0.55
"""A vertex is a spike's tip if the mean of the unit vectors along its edges is longer than this.
It is 0 on a plane, and the cosine of half the angle at the tip of a cone."""
_ROUNDS = 5
_FEATURE_MM = 8.0
"""Lids and lips have sharp corners of their own."""


def remove_spikes(welded: WeldedScan, is_skin: Bools, fitted: Floats) -> WeldedScan:
    """The scan with its skin's (W,) spikes drawn in. `fitted` (N, 3) is the fine skin on it."""
    fine, links = fine_skin(), welded.graph.tocoo()
    rims = np.concatenate([fitted[opening.rings[opening.rim]] for opening in fine.openings])
    here, there = np.append(links.row, links.col), np.append(links.col, links.row)
    vertices, suspect = welded.vertices.copy(), is_skin & ~welded.border
    for _ in range(_ROUNDS):
        edges = np.flatnonzero(suspect[here])
        if not len(edges):
            break
        tips, owner = np.unique(here[edges], return_inverse=True)
        spokes = vertices[there[edges]] - vertices[here[edges]]
        sharp = np.linalg.norm(group_means(owner, normalise(spokes)), axis=1) > _SHARP
        sharp[sharp] = find_nearest(rims, vertices[tips[sharp]])[0] > _FEATURE_MM
        vertices[tips[sharp]] += group_means(owner, spokes)[sharp]
        # A wider spike now ends in what were its tip's neighbours.
        beside = there[edges[sharp[owner]]]
        suspect = np.isin(np.arange(len(vertices)), np.append(tips[sharp], beside))
        suspect &= is_skin & ~welded.border
    return replace(welded, vertices=vertices)
