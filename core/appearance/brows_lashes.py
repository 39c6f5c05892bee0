"""Lashes and brows, hair by hair."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, normalise, smoothstep
from ..face.head import Head
from ..face.surface import Surface, join_surfaces
from ..face.template import LID_MARGIN_RING, LID_OUTER_COLUMN, template
from ..mesh.geometry import triangulate_quads, vertex_normals
from ..mesh.matrices import build_blend_matrix, build_interpolation_matrix, normalise_rows
from .look import NATURAL, BrowStyle, brow_style
from .ribbons import build_ribbons
from .skin import skin_binding, skin_subdivision

# The brow on the built-in head, from its head to its tail: x, the middle's z and half its height.
_BROW_MM = np.array(
    [
        [9, 15.0, 3.4],
        [15, 16.0, 4.3],
        [27, 17.9, 4.1],
        [40, 18.8, 3.6],
        [49, 16.8, 2.8],
        [57, 12.2, 1.3],
    ]
)
_BROW_HAIRS = 480
_BROW_HAIR_MM = 5.5
_UNSEEN_MM = 0.003
"""A hair that a style leaves out keeps this width, and so its direction, for another style."""
BROW_VERTICES = 2 * _BROW_HAIRS * 5
# Each lid's lashes: their number, the longest, their width, and the degrees above straight ahead
# at which they leave the lid and at which they end.
_UPPER_LASHES = (150, 6.6, 0.2, -8.0, 42.0)
_LOWER_LASHES = (42, 3.6, 0.11, -20.0, -55.0)
_LASH_SWING = 1.6
"""The lid's edge also rolls, so lashes swing this many times as far as the lid turns."""


def build_lashes(head: Head) -> Surface:
    """The lashes of all four lids."""
    rng = np.random.default_rng(0)
    lids = []
    for side, rings in enumerate(template().lid_rings):
        margin = rings[LID_MARGIN_RING]
        upper, lower = margin[: LID_OUTER_COLUMN + 1], margin[: LID_OUTER_COLUMN - 1 : -1]
        lids.append(_build_lid_lashes(head, side, upper, _UPPER_LASHES, rng))
        lids.append(_build_lid_lashes(head, side, lower, _LOWER_LASHES, rng))
    return join_surfaces(lids)


def build_brows(head: Head, skin: Surface) -> Surface:
    """Both brows, lying on `skin` and moving with it. Its topology does not matter."""
    fine = skin_subdivision()
    on_template, on_head = fine.matrix @ template().skin, fine.matrix @ head.skin
    forehead = np.flatnonzero((on_template[:, 1] < 25) & (on_template[:, 2] > 6))
    forehead = np.intersect1d(forehead, fine.quads[_outer_quads()])
    paths = _draw_brow_paths(np.random.default_rng(0))
    chart = _blend(on_template[forehead][:, [0, 2]], paths.reshape(-1, 2))
    normals = normalise(chart @ vertex_normals(on_head, triangulate_quads(fine.quads))[forehead])
    points = chart @ on_head[forehead]
    beneath = _blend(skin.vertices, points, normals)
    gap = np.sum((beneath @ skin.vertices - points) * normals, axis=1)
    lift = np.tile([0.0, 0.55, 0.6], len(paths))
    spines = (points + (gap + lift)[:, None] * normals).reshape(-1, 3, 3)
    across = normalise(np.cross(spines[:, 2] - spines[:, 0], normals[::3]))
    widths = across * _brow_hair_widths(brow_style(NATURAL))[:, None]
    return build_ribbons(spines, widths[:, None], beneath @ skin.binding, "brows")


def restyle_brows(vertices: Floats, style: BrowStyle) -> Floats:
    """The vertices (BROW_VERTICES, 3) of `build_brows`, with hairs as wide as a style has them."""
    hairs = vertices.reshape(-1, 5, 3).copy()
    pairs = hairs[:, :4].reshape(-1, 2, 2, 3)
    middles = pairs.mean(axis=2, keepdims=True)
    widths = np.linalg.norm(hairs[:, 0] - hairs[:, 1], axis=1)
    growth = _brow_hair_widths(style) / np.maximum(widths, 1e-6)
    hairs[:, :4] = (middles + (pairs - middles) * growth[:, None, None, None]).reshape(-1, 4, 3)
    return hairs.reshape(-1, 3)


def brow_shade(points: Floats, style: BrowStyle) -> Floats:
    """How far the brows darken the skin, 0 to 1, at points (N, 3) of the built-in head."""
    x = np.abs(points[:, 0])
    along = smoothstep(7, 21, x) * smoothstep(61, 46, x) * (points[:, 1] < 25)
    return style.shade * along * _brow_cover(x, points[:, 2], style)


def _brow_cover(x: Floats, z: Floats, style: BrowStyle) -> Floats:
    """1 along the middle of a style's brow, and 0 past its soft edge."""
    middle, half = (np.interp(x, _BROW_MM[:, 0], column) for column in _BROW_MM.T[1:])
    arch = style.arch * np.interp(x, [10, 24, 40, 57], [-0.5, 0.1, 0.6, 0])
    spread = max(style.spread, 0.01) * np.interp(x, [20, 50], [1, 0.85])
    return smoothstep(1.35, 0.45, np.abs((z - middle) / half - arch) / spread)


def _brow_hair_widths(style: BrowStyle) -> Floats:
    x, z = _draw_brow_paths(np.random.default_rng(0))[:, 1].T
    head_thins = np.interp(np.abs(x), [8, 20], [0.55, 1])
    return np.maximum(style.hair_mm * head_thins * _brow_cover(np.abs(x), z, style), _UNSEEN_MM)


def _outer_quads() -> Ints:
    rest = template()
    return np.flatnonzero(np.repeat(np.isin(rest.quads, rest.outer_vertices).all(axis=1), 4))


def _draw_brow_paths(rng: np.random.Generator) -> Floats:
    """(hairs, 3, 2) the x and z of each hair's root, middle and tip."""
    count = 2 * _BROW_HAIRS
    x = np.interp(rng.beta(1.3, 1.5, count), [0, 1], [_BROW_MM[0, 0] - 1, _BROW_MM[-1, 0] - 3])
    middle, half = (np.interp(x, _BROW_MM[:, 0], column) for column in _BROW_MM.T[1:])
    height = rng.triangular(-1.35, -0.2, 1.35, count)
    # Hairs stand up at the brow's head; further out those above and below lean toward its middle.
    degrees = np.interp(x, [8, 14, 22, 38, 46, 56], [78, 48, 22, 4, -20, -36])
    degrees += rng.normal(0, 8, count) - 22 * height * smoothstep(10, 22, x)
    angles = np.radians(degrees[:, None] + [8, -10])
    lengths = _BROW_HAIR_MM * rng.uniform(0.6, 1.15, count) * np.interp(x, [8, 20], [0.7, 1])
    steps = np.stack([np.cos(angles), np.sin(angles)], axis=-1) * lengths[:, None, None] / 2
    roots = np.column_stack([x, middle + half * height - 1.2 * smoothstep(22, 10, x)])
    paths = np.cumsum(np.concatenate([roots[:, None], steps], axis=1), axis=1)
    paths[_BROW_HAIRS:, :, 0] *= -1
    return paths


def _blend(sites: Floats, points: Floats, normals: Floats | None = None) -> sparse.csr_matrix:
    """(points, sites) weights of near sites, whose mean lies as near each point as they allow.

    With `normals`, it lies under or over each point instead, so it stays on the sites' surface.
    """
    near = KDTree(sites).query(points, k=min(6, len(sites)))[1]
    offsets = sites[near] - points[:, None]
    if normals is not None:
        offsets -= (offsets @ normals[..., None]) * normals[:, None]
    gram = offsets @ offsets.transpose(0, 2, 1)
    ridge = 0.02 * np.einsum("nii->ni", gram) + 1e-9
    gram += ridge[:, None] * np.eye(near.shape[1])
    # The weights of locally linear embedding (Roweis and Saul, 2000).
    weights = np.linalg.solve(gram, np.ones((*near.shape, 1)))
    return normalise_rows(build_blend_matrix(near, weights, len(sites)))


def _build_lid_lashes(
    head: Head,
    side: int,
    margin: Ints,
    kind: tuple[int, float, float, float, float],
    rng: np.random.Generator,
) -> Surface:
    """The lashes on the `margin` vertices of one lid, which run from the inner corner outward."""
    count, longest_mm, width_mm, root_deg, tip_deg = kind
    smooth = skin_binding()[margin]
    along = np.cumsum(np.linalg.norm(np.diff(smooth @ head.points, axis=0), axis=1))
    share = np.linspace(0.16, 0.985, count) + rng.normal(0, 0.004, count)
    column = np.interp(share, np.append(0, along / along[-1]), np.arange(len(margin)))
    between = build_interpolation_matrix(column, np.arange(len(margin), dtype=float))
    at_roots = sparse.csr_matrix(between) @ smooth
    roots = at_roots @ head.points

    centre, scale = head.eye_centres[side], head.eye_radii_mm[side] / template().eye_radius_mm
    ahead = normalise((roots - centre) * [0.7, 1, 0] + rng.normal(0, 1.6, (count, 1)) * [1, 0, 0])
    pitch = np.radians(rng.normal(0, 7, (count, 1)) + np.array([root_deg, tip_deg]))[..., None]
    lengths = longest_mm * np.interp(share, [0.15, 0.45, 0.8, 1], [0.4, 0.9, 1, 0.7])
    lengths *= scale * rng.uniform(0.7, 1.1, count)
    steps = (np.cos(pitch) * ahead[:, None] + np.sin(pitch) * [0, 0, 1]) * lengths[:, None, None]
    spines = np.cumsum(np.concatenate([roots[:, None], steps / 2], axis=1), axis=1)
    # A lid turns about the eyeball's centre, so what stands further out travels further.
    reach = np.linalg.norm(spines - centre, axis=-1)
    travel = 1 + _LASH_SWING * (reach / reach[:, :1] - 1)
    binding = sparse.diags(travel.ravel()) @ at_roots[np.arange(count).repeat(3)]
    widths = np.cross([0, 0, 1], ahead) * width_mm * scale
    return build_ribbons(spines, widths[:, None], binding, "lashes")
