"""Skin for a head that has no colour map, painted in the template's UV layout.

Broad colour is worked out on the built-in head's vertices, so it lands on the same features of any
fitted head. Grain and freckles are added texel by texel.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, normalise, smoothstep
from ..base.derived import derived
from ..face.surface import Appearance
from ..face.template import LID_MARGIN_RING, LIP_BORDER_RING, LIP_SEAM_RING, template
from ..mesh.geometry import vertex_areas, vertex_normals
from ..mesh.raster import fill_from_nearest
from ..mesh.subdivide import subdivide
from .brows_lashes import brow_shade
from .haircut import above_hairline, on_ear, scalp_cover
from .look import brow_style
from .noise import generate_noise
from .style import mix, palette

_TEXELS = 1024
_SHAVED = 0.24
_CLAY_GRAIN = 0.45
_LID_FOLD_RING = 3.0
_CREASE_SHADE = 0.9
_OCCLUSION_REACH_MM = 12.0

# Patches of colour: the palette's name, the strength, and the centre and radii in millimetres.
_PATCHES = (
    ("flush", 0.34, (42, -8, -32), (26, 30, 22)),  # cheek
    ("flush", 0.40, (0, -40, -35), (19, 18, 15)),  # nose
    ("flush", 0.22, (0, -22, -98), (20, 20, 13)),  # chin
    ("flush", 0.14, (0, -25, 22), (24, 20, 16)),  # between the brows
    ("shadow", 0.42, (19, -15, -3), (9, 12, 11)),  # inner corner of the eye
    ("shadow", 0.30, (31, -15, -9), (16, 12, 5)),  # under the eye
    ("shadow", 0.42, (34, -15, 7), (17, 12, 5)),  # upper lid
    ("shadow", 0.3, (0, -20, -84), (52, 45, 34)),  # muzzle
)


def paint_complexion(appearance: Appearance, built_in: bool = False) -> Floats:
    """sRGB (height, width, 3): skin, lips, a shaved scalp, and the shade under any hair.

    The `built_in` head has a dark scalp under its haircut, and less red on its full lips.
    """
    colours = {name: colour.astype(np.float32) for name, colour in palette(appearance).items()}
    (points, fields, _, _), rng = _canvas(), np.random.default_rng(0)
    lip_inset = 0.9 if built_in else 0.25
    plain = _paint(_paint_broad_colour(points, fields, colours, lip_inset))
    plain = mix(plain, colours["brows"], _paint(brow_shade(points, brow_style(appearance.brows))))
    # A scan's shoulders stretch the texels at the end of the neck, so those stay plain.
    above_collar = smoothstep(-130, -100, points[:, 2] - 0.15 * points[:, 1])
    picture = mix(plain, _mottle(plain, points, colours, rng), _paint(above_collar))
    stubble = generate_noise(plain.shape[:2], 1, rng)
    if built_in:
        cover = _paint(scalp_cover(points))
        return mix(picture, 0.85 * colours["hair"], cover * (1 + 0.7 * (1 - cover) * stubble))
    if appearance.clay:
        return mix(plain, picture, _CLAY_GRAIN)
    cover = _paint(smoothstep(-0.16, 0.3, above_hairline(points)) * (1 - on_ear(points)))
    shaved = min(colours["hair"].mean(), 0.5 * colours["skin"].mean())
    return mix(picture, shaved, _SHAVED * cover * (1 + 0.35 * stubble))


def _paint(values: Floats) -> Floats:
    """A picture of values (N, ...) at the canvas's points."""
    return np.reshape(
        _texel_matrix() @ values.astype(np.float32), (_TEXELS, _TEXELS, *values.shape[1:])
    )


@functools.cache
def _texel_matrix() -> sparse.csr_matrix:
    """(texels, N) from the canvas's points."""
    points, _, quads, (texel_quads, places) = _canvas()
    weights = _bilinear(*places.reshape(-1, 2).T.astype(np.float32)).ravel()
    corners, starts = quads.take(texel_quads, axis=0).ravel(), np.arange(0, len(weights) + 1, 4)
    return sparse.csr_matrix((weights, corners, starts), (_TEXELS**2, len(points)))


def _mottle(
    plain: Floats, points: Floats, colours: Mapping[str, Floats], rng: np.random.Generator
) -> Floats:
    """With uneven blood and pigment, freckles, and pores that are coarser round the mouth."""
    shape = plain.shape[:2]
    blood = 0.055 * generate_noise(shape, 22, rng) + 0.07 * generate_noise(shape, 4, rng)
    picture = plain + blood[..., None] * (colours["flush"] - colours["skin"])
    sunned = _paint(0.25 + _spot_weights(points, (12, -25, -18), (48, 45, 24)))
    freckles = smoothstep(1.5, 3.6, generate_noise(shape, 3, rng))
    picture = mix(picture, colours["freckle"], 0.45 * sunned * freckles)
    coarse = _paint(0.016 + 0.02 * _spot_weights(points, (0, -10, -90), (60, 60, 40)))
    pigment = 0.01 * generate_noise(shape, 40, rng) + 0.008 * generate_noise(shape, 8, rng)
    return picture * (1 + pigment + coarse * generate_noise(shape, 1, rng))[..., None]


def _paint_broad_colour(
    points: Floats, fields: Mapping[str, Floats], colours: Mapping[str, Floats], lip_inset: float
) -> Floats:
    colour = mix(colours["skin"], colours["flush"], 0.4 * on_ear(points))
    for name, strength, centre, radii in _PATCHES:
        colour = mix(colour, colours[name], strength * _spot_weights(points, centre, radii))
    colour = mix(colour, colours["crease"], _CREASE_SHADE * fields["occlusion"])
    lip, lid = fields["lip_ring"], fields["lid_ring"]
    # The lips' red narrows into the corners sooner than the mesh's rings do.
    border = LIP_BORDER_RING + lip_inset + 2 * smoothstep(12, 27, np.abs(points[:, 0]))
    soft = np.where(points[:, 2] < -68, 0.9, 1.4)  # the lower lip's rings are further apart
    colour = mix(colour, colours["lips"], 0.85 * smoothstep(border - soft, border + soft, lip))
    colour = mix(colour, colours["mouth"], smoothstep(LIP_SEAM_RING - 1.5, LIP_SEAM_RING + 1, lip))
    colour = mix(
        colour, colours["socket"], smoothstep(LID_MARGIN_RING - 1, LID_MARGIN_RING + 2, lid)
    )
    over_eye = smoothstep(1, 5, points[:, 2]) * smoothstep(15, 24, np.abs(points[:, 0]))
    fold = over_eye * np.exp(-(((lid - _LID_FOLD_RING) / 0.6) ** 2))
    colour = mix(colour, colours["crease"], 0.4 * fold)
    lash_line = np.exp(-(((lid - LID_MARGIN_RING) / 1.15) ** 2))
    lash_line *= smoothstep(19, 26, np.abs(points[:, 0])) * np.interp(
        points[:, 2], [-2, 1], [0.22, 0.85]
    )
    return mix(colour, colours["lashes"], lash_line)


def _spot_weights(points: Floats, centre: tuple[float, ...], radii: tuple[float, ...]) -> Floats:
    """A soft spot, on both sides of the face."""
    folded = np.column_stack([np.abs(points[:, 0]), points[:, 1:]])
    return np.exp(-np.sum(((folded - centre) / radii) ** 2, axis=1))


@functools.cache
@derived
def _canvas() -> tuple[Floats, dict[str, Floats], Ints, tuple[Ints, Floats]]:
    """A fine mesh's points, fields and quads, and where on those each texel lies."""
    rest = template()
    fine = subdivide(rest.quads, rest.uvs, len(rest.skin), levels=2)
    coarse = {name: np.full(len(rest.skin), -1.0) for name in ("lip_ring", "lid_ring")}
    coarse["lip_ring"][rest.quads[rest.islands["mouth_bag"]]] = len(rest.lip_rings)
    coarse["lip_ring"][rest.lip_rings] = np.arange(len(rest.lip_rings))[:, None]
    coarse["lid_ring"][rest.lid_rings] = np.arange(rest.lid_rings.shape[1])[:, None]
    coarse["occlusion"] = _occlusion()
    fields = {name: fine.matrix @ values for name, values in coarse.items()}
    return fine.matrix @ rest.skin, fields, fine.quads.astype(np.int32), _find_texel_quads(fine.uvs)


def _occlusion() -> Floats:
    """(V,) about the share of the sky that skin nearby hides from each vertex.

    It gives nostrils, ears and folds their depth in the engines that trace no light.
    """
    rest = template()
    outer = rest.outer_vertices
    points, normals = rest.skin[outer], vertex_normals(rest.skin, rest.triangles)[outer]
    areas = vertex_areas(rest.skin, rest.triangles)[outer]
    pairs = KDTree(points).query_pairs(_OCCLUSION_REACH_MM, output_type="ndarray")
    here, there = np.concatenate([pairs, pairs[:, ::-1]]).T
    offsets = points[there] - points[here]
    rays = normalise(offsets)
    facing = np.sum(rays * normals[here], 1).clip(0) * np.sum(-rays * normals[there], 1).clip(0)
    form_factors = facing * areas[there] / (np.pi * np.sum(offsets**2, 1) + areas[there])
    # Lips and lids shade each other only until they part.
    moving = np.isin(outer, np.append(rest.lip_rings[2:], rest.lid_rings[:, 4:]))
    return np.bincount(outer[here], form_factors * ~moving[here], len(rest.skin)).clip(0, 1) ** 0.7


def _find_texel_quads(uvs: Floats) -> tuple[Ints, Floats]:
    """Each texel's quad and its place (s, t) there, from samples closer than the texels."""
    quad = np.full((_TEXELS, _TEXELS), -1, dtype=np.int32)
    places = np.zeros((_TEXELS, _TEXELS, 2), dtype=np.float16)
    needed = np.ceil(np.ptp(uvs, axis=1).max(axis=1) * _TEXELS * 1.2).astype(int)
    for count in np.unique(needed):
        s, t = (np.mgrid[:count, :count].reshape(2, -1) + 0.5) / count
        chosen = np.flatnonzero(needed == count)
        u, v = np.moveaxis((_bilinear(s, t) @ uvs[chosen] * _TEXELS).astype(int), -1, 0)
        quad[v, u], places[v, u] = chosen[:, None], np.column_stack([s, t])
    return fill_from_nearest(quad, quad < 0), fill_from_nearest(places, quad < 0)


def _bilinear(s: Floats, t: Floats) -> Floats:
    """(N, 4) the weights of a quad's corners."""
    return np.column_stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
