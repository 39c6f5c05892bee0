"""A scan's own maps come over at every texel, though only a lattice is sought on the scan."""

from dataclasses import replace

import numpy as np
import pytest

from myoface.core.binding.fine_skin import fine_skin
from myoface.core.mesh.raster import rasterise_uvs
from myoface.core.wrap.wrap import wrap
from support.wrap import known_head

STRIPE_MM, SPAN_MM, TEXELS = 1.6, 250.0, 2000
TILT = np.array([0.3, 0.0, 0.91**0.5])


def stripes(x_mm):
    """Finer than the lattice could hold."""
    return 0.55 + 0.2 * np.sin(2 * np.pi * x_mm / STRIPE_MM)


@pytest.fixture(scope="module")
def forehead():
    """Each triangle is in one of two charts at random. One is mirrored, and black lies between."""
    scan, fit = known_head()
    mirrored = np.random.default_rng(0).random(len(scan.triangles)) < 0.5
    uvs = (scan.vertices[scan.triangles][..., [0, 2]] / SPAN_MM + 0.5).clip(0, 1) * [0.4, 1]
    uvs[mirrored, :, 0] = 1 - uvs[mirrored, :, 0]
    chart = stripes(((np.arange(TEXELS) + 0.5) / TEXELS - 0.5) * SPAN_MM)
    row = np.r_[chart, np.zeros(TEXELS // 2), chart[::-1]]
    tilts = np.repeat([TILT, TILT * [-1, 1, 1]], 50, axis=0) / 2 + 0.5
    numbers = np.zeros(len(uvs), dtype=int)
    scan = replace(
        scan,
        corner_uvs=uvs,
        images=(np.rint(row * 255).astype(np.uint8)[None, :, None].repeat(3, axis=2),),
        triangle_image=numbers,
        normal_maps=(np.rint(tilts * 255).astype(np.uint8)[None],),
        triangle_normal_map=numbers,
    )
    wrapped, fine = wrap(fit, scan), fine_skin()
    x, y, z = fine.rest[fine.triangles[:, 0]].T
    chosen = np.flatnonzero((np.abs(x) < 25) & (y < 10) & (z > 25) & (z < 55))
    texels = rasterise_uvs(fine.triangle_uvs[chosen], 2048)
    texels = replace(texels, triangles=chosen[texels.triangles])
    return wrapped, texels, wrapped.dressed.face.vertices[: len(fine.rest)]


def test_fine_stripes_come_over_and_no_seam_shows(forehead):
    wrapped, texels, skin = forehead
    baked = wrapped.appearance.skin_texture[texels.rows, texels.columns, 0] / 255
    errors = np.abs(baked - stripes(fine_skin().at_texels(texels, skin)[:, 0]))
    assert len(errors) > 20_000
    assert errors.mean() < 0.015
    assert errors.max() < 0.25


def test_a_normal_map_leans_the_same_way_on_mirrored_charts(forehead):
    wrapped, texels, _ = forehead
    baked = wrapped.normal_map[texels.rows, texels.columns] / 127.5 - 1
    assert np.quantile(np.abs(baked - TILT).max(axis=1), 0.99) < 0.08
