"""Sharing a head out between the template and the scan's own surface.

The template shows on the face and wherever the scan has nothing; the scan shows everywhere else.
Each runs on a little past the line where they meet, and dips under the other, so there is no gap.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, dot_rows, normalise, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part
from ..binding.welded_scan import WeldedScan
from ..mesh.geometry import vertex_normals
from ..mesh.nearest import ClosestPoints, SurfaceIndex
from ..mesh.topology import distance_from, label_regions, touch_faces
from .projection import Projection
from .torn_edges import trim_torn_edges

_OVERLAP_MM = 10.0
_DIP_MM = 0.7
_PROUD_MM = 3.0
"""Scan that stands this far off the wrapped skin is something that the template failed to be."""
_CRUMB_MM2 = 120.0
"""Smaller stretches of scan are noise."""
_SPECK_MM2 = 20.0
_SHRED_MM2 = 2500.0
_DENSE_VERTICES, _SHARING_MM = 400_000, 1.0
"""Of more vertices than the first, those within the second share one search for the skin."""


@dataclass(frozen=True, eq=False)
class Seam:
    """For the fine skin's N vertices and F quads, and a welded scan's W and T triangles."""

    skin_dip: Floats
    """(N, 3) what takes the skin under the scan."""
    skin_quads: Bools
    """(F,) those that are shown."""
    skin_overlap: Floats
    """(N,) 1 where the two surfaces overlap, falling to 0 away from there."""
    scan_vertices: Floats
    """(W, 3) dipping under the skin."""
    scan_triangles: Bools
    """(T,) those that are kept."""
    scan_shown: Bools
    """(W,) their vertices."""
    scan_closest: ClosestPoints
    """The closest point of the outer skin to each of the W."""


def place_seam(welded: WeldedScan, parts: Ints, projection: Projection, whole_neck: bool) -> Seam:
    """Decide where each surface shows."""
    fine, skin = fine_skin(), projection.on_scan
    normals = vertex_normals(skin, fine.triangles)
    graph = fine.graph_at(skin)
    bare = fine.outer & (projection.backed < 0.5)
    if whole_neck:
        gaps = label_regions(graph, bare)
        bare &= ~np.isin(gaps, gaps[fine.hem])
    needed = fine.face | ~fine.outer | bare
    # Only a wide stretch of scan is worth a join.
    deep = distance_from(graph, needed, 2 * _OVERLAP_MM) >= 2 * _OVERLAP_MM
    past_join = _OVERLAP_MM - distance_from(graph, deep, 4 * _OVERLAP_MM)

    outer = np.flatnonzero(fine.outer[fine.triangles].all(axis=1))
    sharing_mm = _SHARING_MM * (len(welded.vertices) > _DENSE_VERTICES)
    index = SurfaceIndex(skin, fine.triangles, outer)
    closest = index.find_closest(welded.vertices, candidates=2, sharing_mm=sharing_mm)
    outward = normalise(closest.blend(normals))
    height = dot_rows(welded.vertices - closest.blend(skin), outward)
    proud = _stands_clear(welded, projection, closest, height) & (parts == Part.SKIN)
    from_proud = distance_from(welded.links, proud, 30.0, is_symmetric=True)
    showing = np.maximum(closest.blend(past_join), 4 - from_proud)
    worn = (parts == Part.WORN) & ~_is_scrap(welded, whole_neck)
    showing = np.where(parts == Part.SKIN, showing, np.where(worn, np.inf, -np.inf))

    dip = smoothstep(0, -_OVERLAP_MM, showing) * (_DIP_MM + height.clip(0, _PROUD_MM))
    a, b, c = welded.triangles.T
    kept = touch_faces(welded.triangles, showing > -0.7 * _OVERLAP_MM)
    kept &= (a != b) & (b != c) & (c != a)
    vertices = welded.vertices - dip[:, None] * outward
    if not whole_neck:
        vertices, kept = trim_torn_edges(
            welded, vertices, kept, (parts == Part.SKIN) & (projection.soundness < 1)
        )
    shown = np.zeros(len(vertices), dtype=bool)
    shown[welded.triangles.compress(kept, axis=0)] = True
    return Seam(
        skin_dip=-(_DIP_MM * smoothstep(0, _OVERLAP_MM, past_join))[:, None] * normals,
        skin_quads=~deep[fine.quads].all(axis=1),
        skin_overlap=smoothstep(-3 * _OVERLAP_MM, -1.5 * _OVERLAP_MM, past_join),
        scan_vertices=vertices,
        scan_triangles=kept,
        scan_shown=shown,
        scan_closest=closest,
    )


def _stands_clear(
    welded: WeldedScan, projection: Projection, closest: ClosestPoints, rise: Floats
) -> Bools:
    """(W,) sizeable stretches of scan that stand clear of the skin: beard, locks, a collar."""
    fine = fine_skin()
    below_neck = closest.blend(fine.hem * 1.0) > 0.99
    at_opening = closest.blend(np.maximum(fine.lid_depth, fine.mouth.depth)) > -2
    clear = (closest.distances > _PROUD_MM) & ((rise > 0) | below_neck)
    clear &= ~(at_opening & (closest.distances < 3 * _PROUD_MM))
    clear &= (projection.soundness > 0.9) | (closest.distances > 4 * _PROUD_MM)
    return clear & _is_large(welded, label_regions(welded.graph, clear), _CRUMB_MM2)


def _is_scrap(welded: WeldedScan, whole_neck: bool) -> Bools:
    """(W,) loose specks, and the torn shreds that float round a scan which is itself torn."""
    torn = np.bincount(welded.islands, welded.border)[welded.islands] > 0
    shreds = torn & ~_is_large(welded, welded.islands, _SHRED_MM2) & (not whole_neck)
    return shreds | ~_is_large(welded, welded.islands, _SPECK_MM2)


def _is_large(welded: WeldedScan, labels: Ints, least_mm2: float) -> Bools:
    return np.bincount(labels, welded.areas)[labels] > least_mm2
