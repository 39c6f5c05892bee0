"""Carrying photographs' colours on to a mesh, and filling in what they do not see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..appearance.noise import generate_noise
from ..appearance.style import mix
from ..base.arrays import Floats, Ints, Pixels, smoothstep
from ..mesh.laplacian import Smoother
from ..mesh.raster import quantise, rasterise_uvs
from .hair.strands import comb_strands
from .portrait import read_at
from .shape import View

_EDGE_MM = 3.0  # So near the outline, the background shows through.
_SMOOTH_MM, _FADE_MM = 4.0, 22.0


@dataclass(frozen=True, eq=False)
class Sight:
    """What one photograph shows of a mesh's N vertices."""

    picture: Floats
    places: Floats
    """(N, 2)."""
    trust: Floats
    gains: Floats
    """(N, 3)."""

    @property
    def colours(self) -> Floats:
        return read_at(self.picture, self.places) * self.gains


def measure_trust(view: View, points: Floats, triangles: Ints) -> Floats:
    """(N,) 1 at the vertices that nothing hides, well inside the person's outline."""
    portrait, camera = view.portrait, view.camera
    inside = portrait.person * portrait.framed
    inside = ndimage.minimum_filter(inside, int(2 * _EDGE_MM * camera.pixels_per_mm) + 1)
    within = smoothstep(0.4, 0.9, read_at(inside, camera.project(points)))
    return within * smoothstep(7, 3, camera.measure_cover_mm(points, triangles))


def fill_unseen(smoother: Smoother, sights: Sequence[Sight], plain: Floats) -> Floats:
    """(N, 3) the seen colours, smoothed, and giving way to the plain ones where none is seen."""
    trust = np.array([sight.trust for sight in sights]) + 1e-9
    seen = np.einsum("sn,snc->nc", trust / trust.sum(axis=0), [sight.colours for sight in sights])
    weights = trust.max(axis=0).clip(0, 1)
    return plain + smoother.fit(seen - plain, weights, _SMOOTH_MM, _FADE_MM)


def bake_sights(
    triangles: Ints, uvs: Floats, sights: Sequence[Sight], fields: Floats, side: int
) -> Pixels:
    """`fields` (N, 8) are the filling, the contrasts of its strands and grain, and the vertices."""
    texels = rasterise_uvs(uvs, side)
    corners = triangles[texels.triangles]
    texels = replace(texels, shares=texels.shares.astype("f4"))
    blended = texels.blend(fields.astype("f4")[corners])
    filling, strands, grain, points = np.hsplit(blended, [3, 4, 5])
    noise = generate_noise((side, side), 2, np.random.default_rng(0))
    hairy = np.flatnonzero(strands > 0.002)
    strands[hairy, 0] *= comb_strands(points[hairy])
    colours = filling * np.exp(strands + grain * noise[texels.rows, texels.columns, None])
    # The first photograph goes on last, so the others show only where it sees badly.
    for sight in sights[::-1]:
        values = np.column_stack([sight.places, sight.gains, sight.trust]).astype("f4")
        places, gains, trust = np.hsplit(texels.blend(values[corners]), [2, 5])
        colours = mix(colours, read_at(sight.picture, places) * gains, trust[:, 0])
    return texels.draw(quantise(colours), side)
