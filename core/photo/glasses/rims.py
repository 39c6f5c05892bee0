"""Finding glasses: a thin line that closes round each eye, and one across the nose.

A line differs from what lies on both its sides, which the edge of a shadow does not. Everything is
measured in the plane of the lenses, with the right half mirrored on to the left.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from ...base.arrays import Floats, Ints
from ...binding.scan_colours import LUMINANCE
from ...face.template import template
from ..portrait import read_at
from ..shape import View

LENS_CENTRE_MM = np.array([32.0, -2.0])
"""Across and up. Rims are measured from here."""
_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)
RAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
"""(A, 2) outward first, and then up."""

_CLEAR_OF_NOSE_MM = 4.0
_STEP_MM = 0.5
_RADII_MM = np.arange(0, 48, _STEP_MM)
_BRIDGE_HEIGHTS_MM = np.arange(-10, 20, _STEP_MM)
_HALF_WIDTHS_MM = (1.5, 2.5, 4.0)
# The rims that are tried: how far they reach inward, outward, up and down, how square they are,
# and how far the nose cuts into them.
_SHAPES = np.mgrid[22:27:2, 19:34:2, 10:23:3, 10:35:1.5, 2.4:3.7:0.6, 0:0.21:0.2].reshape(6, -1, 1)
_SURE_CONTRAST = 0.1  # In log lightness. A darker stretch, such as a brow, counts for no more.
# On the cheek and across the nose. More: wire frames are missed. Less: wrinkles are glasses.
_LEAST_CONTRASTS = (0.022, 0.045)
_AMONG_BROWS = 0.5  # What a line above the eye counts for.
_SLACK_MM, _HARMONICS = 2.5, 5
_WIDTH_MM = (1.2, 5.5)


@dataclass(frozen=True, eq=False)
class Rims:
    """The left rim, along each of the `RAYS`. The right one is its mirror image."""

    radii_mm: Floats
    widths_mm: Floats
    colours: Floats
    """(A, 3) as the photograph has them."""
    bridge_mm: float
    """The height of the bridge."""
    depth_mm: float
    """Of the lenses' plane."""

    @property
    def outline(self) -> Floats:
        """(A, 2) across and up."""
        return LENS_CENTRE_MM + self.radii_mm[:, None] * RAYS


def find_rims(view: View, skin: Floats) -> Rims | None:
    """`None` if the face, whose skin (V, 3) this is, wears no glasses that can be seen."""
    depth_mm = skin[template().landmarks["nasion"], 1] - _CLEAR_OF_NOSE_MM
    across, up = np.meshgrid(np.linspace(0, 4, 5), _BRIDGE_HEIGHTS_MM, indexing="ij")
    bridges = _measure_lines(_read_plane(view, np.dstack([across, up]), depth_mm)).mean(axis=0)
    bridge_mm = _BRIDGE_HEIGHTS_MM[bridges.argmax()]
    if bridges.max() < _LEAST_CONTRASTS[1]:
        return None
    colours = _read_plane(view, LENS_CENTRE_MM + _RADII_MM[:, None] * RAYS[:, None], depth_mm)
    lines = _measure_lines(colours)
    radii_mm = _trace_rim(lines)
    at = np.arange(len(RAYS)), (radii_mm / _STEP_MM).round().astype(int)
    # Brows and lids draw lines above every eye, so only those on the cheek are evidence.
    on_cheek = np.median(ndimage.maximum_filter1d(lines, 3)[at][RAYS[:, 1] < -0.3])
    if on_cheek < _LEAST_CONTRASTS[0]:
        return None
    widths_mm, darkest = _measure_frame(colours.mean(axis=0), at[1])
    return Rims(radii_mm, widths_mm, darkest, bridge_mm, depth_mm)


def _read_plane(view: View, places: Floats, depth_mm: float) -> Floats:
    """(2, ..., 3) the colours at places (..., 2) on the left, and at their twins on the right."""
    left = np.insert(places, 1, depth_mm, axis=-1)
    return read_at(view.portrait.colours, view.camera.project(np.stack([left, left * [-1, 1, 1]])))


def _measure_lines(colours: Floats) -> Floats:
    """(A, R) the contrast of dark or light lines that cross both sides' profiles (2, A, R, 3)."""
    light = ndimage.gaussian_filter(np.log(colours @ LUMINANCE + 0.05), (0, 0, 0.7))
    contrasts = []
    for half_mm in _HALF_WIDTHS_MM:
        before, after = (
            ndimage.shift(light, (0, 0, way * half_mm / _STEP_MM), order=0, mode="nearest") - light
            for way in (1, -1)
        )
        contrast = np.maximum(np.minimum(before, after), -0.7 * np.maximum(before, after))
        contrasts.append(contrast.clip(0) * _HALF_WIDTHS_MM[0] / half_mm)
    # Glasses sit a little askew.
    left, right = ndimage.gaussian_filter1d(np.max(contrasts, axis=0), 1.0)
    return np.sqrt(left * right)


def _trace_rim(lines: Floats) -> Floats:
    """(A,) the superellipse that lies most on lines (A, R), and then bends smoothly to them."""
    inward, outward, up, down, power, slant = _SHAPES
    x, z = RAYS.T
    x = np.where(x < 0, x * (1 - 2 * slant * z.clip(max=0)), x)
    power = power - 0.4 * (z < 0)
    across, height = np.abs(x) / np.where(x > 0, outward, inward), z / np.where(z > 0, up, -down)
    tried = (across**power + np.abs(height) ** power) ** (-1 / power)
    steps = (tried / _STEP_MM).round().astype(int).clip(max=len(_RADII_MM) - 1)
    # A faint line all the way round must beat a few strong wrinkles, which crowd near the eye.
    lines = lines.clip(max=_SURE_CONTRAST)
    lengths = np.sqrt(ndimage.gaussian_filter1d(lines, 1.0)) * _RADII_MM**0.25
    scores = lengths[np.arange(len(RAYS)), steps] @ np.where(z > 0.3, _AMONG_BROWS, 1)
    scores[(up > down + 2).ravel()] = 0  # Eyes look through the upper half: that is a brow.
    radii_mm = tried[scores.argmax()]
    for _ in range(2):
        offsets_mm = _RADII_MM - radii_mm[:, None]
        near = (lines + 0.01) ** 2 * np.exp(-((offsets_mm / _SLACK_MM) ** 2))
        spectrum = np.fft.rfft((near * offsets_mm).sum(axis=1) / near.sum(axis=1))
        radii_mm = radii_mm + np.fft.irfft(spectrum[: _HARMONICS + 1], len(RAYS))
    # Lenses have no dents, though a lid's fold would draw one.
    sides = ConvexHull(radii_mm[:, None] * RAYS).equations
    radii_mm = (-sides[:, 2] / (RAYS @ sides[:, :2].T).clip(1e-6)).min(axis=1)
    return radii_mm.clip(max=_RADII_MM[-1])


def _measure_frame(colours: Floats, steps: Ints) -> tuple[Floats, Floats]:
    """The rim's widths (A,) and colours (A, 3), where it crosses profiles (A, R, 3)."""
    reach = (steps[:, None] + np.arange(-7, 8)).clip(0, len(_RADII_MM) - 1)
    near = colours[np.arange(len(RAYS))[:, None], reach]
    light = near @ LUMINANCE
    darkest = near[np.arange(len(RAYS)), 4 + light[:, 4:-4].argmin(axis=1)]
    # A wire is blurred to a wide, faint line, so widths count how much light is taken.
    taken = (1 - light / (np.quantile(light, 0.8, axis=1, keepdims=True) + 0.01)).clip(0)
    widths_mm = (1.5 * _STEP_MM * taken.sum(axis=1)).clip(*_WIDTH_MM)
    return (
        ndimage.gaussian_filter1d(widths_mm, 1.5, mode="wrap"),
        ndimage.gaussian_filter1d(darkest, 1.5, axis=0, mode="wrap"),
    )
