"""Whether a head's colour map belongs to it.

A map that fits paints a face where the shape has one. So the head is drawn with no light, and the
landmark network is asked whether the colours alone show a face.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..fit.colours import sample_colours
from ..fit.features.network import NAMED_POINTS, PIXELS, find_face_mesh
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.geometry import triangle_normals
from ..mesh.raster import Hits, rasterise
from .parts import EYE_PARTS, Part, find_parts
from .welded_scan import WeldedScan, weld_scan

_CENTRE_MM, _SIDE_MM = np.array([0.0, -30.0]), 250.0
_FACE_RADII_PX = (40, 50)
_CLAY, _BACKDROP = np.array([0.85, 0.66, 0.56]), 0.12
_NO_FACE, _FACE, _SURE = 4.0, 12.0, 16.0
"""Ratings, in the network's log odds. Maps that fit score 19 to 28, and others under 7."""
_CORNERS = ("eye_outer_l", "eye_outer_r", "mouth_corner_l", "mouth_corner_r")
_USUAL_MISS_MM, _ODDS_PER_MM = 2.0, 2.0
"""The network half sees a face in any blotches on a head, but not where the head has one."""
_PLAIN = 0.015
"""A map that varies by less over the face paints nothing, rightly or wrongly."""
_FOREIGN_CONFIDENCE = 0.5


@dataclass(frozen=True)
class TextureVerdict:
    """Most say nothing."""

    upside_down: int | None = None
    """The number of a scan's image that must be turned over."""
    confidence: float = 1.0
    """The most that the rig deserves."""
    warnings: tuple[str, ...] = ()


def check_texture(scan: Scan, fit: Fit, welded: WeldedScan | None = None) -> TextureVerdict:
    """A face that the network does not know by its shape, such as a cartoon's, gets no verdict."""
    if scan.triangle_image is None or scan.corner_uvs is None:
        return TextureVerdict()
    hits, lit = _draw_face(welded or weld_scan(scan, fit), fit)
    offsets = (np.column_stack([hits.columns, hits.rows]) - PIXELS / 2) / _FACE_RADII_PX
    on_face = np.linalg.norm(offsets, axis=1) < 1
    numbers = scan.triangle_image[hits.triangles[on_face]]
    if not (numbers >= 0).any() or (numbers >= 0).mean() < 0.5:
        return TextureVerdict()
    number = int(np.bincount(numbers[numbers >= 0]).argmax())
    colours = sample_colours(scan, hits.triangles, hits.shares)[0]
    as_it_is = _rate_face(fit, hits, colours)
    if as_it_is >= _SURE or scan.images[number].size <= 3:
        return TextureVerdict()
    turned = _rate_face(
        fit, hits, sample_colours(turn_over(scan, number), hits.triangles, hits.shares)[0]
    )
    if turned >= max(_FACE, as_it_is + _FACE - _NO_FACE):
        note = "The colour map was upside down, so the rig wears a copy turned over (v = 1 - v)."
        return TextureVerdict(number, warnings=(note,))
    is_plain = colours[on_face][numbers == number].std(axis=0).max() < _PLAIN
    if as_it_is > _NO_FACE or is_plain or _rate_face(fit, hits, lit[:, None] * _CLAY) < _FACE:
        return TextureVerdict()
    warning = (
        "The colour map does not show a face where the mesh has one, so it may be for another "
        "mesh or other UVs. Give the right image, or make the right UV map the one that renders."
    )
    return TextureVerdict(confidence=_FOREIGN_CONFIDENCE, warnings=(warning,))


def turn_over(scan: Scan, number: int) -> Scan:
    """With one of its images upside down."""
    images = list(scan.images)
    images[number] = images[number][::-1].copy()
    return replace(scan, images=tuple(images))


def _draw_face(welded: WeldedScan, fit: Fit) -> tuple[Hits, Floats]:
    """The skin and eyes from the front, top row first, and (H,) how brightly each pixel is lit."""
    parts = find_parts(welded, fit)[welded.triangles[:, 0]]
    bare = np.flatnonzero(np.isin(parts, (Part.SKIN, *EYE_PARTS)))
    projected = np.column_stack([_to_pixels(welded.vertices), welded.vertices[:, 1]])
    hits = rasterise(projected, welded.triangles[bare], (PIXELS, PIXELS))
    hits = replace(hits, triangles=bare[hits.triangles])
    normals = triangle_normals(welded.vertices, welded.triangles[hits.triangles])
    return hits, 0.25 + 0.75 * np.abs(normals @ [0.0, -0.85, 0.5])


def _rate_face(fit: Fit, hits: Hits, colours: Floats) -> float:
    portrait = np.full((PIXELS, PIXELS, 3), _BACKDROP)
    exposure = np.clip(0.7 / max(np.median(colours.max(axis=1)), 1e-3), 1, 3)
    portrait[hits.rows, hits.columns] = (colours * exposure).clip(0, 1)
    mesh = find_face_mesh(portrait)
    seen = mesh.points[[NAMED_POINTS[name] for name in _CORNERS], :2]
    fitted = _to_pixels(np.array([fit.landmarks[name] for name in _CORNERS]))
    miss_mm = np.linalg.norm(seen - fitted, axis=1).mean() * _SIDE_MM / PIXELS
    return float(mesh.log_odds - _ODDS_PER_MM * max(miss_mm - _USUAL_MISS_MM, 0))


def _to_pixels(points: Floats) -> Floats:
    return ((points[:, [0, 2]] - _CENTRE_MM) * [1, -1] / _SIDE_MM + 0.5) * PIXELS
