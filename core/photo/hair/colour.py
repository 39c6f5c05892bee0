"""The colours of hair, and of a hat."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...appearance.style import mix
from ...base.arrays import Floats, Pixels, smoothstep
from ...binding.fine_skin import fine_skin
from ...binding.scan_colours import LUMINANCE, average_shades
from ...mesh.geometry import triangulate_quads, vertex_normals
from ...mesh.laplacian import Smoother
from ...mesh.raster import quantise
from ..portrait import read_at
from ..projection import Sight, bake_sights, fill_unseen, measure_trust
from ..shape import View
from .capsule import read_grid
from .shell import Shell

_SIDE = 768
_DYED = 0.25  # Hair whose channels differ more keeps its hue, whatever that is.
_STRANDS = 0.12
_EVENING = 0.6  # The share of sheen and shade that is removed. More: streaks of grey are lost too.
_SHEEN_MM, _BRIM_MM = 14.0, 55.0
_BESIDE_HEAD_MM = np.mgrid[66:90:9j, 55:56, -60:25:30j].reshape(3, -1).T


def measure_hair_colour(view: View, mask: Floats, balance: Floats) -> Floats | None:
    """(3,) the middling colour of `find_hair`'s mask, if it holds any."""
    portrait = view.portrait
    places = (np.argwhere(ndimage.minimum_filter(mask, 5) > 0.7)[:, ::-1] + 0.5) / len(mask)
    places *= len(portrait.colours)
    places = places[places[:, 1] < portrait.face.crop.centre[1]]
    if not len(places):
        return None
    # The lightest part is sheen.
    colour = np.array(average_shades(read_at(portrait.colours, places) * balance, 0.15, 0.7))
    return _remove_spill(colour, colour)


def measure_colour_under_hat(view: View, bare: Floats, balance: Floats) -> Floats:
    """(3,) of what is beside the ears and is not skin, whose colour is `bare`."""
    places = view.camera.project(np.vstack([_BESIDE_HEAD_MM, _BESIDE_HEAD_MM * [-1, 1, 1]]))
    colours = read_at(view.portrait.colours, places) * balance
    hairy = read_at(view.portrait.person, places) > 0.9
    hairy &= np.linalg.norm(colours - bare, axis=1) > 0.25
    colour = np.median(colours[hairy], axis=0) if hairy.any() else 0.4 * bare
    return _remove_spill(mix(colour, colour @ LUMINANCE, 0.5), colour)


def paint_shell(
    shell: Shell,
    skin: Floats,
    seen_in: Sequence[tuple[View, Floats, Floats]],
    colour: Floats,
) -> Pixels:
    """Over a fine skin (N, 3), from views with their hair masks and their white balances."""
    surface = shell.surface
    points, triangles = surface.vertices, triangulate_quads(surface.corners.reshape(-1, 4))
    whole = np.vstack([points, skin]), np.vstack([triangles, fine_skin().triangles + len(points)])
    normals, hat = vertex_normals(points, triangles), read_grid(shell.hat, points)
    is_high = points[:, 2] > _BRIM_MM  # There a hat's badge is not mistaken for skin.
    smoother, sights = Smoother(points, triangles), []
    for view, mask, balance in seen_in:
        places = view.camera.project(points)
        # The mask's edge is part skin.
        hairy = read_at(ndimage.minimum_filter(mask, 5), places * len(mask) / view.camera.side)
        trust = measure_trust(view, *whole)[: len(points)] * (
            hat * np.maximum(hairy, is_high) if hat.any() else hairy
        )
        trust *= smoothstep(0.2, 0.6, normals @ -view.camera.axes[2] - 0.12 * hat)
        seen = read_at(view.portrait.colours, places) * balance
        sheen = smoother.fit(np.log((seen + 0.05) / (colour + 0.05)), trust, _SHEEN_MM)
        gains = balance * np.exp(-_EVENING * (1 - hat[:, None]) * sheen)
        sights.append(Sight(view.portrait.colours, places[:, :2], trust, gains))
    plain = mix(colour, _measure_bands(points, sights[0]), hat)
    filling = mix(fill_unseen(smoother, sights, plain), plain, hat)
    fields = np.column_stack([filling, _STRANDS * (1 - hat), points])
    uvs = triangulate_quads(surface.uvs.reshape(-1, 4, 2))
    texture = bake_sights(triangles, uvs, sights, fields, _SIDE)
    return texture if hat.any() else quantise(_remove_spill(texture / 255, colour))


def _measure_bands(points: Floats, sight: Sight) -> Floats:
    """(N, 3) the colour that is most seen at each point's height: a hat's bands run round it."""
    heights = np.arange(points[:, 2].min(), points[:, 2].max() + 1)
    seen = sight.trust > 0.3
    if not seen.any():
        return np.zeros_like(points)
    # The lowest of what is seen is the forehead, in the brim's shadow.
    levels = heights.clip(np.quantile(points[seen, 2], 0.3))
    nearest = np.abs(points[seen, 2] - levels[:, None]).argsort(axis=1)[:, :200]
    bands = np.median(sight.colours[seen][nearest], axis=1)
    return bands[(points[:, 2] - heights[0]).astype(int)]


def _remove_spill(colours: Floats, usual: Floats) -> Floats:
    """A backdrop's green or blue spills on hair, which is neither unless it is `usual`ly so."""
    if np.ptp(usual) >= _DYED and usual.argmax():
        return colours
    red, green, blue = np.moveaxis(colours, -1, 0)
    green = np.minimum(green, 0.6 * red + 0.4 * np.minimum(blue, red))
    return np.stack([red, green, np.minimum(blue, green)], axis=-1)
