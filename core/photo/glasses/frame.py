"""A frame made from traced rims, and the photograph without it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Ints, normalise, smoothstep
from ...binding.fine_skin import fine_skin
from ...face.surface import Surface, join_surfaces
from ...mesh.nearest import find_nearest
from ...mesh.raster import quantise
from ...mesh.topology import build_grid_quads
from ..outline import find_ears
from ..shape import View
from ..worn import Worn, build_still_surface
from .rims import RAYS, Rims

_SIDES = 6
_WRAP_MM = 420.0  # The front bends back by x² over this.
_CLEARANCE_MM = 2.5
_HINGE_RAY = 4
_SHADOW_MM = 2.5  # How far past a rim its blur and its shadow reach.
_FILL_MM = 3.0
_DEEPENING = 1.5  # A thin frame's colour is mixed with the skin's in a photograph.


def build_frame(rims: Rims, points: Floats, balance: Floats) -> Worn:
    """Rims, bridge and arms that clear a fine skin (N, 3). `balance` (3,) multiplies colours."""
    x, z = rims.outline.T
    rim = np.column_stack([x, rims.depth_mm + x * x / _WRAP_MM, z])
    face = points[fine_skin().face]
    cheeks = face[find_nearest(face[:, ::2], rims.outline)[1], 1]
    rim[:, 1] -= np.quantile(rim[:, 1] + _CLEARANCE_MM - cheeks, 0.9).clip(0)
    foot = _find_bridge_foot(rims)
    arch = np.linspace(0, 1, 6)[:, None]
    bridge = rim[foot] * ([0, 1, 1] + arch * [1, 0, 0]) + (1 - arch**2) * [0, -1.5, 1.5]
    round_rim = np.arange(len(RAYS) + 2) % len(RAYS)
    arm = _lay_arm(rim[_HINGE_RAY], points)
    tubes = [
        _build_tube(rim[round_rim], rims.widths_mm[round_rim], round_rim),
        _build_tube(bridge, 1.3 * rims.widths_mm[[foot]], np.full(len(bridge), foot)),
        _build_tube(arm, 0.8 * rims.widths_mm[[_HINGE_RAY]], np.full(len(arm), _HINGE_RAY)),
    ]
    left = join_surfaces(tubes)
    turned = np.arange(len(left.corners)).reshape(-1, 4)[:, ::-1].ravel()
    right = replace(
        left,
        vertices=left.vertices * [-1, 1, 1],
        corners=left.corners[turned],
        uvs=left.uvs[turned],
    )
    colours = (rims.colours * balance).clip(0, 1) ** _DEEPENING
    return Worn("glasses", join_surfaces([left, right]), quantise(np.tile(colours, (8, 1, 1))))


def erase_frame(view: View, rims: Rims) -> View:
    """With the frame painted out by the colours round it."""
    hinge, foot = rims.outline[_HINGE_RAY], rims.outline[_find_bridge_foot(rims)]
    # The corner above the hinge is often drawn out to a point.
    arm = np.linspace(hinge, hinge + np.array([12, rims.widths_mm[_HINGE_RAY]]), 6)
    left = np.vstack([rims.outline, np.linspace(foot, [0, rims.bridge_mm], 6), arm])
    rim_mm = rims.widths_mm * (1 + 3 * smoothstep(0.7, 0.95, RAYS @ [0.8, 0.6]))
    widths_mm = np.r_[rim_mm, np.full(6, 4.0), np.full(6, 4 * rims.widths_mm[_HINGE_RAY])]
    left = np.insert(left, 1, rims.depth_mm, axis=1)
    places = view.camera.project(np.vstack([left, left * [-1, 1, 1]]))[:, :2]
    scale, colours = view.camera.pixels_per_mm, view.portrait.colours.copy()
    low = (places.min(axis=0) - 20 * scale).astype(int).clip(0)
    high = (places.max(axis=0) + 20 * scale).astype(int)
    band = colours[low[1] : high[1], low[0] : high[0]]
    pixels = np.indices(band.shape[:2])[::-1].reshape(2, -1).T + low + 0.5
    gaps, nearest = find_nearest(places, pixels)
    outside_mm = gaps / scale - np.tile(widths_mm, 2)[nearest] / 2 - _SHADOW_MM
    kept = smoothstep(0, 2, outside_mm).reshape(*band.shape[:2], 1)
    blur = (_FILL_MM * scale, _FILL_MM * scale, 0)
    filling = ndimage.gaussian_filter(band * kept, blur) / (
        ndimage.gaussian_filter(kept, blur) + 1e-9
    )
    band[:] = filling + kept * (band - filling)
    return replace(view, portrait=replace(view.portrait, colours=colours))


def _find_bridge_foot(rims: Rims) -> int:
    return int(
        np.where(RAYS[:, 0] < -0.7, np.abs(rims.outline[:, 1] - rims.bridge_mm), 99).argmin()
    )


def _lay_arm(hinge: Floats, points: Floats) -> Floats:
    """(S, 3) from a rim, out past the temple, and over the top of the left ear."""
    ear = points[find_ears() & (points[:, 0] > 0)]
    top = ear[ear[:, 2].argmax()]
    line = np.linspace(hinge + np.array([0, 3, 0]), top + np.array([0, 2, 1]), 9)
    skull = points[fine_skin().outer & ~find_ears()]
    beside = np.linalg.norm(skull[:, 1:] - line[:, None, 1:], axis=2) < 7
    line[:, 0] = np.where(beside, np.abs(skull[:, 0]), 0).max(axis=1) + _CLEARANCE_MM
    taut = np.linspace(max(hinge[0] + 4, line[-1, 0] - 14), line[-1, 0], len(line))
    line[:, 0] = np.maximum(line[:, 0], taut)
    return np.vstack([hinge, line[0] - [1.5, 2.5, 0], line, line[-1] + [-5, 18, -12]])


def _build_tube(spine: Floats, widths_mm: Floats, rays: Ints) -> Surface:
    """Along a spine (S, 3). Each ring has the colour of the rim at one of its `rays` (S,)."""
    along = normalise(np.gradient(spine, axis=0))
    plane = np.linalg.svd(spine - spine.mean(axis=0))[2][2]
    first = normalise(np.cross(along, plane))
    turns = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[:, None]
    ring = np.cos(turns) * first[:, None] + np.sin(turns) * np.cross(along, first)[:, None]
    vertices = spine[:, None] + ring * widths_mm[:, None, None] / 2
    quads = build_grid_quads((len(spine), _SIDES), closed=True)
    u = (rays[quads[:, :1] // _SIDES].repeat(4, axis=1) + 0.5) / len(RAYS)
    return build_still_surface(
        vertices.reshape(-1, 3), quads, "glasses", np.dstack([u, 0 * u + 0.5])
    )
