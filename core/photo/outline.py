"""The outline of the head in a photograph, and what inside it is hair."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE
from ..fit.template_zones import template_zones
from .camera import Camera
from .marks import Marks
from .portrait import Portrait, read_at

SKULL_CENTRE_MM = np.array([0.0, 65.0, 15.0])

_PIXELS = 256
_REACH_MM = np.arange(0.0, 190.0, 0.5)
_THINNEST_HAIR_MM = 4.0
_SKULL_ERRORS_MM = (2.0, 2.0, 1e3)
_CROWN_DEPTH_MM = (4.0, 22.0)  # Inside the top of the outline, where hair is sampled.
_FEATURE_SCALES = np.array([0.3, 0.05, 0.07, 0.03])  # Lightness, redness, yellowness and grain.
_SHADE = np.array([2.0, -0.5, 0, 0])
_NEIGHBOURS = 5
_FRINGE_MM, _FRINGE_SHADE = 14.0, 1.0  # How far it is followed, and how many scales darker it is.
_LIKE_SKIN = 1.1  # Scales. More: fair hair is baldness. Less: a bald head gets a cap.
_UNLIKE_HAIR = (1.2, 2.2)  # Scales. More: a collar is hair. Less: long hair is cut short.


def list_skin_samples() -> Bools:
    """(N,) the fine vertices that are bare on nearly everyone: cheeks, nose and lower forehead."""
    fine = fine_skin()
    x, y, z = np.abs(fine.rest[:, 0]), *fine.rest.T[1:]
    cheeks = (z < -14) & (z > -50) & (x < 55) & ((x > 26) | (z > -34))
    return fine.face & (y < 15) & (cheeks | ((z > 28) & (z < 42) & (x < 35)))


def find_ears() -> Bools:
    """(N,) the fine skin's ears themselves, without the temples."""
    return fine_skin().matrix @ template_zones().ears > 0.5


def trace_outline_mm(mask: Floats, camera: Camera, origins: Floats, rays: Floats) -> Floats:
    """(R,) how far rays (R, 3) run before a mask of the camera's picture ends."""
    places = camera.project(origins[:, None] + _REACH_MM[:, None] * rays[:, None])
    outside = read_at(mask, places * len(mask) / camera.side) < 0.5
    outside[:, -1] = True
    return _REACH_MM[outside.argmax(axis=1)]


def is_framed(portrait: Portrait, camera: Camera, points: Floats) -> Bools:
    return read_at(portrait.framed, camera.project(points)) > 0.5


def draw_silhouette(camera: Camera, points: Floats, triangles: Ints) -> Floats:
    hits, mask = camera.draw(points, triangles, _PIXELS), np.zeros((_PIXELS, _PIXELS))
    mask[hits.rows, hits.columns] = 1
    return ndimage.gaussian_filter(mask, 0.7)


def mark_skull(portrait: Portrait, camera: Camera, points: Floats) -> Marks:
    """What keeps the skull of a fine skin (N, 3) under the hair, or on a bald head's outline."""
    angles = np.radians(np.arange(-75, 76, 15))
    rays = np.column_stack([np.sin(angles), -np.cos(angles)])
    skull, seen = np.flatnonzero(fine_skin().rest[:, 2] > 15), camera.project(points)
    vertices = skull[(seen[skull, :2] @ rays.T).argmax(axis=0)]
    outward = rays @ camera.axes[:2]
    gaps_mm = (
        trace_outline_mm(portrait.person, camera, points[vertices] - 40 * outward, outward) - 40
    )
    known = is_framed(portrait, camera, points[vertices] + gaps_mm[:, None] * outward)
    if find_hair(portrait, camera, points).any():
        gaps_mm -= _THINNEST_HAIR_MM
        known &= gaps_mm < 0
    goals = camera.project(points[vertices] + gaps_mm.clip(-15, 20)[:, None] * outward)
    return Marks(vertices[known], goals[known], np.tile(_SKULL_ERRORS_MM, (known.sum(), 1)))


def find_hair(portrait: Portrait, camera: Camera, points: Floats) -> Floats:
    """A square mask of the portrait: 1 where the person is more like their crown than their skin.

    `points` (N, 3) are the fine skin's. It is all 0 for a bald head.
    """
    scale = _PIXELS / camera.side
    places = (np.indices((_PIXELS, _PIXELS))[::-1].transpose(1, 2, 0) + 0.5) / scale
    person = read_at(portrait.person, places) > 0.5
    features = read_at(_describe(portrait, camera), places)
    seen = camera.project(points) * scale
    skin = read_at(features, seen[list_skin_samples()])
    depth_mm = ndimage.distance_transform_edt(person) / (scale * camera.pixels_per_mm)
    rows = np.arange(_PIXELS)[:, None]
    above_temples, above_brows = (
        rows < seen[fine_skin().face & (fine_skin().rest[:, 2] > height_mm), 1].max(initial=0)
        for height_mm in (50, 27)
    )
    crown = above_temples & (depth_mm > _CROWN_DEPTH_MM[0]) & (depth_mm < _CROWN_DEPTH_MM[1])
    crown &= read_at(portrait.framed, places) > 0.5
    if crown.sum() < _NEIGHBOURS or np.median(_unlikeness(skin, features[crown])) < _LIKE_SKIN:
        return np.zeros(person.shape)
    # Lower down, the same hair is in shade.
    crowns = np.vstack([features[crown], features[crown] - _SHADE])
    to_skin, to_hair = (_unlikeness(known, features[person]) for known in (skin, crowns))
    hair = np.zeros(person.shape)
    hair[person] = smoothstep(-0.3, 0.9, to_skin - to_hair) * smoothstep(
        *_UNLIKE_HAIR[::-1], to_hair
    )
    # A fringe thins out over the forehead, where it is only darker than skin.
    dark = person & above_brows & (features[..., 0] < np.median(skin[:, 0]) - _FRINGE_SHADE)
    steps = max(round(_FRINGE_MM * scale * camera.pixels_per_mm), 1)
    fringe = ndimage.binary_dilation(hair > 0.7, iterations=steps, mask=dark) & dark
    return ndimage.median_filter(np.maximum(hair, crown | fringe), 3)


def _describe(portrait: Portrait, camera: Camera) -> Floats:
    """(S, S, 4) in `_FEATURE_SCALES`."""
    blur = camera.pixels_per_mm
    red, green, blue = (
        np.log(ndimage.gaussian_filter(layer, blur) + 0.08)
        for layer in np.moveaxis(portrait.colours, 2, 0)
    )
    light = np.log(portrait.colours @ LUMINANCE.astype("f4") + 0.15)
    ripples = np.abs(light - ndimage.gaussian_filter(light, 1.5 * blur))
    grain = ndimage.gaussian_filter(ripples, 2 * blur)
    return np.dstack([green, red - green, green - blue, grain]) / _FEATURE_SCALES.astype("f4")


def _unlikeness(known: Floats, features: Floats) -> Floats:
    return KDTree(known).query(features, _NEIGHBOURS)[0].mean(axis=1)
