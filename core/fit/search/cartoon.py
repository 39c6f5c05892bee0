"""Landmarks on a face too stylised to match by shape or picture, from how such faces are modelled.

The eyes are pieces of their own or holes, the mouth is a slit, and the nose is what sticks out
between them. Lengths are in the space of `guess_cartoon_poses`.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, Ints, transform_points
from ...base.progress import Progress, silent
from ...base.threads import map_on_threads
from ...mesh.geometry import triangle_normals
from ...mesh.raster import fill_from_nearest, rasterise
from ...mesh.topology import label_pieces, list_sides, pair_sides, touch_faces
from ...mesh.weld import weld_vertices
from ..features.front_view import PIXEL_MM, VIEW_CORNER_MM, FrontView
from ..scan import Scan
from .cartoon_pose import SPAN_MM, guess_cartoon_poses
from .pieces import find_eye_parts

_PROGRESS_TEXT = "Looking over the mesh"
_CORNER_MM, _SHAPE = np.array([-100.0, -180.0]), (260, 201)  # A pixel is a millimetre.
_MIDLINE, _EYE_ROW = 100, 180
_FACE_DEPTH_MM = 70.0  # Behind the eyes. More: the back of the head shows in holes. Less: no chin.
_CHEEKS = np.s_[_EYE_ROW - 45 : _EYE_ROW - 20, _MIDLINE - 35 : _MIDLINE + 36]
_FOREHEAD = np.s_[_EYE_ROW + 10 : _EYE_ROW + 30, _MIDLINE - 10 : _MIDLINE + 11]
_CHIN_DROPS_MM = (45, 175)  # Below the eyes. Wider: other things pass. Narrower: faces fail.
_MOUTH_WIDTHS_MM = (5.0, 120.0)  # Likewise.
_CREASE = 0.5  # The cosine across an edge. More: a coarse face is all creases. Less: lips are none.
_HIDDEN_MM = 3.0  # Behind the surface. More: the mouth's lining counts. Less: the seam does not.
_SLIT_MM = 2.0  # Its depth. More: the lips are drawn in. Less: the seam is traced elsewhere.
_BROW_MM, _LIP_SHARE = 15.0, 0.2  # The template's: above the lid, and of the mouth's width.
# A person's brow is under so far above the eye, and the mouth over so wide, in spans of the eyes.
_HUMAN_BROW_SPANS, _HUMAN_MOUTH_SPANS = 0.36, 0.55
_CHIN_SHARE = 0.8  # Where the template's chin is, on the way from its mouth to its jaw's edge.


@dataclass(frozen=True)
class _Head:
    """The triangles round a pair of eyes, and what is seen of the skin from ahead."""

    vertices: Floats
    triangles: Ints
    skin: Bools
    """(T,)."""
    depths_mm: Floats
    """An image, with NaN where there is no skin."""

    def place(self, column: float, row: float) -> Floats:
        """The point of the skin at a pixel, or level with the nearest skin."""
        x, z = _CORNER_MM + np.array([column, row])
        return np.array([x, self._filled_mm[round(row), round(column)], z])

    @functools.cached_property
    def _filled_mm(self) -> Floats:
        return fill_from_nearest(self.depths_mm, np.isnan(self.depths_mm))


def find_cartoon_landmarks(
    scan: Scan, pieces: Ints, rng: np.random.Generator, progress: Progress = silent
) -> dict[str, Floats]:
    """Landmarks of the eyes, brows, nose, lips and chin, in the world; or none."""
    for pose in guess_cartoon_poses(scan, pieces, rng):
        progress(0, _PROGRESS_TEXT)
        head = _view_skin(transform_points(np.linalg.inv(pose), scan.vertices), scan, pieces)
        if head and (found := _find_features(head, scan, pieces, progress)):
            return {name: transform_points(pose, point) for name, point in found.items()}
    return {}


def is_stylised(found: Mapping[str, Floats]) -> bool:
    """Whether such landmarks give eyes larger, or a mouth smaller, than any person's."""
    left, right = find_eye_middles(found)
    span = np.linalg.norm(left - right)
    eye_height = np.linalg.norm(found["brow_mid_l"] - left) / span
    mouth = np.linalg.norm(found["mouth_corner_l"] - found["mouth_corner_r"]) / span
    return bool(eye_height > _HUMAN_BROW_SPANS or mouth < _HUMAN_MOUTH_SPANS)


def find_eye_middles(found: Mapping[str, Floats]) -> Floats:
    """(2, 3) halfway between each eye's corners."""
    return np.array(
        [(found[f"eye_inner_{side}"] + found[f"eye_outer_{side}"]) / 2 for side in "lr"]
    )


def show_lip_seam(view: FrontView, found: Mapping[str, Floats]) -> FrontView:
    """The view with a slit between the lips, which in flat skin are too close to show one."""
    middle = (found["lip_upper"] + found["lip_lower"]) / 2
    x, _, z = np.transpose([found["mouth_corner_r"], middle, found["mouth_corner_l"]])
    along = np.arange(x[0], x[2], PIXEL_MM / 2)
    seam = np.column_stack([along, np.polyval(np.polyfit(x, z, 2), along)])
    columns, rows = np.rint((seam - VIEW_CORNER_MM) / PIXEL_MM).astype(int).T
    slit = np.zeros_like(view.skin)
    slit.flat[np.ravel_multi_index((rows, columns), slit.shape, mode="clip")] = True
    return replace(view, skin=view.skin & ~slit, depths_mm=view.depths_mm + _SLIT_MM * slit)


def _draw_depths(vertices: Floats, triangles: Ints) -> Floats:
    hits = rasterise(vertices[:, [0, 2, 1]] - [*_CORNER_MM, 0], triangles, _SHAPE)
    depths_mm = np.full(_SHAPE, np.nan)
    depths_mm[hits.rows, hits.columns] = hits.blend(vertices[triangles[hits.triangles], 1])
    return np.where(np.abs(depths_mm) < _FACE_DEPTH_MM, depths_mm, np.nan)


def _view_skin(vertices: Floats, scan: Scan, pieces: Ints) -> _Head | None:
    """The skin is the foremost piece that spans the cheeks and the forehead."""
    near = (np.abs(vertices - [0, 0, -50]) < [130, _FACE_DEPTH_MM, 140]).all(axis=1)
    triangles = scan.triangles[touch_faces(scan.triangles, near)]
    piece = pieces[triangles[:, 0]]
    shown = rasterise(vertices[:, [0, 2, 1]] - [*_CORNER_MM, 0], triangles, _SHAPE)
    owners = np.full(_SHAPE, -1)
    owners[shown.rows, shown.columns] = piece[shown.triangles]
    numbers, counts = np.unique(owners[_CHEEKS], return_counts=True)
    for number in numbers[np.argsort(-counts)][:3]:
        depths_mm = _draw_depths(vertices, triangles[piece == number])
        if min(np.isfinite(depths_mm[part]).mean() for part in (_CHEEKS, _FOREHEAD)) > 0.7:
            return _Head(vertices, triangles, piece == number, depths_mm)
    return None


def _find_features(
    head: _Head, scan: Scan, pieces: Ints, progress: Progress
) -> dict[str, Floats] | None:
    jaw_row = _find_jaw_edge(head)
    if not _CHIN_DROPS_MM[0] < _EYE_ROW - jaw_row < _CHIN_DROPS_MM[1]:
        return None
    progress(0.3, _PROGRESS_TEXT)
    mouth = _find_mouth(head, scan.hints.jaw, jaw_row + _CORNER_MM[1])
    if mouth is None:
        return None
    progress(0.5, _PROGRESS_TEXT)
    eyes = map_on_threads(functools.partial(_find_eye, head, pieces, scan.hints.lids), (1, -1))
    if eyes[0] is None or eyes[1] is None:
        return None
    right, left, upper, lower = mouth
    found = {"mouth_corner_l": left, "mouth_corner_r": right}
    for side, (inner, outer, brow) in zip("lr", (eyes[0], eyes[1]), strict=True):
        found |= {f"eye_inner_{side}": inner, f"eye_outer_{side}": outer, f"brow_mid_{side}": brow}
    top, bottom = upper[2] - _CORNER_MM[1], lower[2] - _CORNER_MM[1]
    lip_mm = min(_LIP_SHARE * (left[0] - right[0]), 0.4 * (bottom - jaw_row))
    return found | {
        "nose_tip": _find_nose(head, top),
        "lip_upper": head.place(_MIDLINE, top + lip_mm),
        "lip_lower": head.place(_MIDLINE, bottom - lip_mm),
        "chin": head.place(_MIDLINE, bottom + _CHIN_SHARE * (jaw_row - bottom)),
    }


def _find_jaw_edge(head: _Head) -> int:
    """The row at which the middle of the face ends, or falls back to the neck for good."""
    profile = np.nan_to_num(head.depths_mm[:_EYE_ROW, _MIDLINE], nan=np.inf)
    # An open mouth is a gap too, but the chin comes forward again below it.
    ahead = np.minimum.accumulate(profile)
    cheeks_mm = np.nanmedian(head.depths_mm[_CHEEKS])
    face = np.flatnonzero(ahead < cheeks_mm + 0.5 * SPAN_MM)
    return int(face[0]) if len(face) else _EYE_ROW


def _find_eye(head: _Head, pieces: Ints, lids: Floats | None, side: int) -> Floats | None:
    """(3, 3) the inner corner, the outer, and where the brow would be."""
    centre = np.array([side * SPAN_MM / 2, 0.0, 0.0])
    parts = find_eye_parts(head.vertices, head.triangles, pieces, head.skin, centre, SPAN_MM)
    eye_mm = _draw_depths(head.vertices, head.triangles[parts])
    skin_mm = _draw_depths(head.vertices, head.triangles[head.skin & ~parts])
    holes = ndimage.binary_fill_holes(np.isfinite(skin_mm)) & np.isnan(skin_mm)
    patches = ndimage.label(holes | (eye_mm <= skin_mm))[0]
    column = _MIDLINE + round(centre[0])
    under = patches[_EYE_ROW - 15 : _EYE_ROW + 6, column - 5 : column + 6]
    if under.any():
        rows, columns = np.nonzero(patches == np.bincount(under[under > 0]).argmax())
    elif lids is not None:
        moved = head.vertices[(lids > 0.15) & (side * head.vertices[:, 0] > 0)]
        columns, rows = np.clip(moved[:, ::2] - _CORNER_MM, 0, np.subtract(_SHAPE[::-1], 1)).T
    else:
        return None
    if not len(rows) or np.ptp(columns) < 0.1 * SPAN_MM:
        return None
    outward = side * columns
    ends = (outward <= outward.min() + 1, outward >= outward.max() - 1)
    rim = replace(head, depths_mm=np.where(eye_mm <= skin_mm, np.nan, skin_mm))
    corners = [rim.place(columns[end].mean(), rows[end].mean()) for end in ends]
    brow = head.place(columns.mean(), min(rows.max() + _BROW_MM, _SHAPE[0] - 1))
    return np.array([*corners, brow])


def _find_mouth(head: _Head, jaw: Floats | None, jaw_edge_mm: float) -> Floats | None:
    """(4, 3) the right, left, top and bottom of the chief crease across the middle of the face."""
    edges = _find_creases(head)
    x, y, z = head.vertices.T
    columns, rows = np.clip(np.rint([x, z]).T - _CORNER_MM, 0, np.subtract(_SHAPE[::-1], 1)).T
    # The seam lies between the lips, so it is measured against the farthest surface near it.
    surface_mm = ndimage.maximum_filter(np.nan_to_num(head.depths_mm, nan=-np.inf), 3)
    seen = y < surface_mm[rows.astype(int), columns.astype(int)] + _HIDDEN_MM
    seen &= (np.abs(x) < _MOUTH_WIDTHS_MM[1] / 2) & (z > jaw_edge_mm + 5) & (z < -0.35 * SPAN_MM)
    edges = edges[seen[edges].all(axis=1)]
    lines = label_pieces(edges, len(x))[edges[:, 0]]
    best, best_claim = None, 0.0
    for line in np.unique(lines[x[edges].prod(axis=1) <= 0.25]):
        members = np.unique(edges[lines == line])
        ends = head.vertices[members[[x[members].argmin(), x[members].argmax()]]]
        width = ends[1, 0] - ends[0, 0]
        level = np.ptp(z[members]) < 0.6 * width and abs(ends[:, 0].sum()) < 0.3 * width
        # Lips have more vertices than the foot of a nose or the edge of a chin.
        claim = width * len(members) * (1 if jaw is None else jaw[members].max() + 0.01)
        if level and width > _MOUTH_WIDTHS_MM[0] and claim > best_claim:
            middle = members[np.abs(x[members]) <= np.abs(x[members]).min() + 0.15 * width]
            lips = head.vertices[middle[[z[middle].argmax(), z[middle].argmin()]]]
            best, best_claim = np.concatenate([ends, lips]), claim
    return best


def _find_creases(head: _Head) -> Ints:
    """(E, 2) the borders and sharp folds of the skin, and of small pieces laid on it."""
    laid_on = (np.abs(head.vertices[:, 0]) < SPAN_MM / 2)[head.triangles].all(axis=1)
    kept, numbers = weld_vertices(head.vertices, head.triangles[head.skin | laid_on], 0.005)
    triangles = kept[numbers][head.triangles[head.skin | laid_on]]
    sides, normals = list_sides(triangles), triangle_normals(head.vertices, triangles)
    borders, pairs = pair_sides(sides)
    first, second = normals[pairs.T // 3]
    folded = ((first * second).sum(axis=1) < _CREASE) | (first[:, 1] * second[:, 1] < 0)
    return sides[np.r_[borders, pairs[folded, 0]]]


def _find_nose(head: _Head, mouth_row: float) -> Floats:
    """The middle's most forward point between eyes and mouth; on a flat face, halfway."""
    shares = np.linspace(0.25, 0.8, 40)
    rows = np.rint(_EYE_ROW + shares * (mouth_row - _EYE_ROW)).astype(int)
    depths_mm = np.nan_to_num(head.depths_mm[rows, _MIDLINE], nan=np.inf)
    return head.place(_MIDLINE, rows[np.argmin(depths_mm + 10 * (shares - 0.55) ** 2)])
