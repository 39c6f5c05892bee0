"""Laying the subdivided template on the scan's own surface, by non-rigid ICP.

Each pass finds the step d that minimises  sum of w |d - pull|² + length² |grad d|²,  where `pull`
leads to the closest point of the scan and w is the trust in that point. The length shrinks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, smoothstep, unit
from ..base.progress import Progress, silent
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part, index_of
from ..binding.shell import Shell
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
from ..mesh.nearest import Feet, SurfaceIndex
from ..mesh.topology import compact_faces, distance_from, edge_lengths, label_regions

_PASSES_MM = ((35.0, 14.0), (20.0, 7.0), (8.0, 3.0), (3.0, 1.0), (2.0, 0.35))
"""For each pass, how far it reaches for the scan and the length that it smooths over."""
_FEATURE_REACH_MM = 4.0
"""Round the eyes, nose and mouth the fit is close already, and anything further is not skin."""
_FRINGE_MM = (2.0, 7.0)
"""Scanners go wrong near the edge of what they see. Trust grows between these distances."""
_SCANNED_EAR_SHARE = 0.55
_EAR_ROOT_MM = 5.0
_FAIR_MM = 45.0
_BESIDE_MM = 8.0
_PINHOLE_MM = 25.0
"""A hole of less width has no fringe."""


@dataclass(frozen=True, eq=False)
class Relief:
    """The fine skin's N vertices on a scan of W."""

    on_scan: Floats
    """(N, 3) with the lids and lips as the scan has them."""
    rest: Floats
    """(N, 3) with the eyes open and the lips together."""
    feet: Feet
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
        gaps = self.index.closest(self.on_scan[face].mean(axis=1)).distances
        return float(np.average(gaps, weights=areas * self.backed[face].min(axis=1) + 1e-12))


def lay_on_scan(fit: Fit, shell: Shell, parts: Ints, progress: Progress = silent) -> Relief:
    """Draw the fine skin on to the scan, stiffly from afar and then closely."""
    fine = fine_skin()
    fitted = fine.matrix @ fit.on_scan
    index, soundness = index_of(shell, parts == Part.SKIN), _soundness(shell, fitted)
    skin, own_ears = _without_scanned_ears(fitted, shell, index)
    smoother = Smoother(skin, fine.triangles)
    # The lids must still slide on the eyeballs, and the lips still meet.
    freedom = smoothstep(-1, -4.5, fine.lid_depth) * smoothstep(0.5, -1.5, fine.mouth.depth)
    drawn = fine.outer & ~own_ears
    from_features = np.linalg.norm(fitted - fitted[template().landmarks["nose_tip"]], axis=1)
    for number, (reach_mm, length_mm) in enumerate(_PASSES_MM):
        progress(number / len(_PASSES_MM), "Wrapping the skin")
        reach = np.interp(from_features, [60, 90], [min(reach_mm, _FEATURE_REACH_MM), reach_mm])
        feet = index.closest(skin)
        normals = vertex_normals(skin, fine.triangles)
        pull = _rounded(shell, feet, smoother) - skin
        weights = drawn * feet.blend(soundness) * _inland(shell, feet)
        weights *= smoothstep(0.3, 0.7, (unit(feet.blend(shell.normals)) * normals).sum(axis=1))
        weights *= smoothstep(reach, 0.6 * reach, feet.distances)
        step = smoother.fit(pull, weights, length_mm, fading_mm=8 * length_mm) * freedom[:, None]
        skin = skin + _unfolded(skin, step, smoother)
    skin = _faired(skin, index.closest(skin).blend(soundness), own_ears, smoother)
    feet = index.closest(skin)
    backed = feet.blend(soundness) * _inland(shell, feet) * ~own_ears
    # From the back of a hollow scan, the closest point is often on the inside of its front.
    facing = (feet.blend(shell.normals) * vertex_normals(skin, fine.triangles)).sum(axis=1)
    backed *= (facing > 0.3) | (feet.distances < _BESIDE_MM)
    rest = skin + fine.matrix @ (fit.head.skin - fit.on_scan)
    return Relief(skin, rest, feet, backed, soundness, own_ears, index)


def bulge(shell: Shell, feet: Feet) -> Floats:
    """(N, 3) from points on the scan's flat triangles to the smooth surface that its normals imply.

    This is Phong tessellation, by Boubekeur and Alexa.
    """
    normals = shell.normals[feet.corners]
    to_corners = shell.vertices[feet.corners] - feet.blend(shell.vertices)[:, None]
    heights = (to_corners * normals).sum(axis=2)
    return 0.5 * np.einsum("nc,ncd->nd", feet.shares * heights, normals)


def _rounded(shell: Shell, feet: Feet, smoother: Smoother) -> Floats:
    """Points at the feet that show no facets, yet lie on the facets on average."""
    lift = bulge(shell, feet)
    return feet.blend(shell.vertices) + lift - smoother.blur(lift)


def _soundness(shell: Shell, skin: Floats) -> Floats:
    """(W,) falls to 0 at the scan's edges, but for pinholes and the openings of the face."""
    edge = np.flatnonzero(shell.border)
    loops = compact_faces(label_regions(shell.graph, shell.border)[edge])[1]
    middles = group_means(loops, shell.vertices[edge])
    spreads = np.sqrt(group_means(loops, (shell.vertices[edge] - middles[loops]) ** 2).sum(axis=1))
    wide = 2 * spreads > _PINHOLE_MM
    for opening in fine_skin().openings:
        rim = skin[opening.rings[opening.rim]]
        wide &= (np.linalg.norm(middles - rim.mean(axis=0), axis=1) > 10) | (spreads > 30)
    ragged = np.zeros(len(shell.border), dtype=bool)
    ragged[edge[wide[loops]]] = True
    return smoothstep(*_FRINGE_MM, distance_from(shell.graph, ragged, _FRINGE_MM[1]))


def _without_scanned_ears(skin: Floats, shell: Shell, index: SurfaceIndex) -> tuple[Floats, Bools]:
    """Flatten each ear whose place the scan covers, with an ear or hair. Also gives those left."""
    fine = fine_skin()
    graph = edge_lengths(skin, fine.triangles)
    rooted = distance_from(graph, fine.ears, _EAR_ROOT_MM) < _EAR_ROOT_MM
    flat = Smoother(skin, fine.triangles).relax(skin, rooted)
    areas = vertex_areas(flat, fine.triangles)
    going = np.zeros(len(skin), dtype=bool)
    for side in (1, -1):
        place = rooted & (side * fine.rest[:, 0] > 0)
        feet = index.closest(flat[place], candidates=2)
        offsets = feet.blend(shell.vertices) - flat[place]
        sideways = np.hypot(offsets[:, 1], offsets[:, 2])
        over = _inland(shell, feet) & (sideways < _BESIDE_MM + np.abs(offsets[:, 0]) / 2)
        if np.average(over, weights=areas[place]) > _SCANNED_EAR_SHARE:
            going |= place
    return np.where(going[:, None], flat, skin), fine.ears & ~going


def _inland(shell: Shell, feet: Feet) -> Bools:
    """The feet that are not on an open edge, as those of all points past the scan's edge are."""
    return feet.blend(shell.border * 1.0) < 0.999


def _faired(skin: Floats, soundness: Floats, own_ears: Bools, smoother: Smoother) -> Floats:
    """Lead the skin from the scan's edge into the template's own shape, without a ridge."""
    fine = fine_skin()
    graph = edge_lengths(skin, fine.triangles)
    free = (soundness < 0.99) & (distance_from(graph, soundness >= 0.99, _FAIR_MM) < _FAIR_MM)
    free &= (fine.lid_depth < -7) & (fine.mouth.depth < -6) & ~fine.hem
    free &= distance_from(graph, own_ears, _EAR_ROOT_MM) >= _EAR_ROOT_MM
    flattened = distance_from(graph, fine.ears & ~own_ears, _EAR_ROOT_MM) < _EAR_ROOT_MM
    shape = smoother.relax(fine.rest, flattened)
    return shape + smoother.fair(skin - shape, free)


def _unfolded(skin: Floats, step: Floats, smoother: Smoother) -> Floats:
    """A step (N, 3), smoothed over wherever it would turn a triangle on its side."""
    triangles = fine_skin().triangles
    before = triangle_normals(skin, triangles)
    trusted = np.ones(len(skin))
    for _ in range(3):
        folded = (triangle_normals(skin + step, triangles) * before).sum(axis=1) < 0.4
        if not folded.any():
            break
        trusted[triangles[(trusted[triangles] == 0).any(axis=1) | folded]] = 0
        step = smoother.relax(step, trusted == 0)
    return step
