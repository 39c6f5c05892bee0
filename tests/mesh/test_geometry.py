import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from myoface.core.mesh.bilinear import sample_bilinear
from myoface.core.mesh.filters import filter_image, gaussian_taps
from myoface.core.mesh.geometry import fit_similarity, fit_sphere, triangulate_quads
from myoface.core.mesh.laplacian import Smoother
from myoface.core.mesh.matrices import average_by_label, bind_affine
from myoface.core.mesh.nearest import blend_nearest
from myoface.core.mesh.raster import rasterise, rasterise_uvs, sample_image
from myoface.core.mesh.topology import build_grid_quads

SHEET = np.column_stack([np.mgrid[-10:11, -10:11].reshape(2, -1).T, np.zeros(21 * 21)])
TRIANGLES = triangulate_quads(build_grid_quads((21, 21)))
HOLE = np.abs(SHEET).max(axis=1) < 5


def test_a_sphere_is_recovered_from_a_cap_and_ignores_points_of_no_weight():
    rays = np.random.default_rng(0).normal([0, 0, 2], 1, (50, 3))
    points = [3, -4, 5] + 12 * rays / np.linalg.norm(rays, axis=1, keepdims=True)
    points[0] += 40
    centre, radius = fit_sphere(points, np.r_[0, np.ones(49)])
    assert [*centre, radius] == pytest.approx([3, -4, 5, 12])


def test_a_similarity_is_recovered():
    points, known = np.random.default_rng(0).normal(size=(9, 3)), np.eye(4)
    known[:3] = np.column_stack([2.5 * Rotation.from_rotvec([1, -2, 0.5]).as_matrix(), [7, 8, 9]])
    assert np.allclose(fit_similarity(points, points @ known[:3, :3].T + known[:3, 3]), known)


def test_relaxing_recovers_a_slope_and_fairing_a_dome():
    smoother = Smoother(SHEET, TRIANGLES)
    slope, dome = SHEET @ [[2.0], [-1.0], [0.0]], (SHEET**2).sum(axis=1, keepdims=True)
    assert np.allclose(smoother.relax(slope * ~HOLE[:, None], HOLE), slope, atol=1e-6)
    assert np.allclose(smoother.fair(dome * ~HOLE[:, None], HOLE), dome, atol=1e-6)
    assert np.abs(smoother.relax(dome, HOLE) - dome).max() > 10


def test_smoothing_takes_off_noise_and_ignores_values_of_no_weight():
    noisy = np.random.default_rng(0).normal(3, 1, len(SHEET)) + 100 * HOLE
    smooth = Smoother(SHEET, TRIANGLES).fit(noisy[:, None], 1.0 * ~HOLE, 3.0)
    assert np.abs(smooth - 3).max() < 0.5


def test_bound_points_follow_an_affine_motion():
    rng = np.random.default_rng(0)
    anchors, points, shear = (rng.normal(size=(count, 3)) for count in (8, 5, 3))
    binding = bind_affine(points, anchors, np.arange(2, 8))
    assert np.allclose(binding @ (anchors @ shear + 4), points @ shear + 4)


def test_a_blend_of_the_nearest_sites_lies_at_the_point_and_uses_only_the_chosen():
    middles = SHEET[HOLE] + [0.5, 0.5, 0]
    assert np.allclose(blend_nearest(SHEET, np.arange(len(SHEET)), middles, 4) @ SHEET, middles)
    assert not (blend_nearest(SHEET, np.flatnonzero(~HOLE), middles, 4) @ HOLE).any()


def test_means_by_label():
    labels, values = np.array([4, 1, 4]), np.array([1.0, 5.0, 3.0])
    assert average_by_label(labels, values).tolist() == [2, 5, 2]
    assert average_by_label(labels, values, np.array([3.0, 1.0, 1.0])).tolist() == [1.5, 5, 1.5]


def test_colours_baked_in_uv_space_are_read_back():
    uvs = 0.5 + SHEET[:, :2] / 25
    colours = np.column_stack([uvs, 1 - uvs[:, 0]])
    hits = rasterise_uvs(uvs[TRIANGLES], 64)
    image = hits.draw(255 * hits.blend(colours[TRIANGLES[hits.triangles]]), 64)
    assert np.allclose(sample_image(image, uvs[HOLE]), colours[HOLE])
    # Outside the layout, the image carries on with the colour of its edge.
    assert np.allclose(image[0, 0] / 255, colours[0], atol=1 / 64)


def test_each_pixel_shows_the_nearest_of_triangles_of_any_size_that_overhang_the_image():
    rng, shape = np.random.default_rng(0), (37, 52)
    sizes = np.geomspace(0.3, 40, 120)[:, None, None]
    corners = rng.uniform(-5, 55, (120, 1, 3)) + sizes * rng.normal(size=(120, 3, 3))
    hits = rasterise(corners.reshape(-1, 3), np.arange(360).reshape(-1, 3), shape)
    pixels = np.dstack([*np.indices(shape)[::-1], np.ones(shape)]).reshape(-1, 3)
    shares = pixels @ np.linalg.inv(np.dstack([corners[..., :2], np.ones((120, 3))]))
    depths = np.where(shares.min(axis=2) >= 0, (shares @ corners[..., 2:])[..., 0], np.inf)
    covered = np.flatnonzero(np.isfinite(depths).any(axis=0))
    assert np.array_equal(np.ravel_multi_index((hits.rows, hits.columns), shape), covered)
    assert np.array_equal(hits.triangles, depths.argmin(axis=0)[covered])
    assert np.allclose(hits.shares, shares[hits.triangles, covered])


@pytest.mark.parametrize("shape", [(7, 9), (6, 1), (1, 1)])
def test_images_are_read_between_and_beyond_their_pixels_as_scipy_reads_them(shape):
    rng = np.random.default_rng(0)
    images, places = rng.random((2, *shape)), rng.uniform(-3, 12, (2, 40, 5))
    theirs = [ndimage.map_coordinates(image, places, order=1, mode="nearest") for image in images]
    assert np.allclose(sample_bilinear(images, *places), theirs)


@pytest.mark.parametrize("sigma", [0.6, 9.0])
def test_blurs_and_slopes_agree_with_scipys(sigma):
    image = np.random.default_rng(0).random((30, 21))
    bell, slope = gaussian_taps(sigma), gaussian_taps(sigma, slope=True)
    for taps, order in (((bell,), 0), ((slope, bell), (1, 0)), ((bell, slope), (0, 1))):
        theirs = ndimage.gaussian_filter(image, sigma, order)
        assert np.allclose(filter_image(image, *taps), theirs, atol=1e-6)
