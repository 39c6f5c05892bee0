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
from ..outline import SKULL_CENTRE_MM, trace_outline_mm
from ..portrait import read_at
from ..projection import Sight, bake_sights, fill_unseen, measure_trust
from ..shape import View
from .capsule import read_grid
from .hat import find_hair_under_hat
from .shell import Shell

_SIDE = 768
_DYED = 0.25  # Hair whose channels differ more keeps its hue, whatever that is.
_STRANDS, _GRAIN = 0.12, 0.016
_EVENING = 0.6  # The share of sheen and shade that is removed. More: streaks of grey are lost too.
_ONE_HUE = 0.55
_SHEEN_MM, _BRIM_MM = 14.0, 62.0
_BADGE_MM = 22.0  # So near a hat's top, its outline may be a badge's.
_BAND_MM = 31  # What is under half as high is trimming.
_INSIDE_MM = np.arange(4.0, 15.0)


def measure_hair_colour(view: View, mask: Floats, balance: Floats) -> Floats | None:
    """(3,) the middling colour of `find_hair`'s mask, if it holds any."""
    portrait = view.portrait
    places = (np.argwhere(ndimage.minimum_filter(mask, 5) > 0.7)[:, ::-1] + 0.5) / len(mask)
    places *= len(portrait.colours)
    places = places[places[:, 1] < portrait.face.crop.centre[1]]
    if not len(places):
        return None
    # The lightest part is sheen.
    colour = np.array(average_shades(read_at(portrait.colours, places) * balance, 0.2, 0.8))
    return _remove_spill(colour, colour)


def measure_colour_under_hat(view: View, points: Floats, bare: Floats, balance: Floats) -> Floats:
    """(3,) of the hair beside a fine skin (N, 3), whose own colour is `bare`."""
    if not len(seen := find_hair_under_hat(view, points)):
        return 0.4 * bare
    # It is seen in the shade of the head, which tints it.
    colours = read_at(view.portrait.colours, view.camera.project(seen)) * balance
    colour = np.array(average_shades(colours, 0.5, 0.95))
    return _remove_spill(mix(colour, colour @ LUMINANCE, 0.6), colour)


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
        inner = ndimage.minimum_filter(mask, 9 if hat.any() else 5)
        hairy = read_at(inner, places * len(mask) / view.camera.side)
        trust = measure_trust(view, *whole)[: len(points)] * (
            hat * np.maximum(hairy, is_high) if hat.any() else hairy
        )
        # A hat's pattern ends sharply, before it is stretched.
        sideways, _, away = view.camera.axes @ normals.T
        trust *= smoothstep(0.2, 0.6 - 0.3 * hat, -away)
        trust *= 1 - hat * smoothstep(0.9, 1.1, np.abs(sideways) / (np.abs(away) + 1e-6))
        seen = read_at(view.portrait.colours, places) * balance
        sheen = smoother.fit(np.log((seen + 0.05) / (colour + 0.05)), trust, _SHEEN_MM)
        gains = balance * np.exp(-_EVENING * (1 - hat[:, None]) * sheen)
        sights.append(Sight(view.portrait.colours, places[:, :2], trust, gains))
    if hat.any():
        view, _, balance = seen_in[0]
        filling = mix(colour, _measure_bands(points, view, balance), smoothstep(0, 0.7, hat))
    else:
        filling = fill_unseen(smoother, sights, np.tile(colour, (len(points), 1)))
    fields = np.column_stack([filling, _STRANDS * (1 - hat), np.full(len(hat), _GRAIN), points])
    uvs = triangulate_quads(surface.uvs.reshape(-1, 4, 2))
    texture = bake_sights(triangles, uvs, sights, fields, _SIDE)
    if hat.any():
        return texture
    # Hair's shadows are more vivid than the hair.
    one_hue = colour * (texture @ LUMINANCE / 255 / (colour @ LUMINANCE + 1e-3))[..., None]
    return quantise(_remove_spill(mix(texture / 255, one_hue, _ONE_HUE), colour))


def _measure_bands(points: Floats, view: View, balance: Floats) -> Floats:
    """(N, 3) the colour near the outline at each point's height: a hat's bands run round it.

    Its front may have a badge, which the sides have not.
    """
    heights = np.arange(_BRIM_MM, max(points[:, 2].max() - _BADGE_MM, _BRIM_MM + 1))
    origins = np.tile(SKULL_CENTRE_MM, (2 * len(heights), 1))
    origins[:, 2] = heights.repeat(2)
    rays = np.tile([[1.0, 0, 0], [-1, 0, 0]], (len(heights), 1))
    reaches = trace_outline_mm(view.portrait.person, view.camera, origins, rays)
    inside = origins[:, None] + (reaches[:, None] - _INSIDE_MM).clip(0)[..., None] * rays[:, None]
    colours = read_at(view.portrait.colours, view.camera.project(inside)) * balance
    bands = np.median(colours.reshape(len(heights), -1, 3), axis=1)
    bands = ndimage.median_filter(bands, (_BAND_MM, 1), mode="nearest")
    return bands[(points[:, 2] - _BRIM_MM).astype(int).clip(0, len(heights) - 1)]


def _remove_spill(colours: Floats, usual: Floats) -> Floats:
    """A backdrop's green or blue spills on hair, which is neither unless it is `usual`ly so."""
    if np.ptp(usual) >= _DYED and usual.argmax():
        return colours
    red, green, blue = np.moveaxis(colours, -1, 0)
    green = np.minimum(green, 0.6 * red + 0.4 * np.minimum(blue, red))
    return np.stack([red, green, np.minimum(blue, green)], axis=-1)
