"""Laying the subdivided template on the scan's own surface, by non-rigid ICP.

Each pass finds the step d that minimises  sum of w |d - pull|² + length² |grad d|²,  where `pull`
leads to the closest point of the scan and w is the trust in that point. The length shrinks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, dot_rows, measure_lengths, normalise, smoothstep
from ..base.progress import Progress, silent
from ..base.threads import meanwhile
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part, build_index
from ..binding.welded_scan import WeldedScan
from ..face.template import template
from ..fit.result import Fit
from ..mesh.geometry import (
    triangle_areas,
    triangle_normals,
    vertex_areas,
    vertex_normals,
)
from ..mesh.laplacian import Smoother
from ..mesh.matrices import group_means
from ..mesh.nearest import ClosestPoints, SurfaceIndex
from ..mesh.topology import distance_from, label_regions

_PASSES_MM = ((35.0, 14.0), (20.0, 7.0), (8.0, 3.0), (3.0, 1.0), (2.0, 0.35))
"""For each pass, how far it reaches for the scan and the length that it smooths over."""
_FACET_MM = 3.0
"""A pass that smooths over more than this cannot show the scan's facets."""
_FEATURE_REACH_MM = 4.0
"""Round the eyes, nose and mouth the fit is close already, and anything further is not skin."""
_FRINGE_MM = (2.0, 7.0)
"""Scanners go wrong near the edge of what they see. Trust grows between these distances."""
_SCANNED_EAR_SHARE = 0.55
_EAR_ROOT_MM = 5.0
_FAIR_MM = 45.0
_BESIDE_MM = 8.0
_ROUNDING_MM = 1e-6
_CLOSE_MM = 0.2
"""A vertex that stays this near a triangle, and over it, need look no further."""
_PINHOLE_MM = 25.0
"""A hole of less width has no fringe."""


@dataclass(frozen=True, eq=False)
class Projection:
    """The fine skin's N vertices on a scan of W."""

    on_scan: Floats
    """(N, 3) with the lids and lips as the scan has them."""
    rest: Floats
    """(N, 3) with the eyes open and the lips together."""
    closest: ClosestPoints
    """The closest point of the scan's skin to each vertex."""
    backed: Floats
    """(N,) 1 where sound scan lies at the vertex or over it, 0 past the scan's edge."""
    soundness: Floats
    """(W,) 0 on the scan's ragged edges, 1 well inside them."""
    own_ears: Bools
    """(N,) the template's ears, where the scan has none."""
    index: SurfaceIndex
    """Of the scan's skin."""

    @property
    def error_mm(self) -> float:
        """The face's mean distance to the scan, between its vertices, where the scan has skin."""
        fine = fine_skin()
        face = fine.triangles[fine.face[fine.triangles].all(axis=1)]
        areas = triangle_areas(self.on_scan, face)
        gaps = self.index.find_closest(self.on_scan[face].mean(axis=1)).distances
        return float(np.average(gaps, weights=areas * self.backed[face].min(axis=1) + 1e-12))


def project_on_scan(
    fit: Fit, welded: WeldedScan, parts: Ints, progress: Progress = silent
) -> Projection:
    """Draw the fine skin on to the scan, stiffly from afar and then closely."""
    fine = fine_skin()
    fitted = fine.matrix @ fit.on_scan
    with meanwhile(lambda: (_soundness(welded, fitted), welded.normals)) as measuring:
        index = build_index(welded, parts == Part.SKIN)
        index.prepare()
        progress(0.05, "Wrapping the skin")
        skin, own_ears = _flatten_scanned_ears(fitted, welded, index)
        progress(0.1, "Wrapping the skin")
        smoother, closest = Smoother(skin, fine.triangles), index.find_closest(skin)
    soundness = measuring.result()[0]
    # The lids must still slide on the eyeballs, and the lips still meet.
    freedom = smoothstep(-1, -4.5, fine.lid_depth) * smoothstep(0.5, -1.5, fine.mouth.depth)
    drawn = fine.outer & ~own_ears
    from_features = np.linalg.norm(fitted - fitted[template().landmarks["nose_tip"]], axis=1)
    sought_at = skin.copy()
    for number, (reach_mm, length_mm) in enumerate(_PASSES_MM):
        progress((number + 2) / (len(_PASSES_MM) + 3), "Wrapping the skin")
        reach = np.interp(from_features, [60, 90], [min(reach_mm, _FEATURE_REACH_MM), reach_mm])
        # What cannot have come within reach is not sought again. Far points are the slowest.
        travel = measure_lengths(skin - sought_at)
        stale = drawn & (travel > 0) & (closest.distances - travel < reach)
        closest = _seek_again(index, closest, skin, travel * stale)
        sought_at[stale] = skin[stale]
        normals = vertex_normals(skin, fine.triangles)
        pull = closest.blend(welded.vertices) - skin
        if length_mm <= _FACET_MM:
            pull += _round_facets(welded, closest, smoother)
        weights = drawn * closest.blend(soundness) * _is_off_border(welded, closest)
        weights *= smoothstep(0.3, 0.7, dot_rows(normalise(closest.blend(welded.normals)), normals))
        weights *= smoothstep(reach, 0.6 * reach, closest.distances)
        step = smoother.fit(pull, weights, length_mm, fading_mm=8 * length_mm) * freedom[:, None]
        skin = skin + _remove_folds(skin, step, smoother)
    progress(0.85, "Wrapping the skin")
    closest, unfaired = _seek_again(index, closest, skin, measure_lengths(skin - sought_at)), skin
    skin = _fair_edges(skin, closest.blend(soundness), own_ears, smoother)
    closest = _seek_again(index, closest, skin, measure_lengths(skin - unfaired))
    backed = closest.blend(soundness) * _is_off_border(welded, closest) * ~own_ears
    # From the back of a hollow scan, the closest point is often on the inside of its front.
    facing = (closest.blend(welded.normals) * vertex_normals(skin, fine.triangles)).sum(axis=1)
    backed *= (facing > 0.3) | (closest.distances < _BESIDE_MM)
    rest = skin + fine.matrix @ (fit.head.skin - fit.on_scan)
    return Projection(skin, rest, closest, backed, soundness, own_ears, index)


def _seek_again(
    index: SurfaceIndex, closest: ClosestPoints, skin: Floats, travel: Floats
) -> ClosestPoints:
    """The closest points, now that the vertices have moved by these distances (N,)."""
    is_close = closest.distances + travel < _CLOSE_MM
    nudged = np.flatnonzero((travel > _ROUNDING_MM) & is_close)
    closest = closest.update(nudged, index.check_guesses(skin[nudged], closest.triangles[nudged]))
    moved = np.flatnonzero((travel > _ROUNDING_MM) & ~is_close)
    return closest.update(moved, index.find_closest(skin[moved]))


def _phong_offsets(welded: WeldedScan, closest: ClosestPoints) -> Floats:
    """(N, 3) from points on the scan's flat triangles to the smooth surface that its normals imply.

    This is Phong tessellation, by Boubekeur and Alexa.
    """
    normals = welded.normals[closest.corners]
    to_corners = welded.vertices[closest.corners] - closest.blend(welded.vertices)[:, None]
    heights = dot_rows(to_corners, normals)
    return 0.5 * np.einsum("nc,ncd->nd", closest.shares * heights, normals)


def _round_facets(welded: WeldedScan, closest: ClosestPoints, smoother: Smoother) -> Floats:
    """(N, 3) moves the closest points so that they show no facets, yet lie on them on average."""
    lift = _phong_offsets(welded, closest)
    return lift - smoother.blur(lift)


def _soundness(welded: WeldedScan, skin: Floats) -> Floats:
    """(W,) falls to 0 at the scan's edges, but for pinholes and the openings of the face."""
    edge = np.flatnonzero(welded.border)
    loops = label_regions(welded.graph[edge][:, edge], np.ones(len(edge), dtype=bool))
    middles = group_means(loops, welded.vertices[edge])
    offsets = np.subtract(welded.vertices[edge], middles[loops])
    spreads = np.sqrt(group_means(loops, offsets * offsets).sum(axis=1))
    wide = 2 * spreads > _PINHOLE_MM
    for opening in fine_skin().openings:
        rim = skin[opening.rings[opening.rim]]
        wide &= (np.linalg.norm(middles - rim.mean(axis=0), axis=1) > 10) | (spreads > 30)
    ragged = np.zeros(len(welded.border), dtype=bool)
    ragged[edge[wide[loops]]] = True
    return smoothstep(
        *_FRINGE_MM, distance_from(welded.links, ragged, _FRINGE_MM[1], is_symmetric=True)
    )


def _flatten_scanned_ears(
    skin: Floats, welded: WeldedScan, index: SurfaceIndex
) -> tuple[Floats, Bools]:
    """Flatten each ear whose place the scan covers, with an ear or hair. Also gives those left."""
    fine = fine_skin()
    graph = fine.graph_at(skin)
    rooted = distance_from(graph, fine.ears, _EAR_ROOT_MM) < _EAR_ROOT_MM
    flat = Smoother(skin, fine.triangles).relax(skin, rooted)
    areas = vertex_areas(flat, fine.triangles)
    going = np.zeros(len(skin), dtype=bool)
    for side in (1, -1):
        place = rooted & (side * fine.rest[:, 0] > 0)
        closest = index.find_closest(flat[place], candidates=2)
        offsets = closest.blend(welded.vertices) - flat[place]
        sideways = np.hypot(offsets[:, 1], offsets[:, 2])
        over = _is_off_border(welded, closest) & (sideways < _BESIDE_MM + np.abs(offsets[:, 0]) / 2)
        if np.average(over, weights=areas[place]) > _SCANNED_EAR_SHARE:
            going |= place
    return np.where(going[:, None], flat, skin), fine.ears & ~going


def _is_off_border(welded: WeldedScan, closest: ClosestPoints) -> Bools:
    """(N,) false on an open edge, which is the closest place to all that lies past the scan."""
    return dot_rows(closest.shares, welded.border[closest.corners] * 1.0) < 0.999


def _fair_edges(skin: Floats, soundness: Floats, own_ears: Bools, smoother: Smoother) -> Floats:
    """Lead the skin from the scan's edge into the template's own shape, without a ridge."""
    fine = fine_skin()
    graph = fine.graph_at(skin)
    free = (soundness < 0.99) & (distance_from(graph, soundness >= 0.99, _FAIR_MM) < _FAIR_MM)
    free &= (fine.lid_depth < -7) & (fine.mouth.depth < -6) & ~fine.hem
    free &= distance_from(graph, own_ears, _EAR_ROOT_MM) >= _EAR_ROOT_MM
    flattened = distance_from(graph, fine.ears & ~own_ears, _EAR_ROOT_MM) < _EAR_ROOT_MM
    shape = smoother.relax(fine.rest, flattened)
    return shape + smoother.fair(skin - shape, free)


def _remove_folds(skin: Floats, step: Floats, smoother: Smoother) -> Floats:
    """A step (N, 3), smoothed over wherever it would turn a triangle on its side."""
    triangles = fine_skin().triangles
    before = triangle_normals(skin, triangles)
    trusted = np.ones(len(skin))
    for _ in range(3):
        folded = dot_rows(triangle_normals(skin + step, triangles), before) < 0.4
        if not folded.any():
            break
        trusted[triangles[(trusted[triangles] == 0).any(axis=1) | folded]] = 0
        step = smoother.relax(step, trusted == 0)
    return step
