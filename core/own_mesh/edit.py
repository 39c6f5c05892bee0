"""What must be done to the user's mesh, in its own numbering."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..binding.welded_scan import WeldedScan
from ..fit.scan import Scan
from ..mesh.matrices import build_blend_matrix, build_selection_matrix
from ..mesh.topology import touch_faces
from .patch import Patch


@dataclass(frozen=True, eq=False)
class MeshEdit:
    """A vertices are appended to a scan's N, and K triangles take the place of some of its own."""

    blends: sparse.csr_matrix
    """(A, N) where on the scan each new vertex starts."""
    shifts_mm: Floats
    """(N + A, 3) how far each vertex then moves, in head space."""
    replaced: Ints
    """The scan's triangles that go."""
    triangles: Ints
    """(K, 3) each wound as its source is."""
    sources: Ints
    """(K,) the scan's triangle whose material, UVs and the like each takes."""


def plan_edit(patch: Patch, covered: Ints, scan: Scan, welded: WeldedScan) -> tuple[MeshEdit, Ints]:
    """The edit that turns the scan's `covered` triangles into the patch's.

    The patch is welded and the scan may not be, so a new vertex on a seam is made once for each
    side of it. Also gives (A,) the patch's vertex for each new one.
    """
    count, is_new = len(scan.vertices), patch.triangles >= len(patch.of_welded)
    changed = is_new.any(axis=1)
    replaced = np.setdiff1d(covered, patch.sources[~changed])
    moved, own = np.zeros_like(welded.vertices), patch.of_welded
    moved[own] = patch.vertices[: len(own)] - welded.vertices[own]
    patch, is_new = patch.select(changed), is_new[changed].ravel()
    shares = patch.shares.reshape(-1, 3)
    parents = scan.triangles[patch.sources].repeat(3, axis=0)
    # A new vertex is told from its twin across a seam by the scan's vertices that it lies between.
    lowest = np.where(shares > 0, parents, count).min(axis=1)
    highest = np.where(shares > 0, parents, 0).max(axis=1)
    kinds = np.column_stack([patch.triangles.ravel(), lowest, highest])[is_new]
    distinct, first, numbers = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    corners = lowest.copy()
    corners[is_new] = count + numbers.ravel()

    blends = build_blend_matrix(parents[is_new][first], shares[is_new][first], count)
    blends.eliminate_zeros()
    shifts = patch.vertices[distinct[:, 0]] - blends @ welded.vertices[welded.of_scan]
    shifts = np.concatenate([moved[welded.of_scan], shifts])
    return MeshEdit(blends, shifts, replaced, corners.reshape(-1, 3), patch.sources), distinct[:, 0]


def rip_at_level(edit: MeshEdit, scan: Scan, heights: Floats) -> tuple[MeshEdit, Ints]:
    """Part a surface where heights (N,) change sign. Those that are NaN are left out of it.

    Each triangle that crosses goes to one side, with copies of the corners that are on the other.
    Also gives, for each copy, a vertex of the scan on the side that it has joined.
    """
    rising = touch_faces(scan.triangles, heights > 0) & touch_faces(scan.triangles, heights <= 0)
    crossing = np.flatnonzero(rising & ~touch_faces(scan.triangles, np.isnan(heights)))
    corners = scan.triangles[crossing]
    at = heights[corners]
    # Judged by its extremes, each half of a quad goes the same way.
    above = (at.max(axis=1) + at.min(axis=1) > 0)[:, None]
    leaders = np.take_along_axis(corners, np.where(above, at, -at).argmax(axis=1)[:, None], axis=1)
    astray = (at > 0) != above
    copied, first, numbers = np.unique(corners[astray], return_index=True, return_inverse=True)
    corners[astray] = len(edit.shifts_mm) + numbers
    ripped = MeshEdit(
        sparse.vstack([edit.blends, build_selection_matrix(copied, len(heights))], format="csr"),
        np.concatenate([edit.shifts_mm, edit.shifts_mm[copied]]),
        np.append(edit.replaced, crossing),
        np.concatenate([edit.triangles, corners]),
        np.append(edit.sources, crossing),
    )
    return ripped, np.broadcast_to(leaders, astray.shape)[astray][first]
