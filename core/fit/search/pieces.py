"""Telling the skin from what else a mesh holds: eyeballs, lashes, teeth, hair and spikes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Bools, Floats, Ints, dot_rows, measure_lengths
from ...face.pieces import is_eyeball, is_skin
from ...face.template import template
from ...mesh.cloud import sample_surface
from ...mesh.geometry import longest_sides, triangle_areas
from ...mesh.matrices import group_means
from ...mesh.nearest import SurfaceIndex, find_nearest
from ...mesh.raster import rasterise
from ...mesh.topology import label_pieces, touch_faces
from ...mesh.weld import label_touching_pieces
from ..scan import Scan
from ..template_zones import template_zones

_SLIVER_ASPECT, _SPIKE_LENGTHS = 5.0, 3.0  # Ratios. More: spikes stay. Less: real triangles go.
_ENOUGH_TRIANGLES = 250_000  # To judge a mesh by. More: slower. Fewer: a small piece is missed.
_WELD_MM = 0.01  # More: lashes join the skin. Less: split seams stay split.
# When pieces that each bear under the first share of the face bear over the second, all is skin.
# The first larger, or the second smaller: so is hair. The reverse: a face in patches has holes.
_FRAGMENT_SHARE, _SHATTERED_SHARE = 0.08, 0.4
_SMALL_MM = 45.0  # A piece's RMS radius. More: a separate scalp is lost. Less: teeth are fitted.
_EYE_SPANS = 0.7  # An eye's reach, in spans between the eyes. More: half a face. Less: no white.
# A lens has this share of its vertices this far ahead of the skin. More: it passes for an eye.
# Less: a bulging eyeball, or an eye that is laid on, does not.
_LENS_SHARE, _TOUCHING_SPANS = 0.65, 0.06
_LAYERED_SHARE = 0.6  # Of a piece. More: hair is skin. Less: a patch that overlaps another is lost.
# The coarse picture of the face in which layers are told.
_FACE_CORNER_MM, _PIXEL_MM, _FACE_SHAPE = np.array([-70.0, -120.0, 0.0]), 2.0, (90, 70)
_FACE_DEPTH_MM = 60.0  # More: the back of the head is behind all. Less: the cheeks are left out.


@dataclass(frozen=True)
class Pieces:
    """Masks (T,) over the triangles."""

    skin: Bools
    large: Bools
    """Other pieces of some size, which may be more skin, or hair or clothes."""
    in_eyes: Bools


def remove_spikes(scan: Scan) -> Scan:
    """The scan less its slivers that are far longer than its usual triangles."""
    longest, some = longest_sides(scan.vertices, scan.triangles), _thin_out(scan.triangles)
    areas = triangle_areas(scan.vertices, scan.triangles[some])
    # Weighing by area keeps the long triangles of a mesh that is fine only in places.
    weights = np.minimum(areas, 100 * np.percentile(areas, 90)) + 1e-300
    usual = np.exp(np.average(np.log(longest[some] + 1e-300), weights=weights))
    long = np.flatnonzero(longest >= _SPIKE_LENGTHS * usual)
    long_areas = triangle_areas(scan.vertices, scan.triangles[long])
    spikes = long[longest[long] ** 2 >= 2 * _SLIVER_ASPECT * long_areas]
    if not len(spikes):
        return scan
    kept = np.delete(np.arange(len(longest)), spikes)
    return replace(
        scan,
        triangles=scan.triangles[kept],
        corner_uvs=None if scan.corner_uvs is None else scan.corner_uvs[kept],
        triangle_image=None if scan.triangle_image is None else scan.triangle_image[kept],
        normal_maps=(),
        triangle_normal_map=None,
    )


def sort_pieces(
    vertices: Floats, triangles: Ints, rng: np.random.Generator, eyes: Floats | None = None
) -> Pieces:
    """Sort the connected pieces of a mesh that stands in head space.

    `eyes` (2, 3) are their middles, where known. Whatever lies there is an eye, ball or not.
    """
    vertex_piece = label_touching_pieces(vertices, triangles, _WELD_MM, rng)
    piece = vertex_piece[triangles[:, 0]]
    middles = group_means(vertex_piece, vertices)
    offsets = vertices - middles.take(vertex_piece, axis=0)
    spreads = np.sqrt(group_means(vertex_piece, dot_rows(offsets, offsets)[:, None])[:, 0])
    shares = _face_shares(vertices, triangles, piece, len(middles), rng)
    layered = _find_layers(vertices, triangles, piece, shares)
    if layered.any():
        bare = ~layered[piece]
        shares = _face_shares(vertices, triangles[bare], piece[bare], len(middles), rng)
    shattered = shares[shares < _FRAGMENT_SHARE].sum() > _SHATTERED_SHARE or not shares.any()
    skin = (is_skin(shares) | shattered) & ~layered
    in_eyes = np.zeros(len(middles), dtype=bool)
    for centre in template().eye_centres:
        # Millimetres. Looser: other balls pass for eyes. Tighter: eyeballs are missed.
        near = ~skin & (np.linalg.norm(middles - centre, axis=1) < 22) & (spreads > 6)
        largest = np.flatnonzero(near)[np.argsort(-spreads[near])[:12]]
        in_eyes[[n for n in largest if is_eyeball(vertices[vertex_piece == n])]] = True
    large = ~skin & (spreads > _SMALL_MM)
    of_eyes = in_eyes[piece]
    if eyes is not None:
        span_mm = float(np.linalg.norm(eyes[0] - eyes[1]))
        for centre in eyes:
            of_eyes |= find_eye_parts(
                vertices, triangles, vertex_piece, skin[piece], centre, span_mm
            )
    return Pieces(skin[piece] & ~of_eyes, large[piece] & ~of_eyes, of_eyes)


def find_eye_parts(
    vertices: Floats, triangles: Ints, pieces: Ints, skin: Bools, centre: Floats, span_mm: float
) -> Bools:
    """(T,) the triangles of the small pieces that an eye's line of sight goes through.

    A white that is sewn to the `skin` (T,) counts too, if it has its own vertices. A lens does not.
    """
    near = np.linalg.norm(vertices - centre, axis=1) < _EYE_SPANS * span_mm
    beside = [sign * (vertices[:, axis] - centre[axis]) for axis in (0, 2) for sign in (1, -1)]
    pierced = np.all([touch_faces(triangles, gaps < 0.02 * span_mm) for gaps in beside], axis=0)
    parts, around = np.zeros_like(skin), np.flatnonzero(skin & touch_faces(triangles, near))
    if not len(around):
        around = np.flatnonzero(skin)
    if not len(around):
        return parts
    surface = SurfaceIndex(vertices, triangles, around)
    for labels in (pieces, label_pieces(triangles, len(vertices))):
        small = np.bincount(labels, ~near) == 0
        for label in np.intersect1d(labels[triangles[pierced, 0]], np.flatnonzero(small)):
            points = vertices[labels == label]
            closest = surface.find_closest(points)
            ahead = closest.blend(vertices[:, 1]) > points[:, 1]
            if (ahead & (closest.distances > _TOUCHING_SPANS * span_mm)).mean() < _LENS_SHARE:
                parts |= labels[triangles[:, 0]] == label
    return parts


def _find_layers(vertices: Floats, triangles: Ints, piece: Ints, shares: Floats) -> Bools:
    """(K,) the pieces that lie over or under the one that bears most of the face.

    Hair, a mask and teeth do. More of the skin would lie beside it.
    """
    layered, main = np.zeros(len(shares), dtype=bool), shares.argmax()
    rivals = np.flatnonzero(shares > 0)
    if len(rivals) < 2:
        return layered
    pixels = (vertices[:, [0, 2, 1]] - _FACE_CORNER_MM) / _PIXEL_MM
    in_front = ~touch_faces(triangles, vertices[:, 1] >= _FACE_DEPTH_MM)

    def silhouette(number: int) -> Ints:
        hits = rasterise(pixels, triangles[in_front & (piece == number)], _FACE_SHAPE)
        return np.ravel_multi_index((hits.rows, hits.columns), _FACE_SHAPE)

    behind = silhouette(int(main))
    for number in rivals[rivals != main]:
        own = silhouette(number)
        layered[number] = np.isin(own, behind).sum() > _LAYERED_SHARE * len(own)
    return layered


def _face_shares(
    vertices: Floats, triangles: Ints, piece: Ints, piece_count: int, rng: np.random.Generator
) -> Floats:
    """The share of the face, away from the eyes and the mouth, that each piece is nearest to."""
    rest, zones = template(), template_zones()
    openings = np.r_[rest.lid_rings.ravel(), rest.lip_rings.ravel()]
    probes = np.setdiff1d(np.flatnonzero(zones.exposed & (zones.face > 0.9)), openings)
    triangles, piece = triangles[_thin_out(triangles)], piece[_thin_out(triangles)]
    centres = vertices.take(triangles.T, axis=0).mean(axis=0)
    # A ball in millimetres. More: the body takes the samples. Less: the chin has none.
    near = np.flatnonzero(measure_lengths(centres - [0, 0, -35]) < 130)
    if not len(near):
        return np.zeros(piece_count)
    areas = triangle_areas(vertices, triangles[near])
    samples, owners = sample_surface(vertices, triangles[near], areas, 20_000, rng)
    nearest = piece[near[owners[find_nearest(samples.points, rest.skin[probes])[1]]]]
    weights = zones.areas_mm2[probes]
    return np.bincount(nearest, weights, piece_count) / weights.sum()


def _thin_out(triangles: Ints) -> slice:
    return slice(None, None, len(triangles) // _ENOUGH_TRIANGLES + 1)
