"""Taking out the needles that a scanner leaves where it misjudged a point's depth."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, measure_lengths
from ..base.threads import list_batches, map_on_threads
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..mesh.matrices import normalise_rows
from ..mesh.nearest import find_nearest

_SHARP = 0.55
"""A vertex is a spike's tip if the mean of the unit vectors along its edges is longer than this.
It is 0 on a plane, and the cosine of half the angle at the tip of a cone."""
_ROUNDS = 5
_BATCH = 20_000
_FEATURE_MM = 8.0
"""Lids and lips have sharp corners of their own."""


def remove_spikes(welded: WeldedScan, is_skin: Bools, fitted: Floats) -> WeldedScan:
    """The scan with its skin's (W,) spikes drawn in. `fitted` (N, 3) is the fine skin on it."""
    rims = np.concatenate([fitted[hole.rings[hole.rim]] for hole in fine_skin().openings])
    links = welded.links
    vertices, eligible = welded.vertices.copy(), is_skin & ~welded.border
    tips = np.flatnonzero(eligible & (np.diff(links.indptr) > 0))
    for _ in range(_ROUNDS):
        batches = [tips[batch] for batch in list_batches(len(tips), _BATCH)]
        tips = np.concatenate(map_on_threads(partial(_find_sharp, vertices, links), batches))
        tips = tips[find_nearest(rims, vertices[tips])[0] > _FEATURE_MM]
        if not len(tips):
            break
        rings = links[tips]
        vertices[tips] = normalise_rows(rings.sign()) @ vertices
        # A wider spike now ends in what were its tip's neighbours.
        tips = np.union1d(tips, rings.indices)
        tips = tips[eligible[tips]]
    return welded if np.array_equal(vertices, welded.vertices) else welded.move_to(vertices)


def _find_sharp(vertices: Floats, links: sparse.csr_matrix, suspects: Ints) -> Ints:
    """The suspects that are tips. Each row of `links` holds a vertex's neighbours."""
    rings = links[suspects]
    counts = np.diff(rings.indptr)
    spokes = vertices.take(rings.indices, axis=0) - vertices[suspects].repeat(counts, axis=0)
    shares = 1 / np.maximum(measure_lengths(spokes), 1e-30)
    sums = sparse.csr_matrix(
        (shares, np.arange(rings.nnz), rings.indptr), (len(suspects), rings.nnz)
    )
    return suspects[measure_lengths(sums @ spokes) > _SHARP * counts]
