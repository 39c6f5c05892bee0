"""The skin round the mouth and eyes, as triangles that can be split and still know their origin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, normalise
from ..binding.welded_scan import WeldedScan
from ..mesh.geometry import find_in_box, side_lengths
from ..mesh.matrices import build_blend_matrix
from ..mesh.topology import compact_faces, list_sides, side_keys, touch_faces
from .outline import Outline

_BELOW_MM = np.array([28.0, 28.0, 28.0])
_ABOVE_MM = np.array([28.0, 45.0, 28.0])
"""How far a patch reaches past the box of each rim."""


@dataclass(frozen=True, eq=False)
class Patch:
    """N welded vertices in head space, the scan's own first, and T triangles."""

    vertices: Floats
    normals: Floats
    """(N, 3) outward."""
    of_welded: Ints
    """The welded scan's number for each of the scan's own vertices."""
    triangles: Ints
    """(T, 3) each wound as its source is."""
    sources: Ints
    """(T,) the scan's triangle that each came from."""
    shares: Floats
    """(T, 3, 3) each corner's barycentric place in that triangle."""

    def select(self, chosen: Bools) -> Patch:
        """Without the other triangles. Every vertex stays."""
        return replace(
            self,
            triangles=self.triangles.compress(chosen, axis=0),
            sources=self.sources[chosen],
            shares=self.shares.compress(chosen, axis=0),
        )

    def add_vertices(self, vertices: Floats, normals: Floats) -> Patch:
        """With more vertices after the last."""
        return replace(
            self,
            vertices=np.concatenate([self.vertices, vertices]),
            normals=np.concatenate([self.normals, normals]),
        )

    def add_triangles(self, triangles: Ints, sources: Ints, shares: Floats) -> Patch:
        """With more triangles after the last."""
        return replace(
            self,
            triangles=np.concatenate([self.triangles, triangles]),
            sources=np.concatenate([self.sources, sources]),
            shares=np.concatenate([self.shares, shares]),
        )


def extract_patch(welded: WeldedScan, skin: Bools, outlines: Sequence[Outline]) -> Patch:
    """The triangles of the `skin` vertices that come near any outline."""
    near = np.zeros(len(welded.triangles), dtype=bool)
    for outline in outlines:
        low, high = outline.rim.min(axis=0) - _BELOW_MM, outline.rim.max(axis=0) + _ABOVE_MM
        near |= find_in_box(welded.vertices, welded.triangles, low, high, skin)
    sources = np.flatnonzero(near)
    used, corners = compact_faces(welded.triangles[sources])
    shares = np.tile(np.eye(3), (len(sources), 1, 1))
    return Patch(welded.vertices[used], welded.normals[used], used, corners, sources, shares)


def split_edges(patch: Patch, edges: Ints, fractions: Floats) -> tuple[Patch, sparse.csr_matrix]:
    """Put a vertex on some edges, in the order of `list_edges`, at a fraction of the way along.

    Also gives the matrix that carries per-vertex values over to the new patch.
    """
    count, keys = len(patch.vertices), np.append(side_keys(edges), np.iinfo(np.int64).max)
    between = build_blend_matrix(edges, np.column_stack([1 - fractions, fractions]), count)
    patch = patch.add_vertices(between @ patch.vertices, normalise(between @ patch.normals))
    is_end = np.zeros(len(patch.vertices), dtype=bool)
    is_end[edges] = True
    near = np.flatnonzero(touch_faces(patch.triangles, is_end))
    sides = side_keys(list_sides(patch.triangles[near]))
    has_edge = np.zeros(len(patch.triangles), dtype=bool)
    has_edge[near] = (keys[np.searchsorted(keys, sides)] == sides).reshape(-1, 3).any(axis=1)
    others, patch = patch.select(~has_edge), patch.select(has_edge)
    # Each round halves every triangle at the longest of its sides that are still to be split.
    for _ in range(3):
        sides = list_sides(patch.triangles)
        found = np.searchsorted(keys, side_keys(sides))
        lengths = side_lengths(patch.vertices[patch.triangles]).ravel()
        waiting = np.where(keys[found] == side_keys(sides), lengths, -1).reshape(-1, 3)
        halved = waiting.max(axis=1) >= 0
        rows, side = np.flatnonzero(halved), waiting[halved].argmax(axis=1)
        edge = found[3 * rows + side]
        forward = sides[3 * rows + side, 0] == edges[edge, 0]
        along = np.where(forward, fractions[edge], 1 - fractions[edge])[:, None]
        ends = (side, (side + 1) % 3)
        middle = (1 - along) * patch.shares[rows, ends[0]] + along * patch.shares[rows, ends[1]]
        whole, patch = patch.select(halved), patch.select(~halved)
        for end in ends:
            triangles, shares = whole.triangles.copy(), whole.shares.copy()
            corner = (np.arange(len(rows)), end)
            triangles[corner], shares[corner] = count + edge, middle
            patch = patch.add_triangles(triangles, whole.sources, shares)
    patch = others.add_triangles(patch.triangles, patch.sources, patch.shares)
    return patch, sparse.vstack([sparse.identity(count), between], format="csr")
