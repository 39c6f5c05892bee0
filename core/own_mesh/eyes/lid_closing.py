"""Making a mesh's own lids shut over its own eyes, whatever the shape of either.

The template's lids turn round a ball. Coarse lids then cut through the eye, and so do any lids
over a bulging or a flat one. So the blink is tried, and the lids are drawn further down and forward
until nothing shows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ...base.arrays import Bools, Floats, Ints, smoothstep
from ...binding.welded_scan import WeldedScan
from ...face.muscles.coupling import BLINK
from ...face.solver import FaceModel
from ...face.template import LID_MARGIN_RING, LID_OUTER_COLUMN, template
from ...mesh.matrices import build_selection_matrix, normalise_rows
from ...mesh.raster import Hits, rasterise
from ...mesh.topology import adjacency
from ..openings import OpenedPatch
from ..outline import Outline

_PIXEL_MM = 0.3
_ROUNDS = 10
_GLINT = 0.015
"""The share of an eye that may still show."""
_LID_THICKNESS_MM = 4.0
_CLEARANCE_MM = 0.3
_MOST_MM = 14.0
_SPREAD = 0.7
"""A vertex comes forward by at least this share of its neighbours' mean."""
_BYSTANDERS = ("frontalis_medialis", "frontalis_lateralis", "corrugator", "zygomatic_major")
_RIDGE_MM2 = 0.05


@dataclass(frozen=True, eq=False)
class _Camera:
    """Looks at one eye from the front."""

    corner: Floats
    shape: tuple[int, int]

    def draw(self, points: Floats, triangles: Ints) -> tuple[Floats, Hits]:
        """An image of depths, infinite where nothing is, and what was hit."""
        hits = rasterise(
            np.column_stack([self.project(points), points[:, 1]]), triangles, self.shape
        )
        depths = np.full(self.shape, np.inf)
        depths[hits.rows, hits.columns] = hits.blend(points[triangles[hits.triangles], 1])
        return depths, hits

    def project(self, points: Floats) -> Floats:
        """(N, 2) columns and rows."""
        return (points[:, [0, 2]] - self.corner) / _PIXEL_MM


def close_lids(
    opened: OpenedPatch,
    welded: WeldedScan,
    eye: Bools,
    outline: Outline,
    model: FaceModel,
    side: int,
) -> sparse.csr_matrix:
    """(N, P) what the patch's binding needs added for a blink to hide the `eye` vertices (W,)."""
    shut = opened.resting + opened.binding @ _contract(model, BLINK, side)
    return follow_blink(_find_moves(opened, shut, welded, eye, outline), model, side)


def _find_moves(
    opened: OpenedPatch, shut: Floats, welded: WeldedScan, eye: Bools, outline: Outline
) -> Floats:
    """(N, 2) how much further the shut lids must go, along y and z."""
    rest, triangles = opened.resting, opened.patch.triangles
    flat = np.concatenate([welded.vertices[eye], outline.rim])[:, [0, 2]]
    columns, rows = (np.ptp(flat, axis=0) / _PIXEL_MM).astype(int) + 1
    camera = _Camera(flat.min(axis=0), (rows, columns))
    ball = camera.draw(welded.vertices, welded.triangles[eye[welded.triangles].all(axis=1)])[0]
    skin = camera.draw(rest, triangles)[0]
    column, row = np.rint(camera.project(rest)).astype(int).clip(0, [columns - 1, rows - 1]).T
    outside = outline.outside(rest)
    outer = (outside > 0) & (rest[:, 1] < skin[row, column] + _LID_THICKNESS_MM)
    lids = triangles[(outer | (np.abs(outline.depth(rest)) < 1))[triangles].all(axis=1)]
    # The higher a lid's skin is, the less it need follow the margin.
    following = opened.upper * smoothstep(np.ptp(outline.rim[:, 2]) + 4, 1, outside)
    following *= outline.distance(rest) < 2 * np.ptp(outline.rim[:, 0])
    neighbours = normalise_rows(adjacency(triangles, len(rest)))

    moves, best, least = np.zeros((len(rest), 3)), np.zeros((len(rest), 3)), np.inf
    for _ in range(_ROUNDS):
        bare = ball < camera.draw(shut + moves, triangles)[0]
        if bare.sum() < least:
            best, least = moves.copy(), bare.sum()
        if least <= _GLINT * (ball < skin).sum():
            break
        depths, hits = camera.draw(shut + moves, lids)
        sunk = hits.select(np.flatnonzero(bare[hits.rows, hits.columns]))
        short = depths[sunk.rows, sunk.columns] - ball[sunk.rows, sunk.columns] + _CLEARANCE_MM
        forward = np.zeros(len(rest))
        np.maximum.at(forward, lids[sunk.triangles], short[:, None])
        moves[:, 1] -= np.maximum(forward, _SPREAD * (neighbours @ forward))
        gaps_mm = (bare & np.isinf(depths)).sum(axis=0) * _PIXEL_MM
        gaps_mm = ndimage.maximum_filter1d(gaps_mm + _CLEARANCE_MM * (gaps_mm > 0), 15)
        across = camera.project(rest)[:, 0]
        moves[:, 2] -= following * np.interp(across, np.arange(columns), gaps_mm, 0, 0)
        moves = moves.clip(-_MOST_MM, 0)
    return best[:, 1:]


def follow_blink(moves: Floats, model: FaceModel, side: int) -> sparse.csr_matrix:
    """(N, P) the binding by which a blink makes these moves (N, 2), along y and z.

    A binding can only blend what the head's points do. So two blends of the upper lid's points are
    found that go 1 mm along each axis in a blink, and as little as they can with other muscles.
    """
    rings = template().lid_rings[side]
    points = rings[2 : LID_MARGIN_RING + 3, LID_OUTER_COLUMN // 2 + np.arange(-1, 2)].ravel()
    others = np.hstack([_contract(model, muscle, side)[points] for muscle in _BYSTANDERS])
    wanted = _contract(model, BLINK, side)[points, 1:]
    spread = np.linalg.solve(others @ others.T + _RIDGE_MM2 * np.eye(len(points)), wanted)
    weights = sparse.csr_matrix((spread @ np.linalg.pinv(wanted.T @ spread)).T)
    picked = build_selection_matrix(points, len(model.head.points))
    return sparse.csr_matrix(moves) @ weights @ picked


def _contract(model: FaceModel, muscle: str, side: int) -> Floats:
    return model.displacement({f"{muscle}.{'LR'[side]}": 1.0})
