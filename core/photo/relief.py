"""Shape from shading: the depth that landmarks seen from the front cannot give.

Bare skin is taken to be of one colour, so that its lightness is linear in its normal. The light is
fitted with the shape. Where that explains little, as under stubble or mixed lights, the errors
grow with the misses, and the landmarks decide alone.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE
from ..face.template import template
from ..fit.template_zones import template_zones
from ..mesh.geometry import vertex_normals
from .camera import Camera
from .expression import read_expression
from .portrait import Portrait, read_at

_BLUR_MM = 1.5
_PATCH_MM2 = 25.0  # Of skin, that counts as one measurement. More: flat. Less: freckles are bumps.
_LEAST_ERROR = 0.02  # Of the skin's middling lightness.
_LIGHTING_ROUNDS = 3
_NUDGE = 0.1
_CROP_MM = 270.0  # The side of the landmark network's crop.


class Relief:
    """What the shading of portraits says about the levels of modes (V, 3, K)."""

    def __init__(self, portraits: Sequence[Portrait], modes: Floats) -> None:
        rest, zones, fine = template(), template_zones(), fine_skin()
        count, x, z = len(rest.skin), np.abs(rest.skin[:, 0]), rest.skin[:, 2]
        brows = (z > 8) & (z < 26) & (x > 8) & (x < 60)
        plain = (fine.lid_depth[:count] < -5) & (fine.mouth.depth[:count] < -6) & ~brows
        self._bare = np.flatnonzero(zones.exposed & (zones.face > 0.9) & plain & (z < 55))
        self._triangles = rest.triangles[np.isin(rest.triangles, self._bare).any(axis=1)]
        nudged = [self._normals(rest.skin + _NUDGE * mode) for mode in np.moveaxis(modes, 2, 0)]
        self._turns = (np.stack(nudged, axis=2) - self._normals(rest.skin)[..., None]) / _NUDGE
        self._weights = np.sqrt(zones.areas_mm2[self._bare] / _PATCH_MM2)
        self._lightness = {each: _blur_lightness(each) for each in portraits}

    def weigh(self, portrait: Portrait, camera: Camera, skin: Floats) -> tuple[Floats, Floats]:
        """Slopes (M, K) and misses (M,) in standard errors, for a skin (V, 3) as it is shown."""
        points, normals = skin[self._bare], self._normals(skin)
        seen = read_at(self._lightness[portrait], camera.project(points))
        seen /= np.median(seen) + 1e-6
        usable = weights = self._weights * smoothstep(0.2, 0.6, normals @ -camera.axes[2])
        # A lamp that is near also falls off across the face.
        terms = np.column_stack([normals, np.ones(len(points)), points[:, ::2] / 100])
        for _ in range(_LIGHTING_ROUNDS):
            light = np.linalg.lstsq(terms * weights[:, None], seen * weights, rcond=None)[0]
            misses = seen - terms @ light
            error = np.hypot(1.5 * np.median(np.abs(misses[usable > 0])), _LEAST_ERROR)
            weights = usable / np.hypot(error, misses)
        # A smile's cheeks are not the face's at rest.
        weights *= 1 - read_expression(portrait.face).smile * (points[:, 2] < 0)
        slopes = light[:3] @ self._turns * weights[:, None]
        # What another light would explain as well says nothing of the shape.
        lights = np.linalg.qr(terms * weights[:, None])[0]
        return slopes - lights @ (lights.T @ slopes), misses * weights

    def _normals(self, skin: Floats) -> Floats:
        return vertex_normals(skin, self._triangles)[self._bare]


def _blur_lightness(portrait: Portrait) -> Floats:
    pixels_per_mm = portrait.face.crop.side / _CROP_MM
    return ndimage.gaussian_filter(portrait.colours @ LUMINANCE, _BLUR_MM * pixels_per_mm)
