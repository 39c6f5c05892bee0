import numpy as np
import pytest
import trimesh

from myoface.core.mesh.nearest import SurfaceIndex, project_to_triangles


def test_closest_points_on_triangles_agree_with_trimesh():
    rng = np.random.default_rng(0)
    points, corners = rng.normal(size=(500, 3)), rng.normal(size=(500, 3, 3))
    shares, distances = project_to_triangles(points, corners)
    theirs = trimesh.triangles.closest_point(corners, points)
    assert np.allclose(np.einsum("nc,ncd->nd", shares, corners), theirs)
    assert np.allclose(distances, np.linalg.norm(points - theirs, axis=1))


def test_a_collapsed_triangle_is_a_point():
    shares, distances = project_to_triangles(np.array([[3.0, 4.0, 0.0]]), np.zeros((1, 3, 3)))
    assert (shares.sum(), distances[0]) == (1, 5)


@pytest.mark.parametrize("subdivisions", [4, 7])
def test_distances_to_a_sphere_near_and_far(subdivisions):
    sphere = trimesh.creation.icosphere(subdivisions, 50)
    cap = np.flatnonzero(sphere.vertices[sphere.faces[:, 0], 2] > -5)
    rays = trimesh.unitize(np.random.default_rng(0).normal([0, 0, 4], 1, size=(200, 3)))
    index = SurfaceIndex(sphere.vertices, sphere.faces, cap)
    for height, tolerance in ((0.5, 0.1), (8, 0.2), (60, 0.5)):
        assert np.abs(index.find_closest(rays * (50 + height)).distances - height).max() < tolerance


def test_a_wrong_guess_is_sought_anew_and_a_right_one_kept():
    sphere = trimesh.creation.icosphere(3, 50)
    points, numbers = sphere.triangles_center * 1.01, np.arange(len(sphere.faces))
    guesses = numbers.copy()
    guesses[sphere.face_adjacency[::9, 0]] = sphere.face_adjacency[::9, 1]
    closest = SurfaceIndex(sphere.vertices, sphere.faces).check_guesses(points, guesses)
    assert (guesses != numbers).sum() > 100
    assert closest.triangles.tolist() == numbers.tolist()


def test_points_that_share_a_search_still_get_their_own_closest():
    sphere, dense = trimesh.creation.icosphere(4, 50), trimesh.creation.icosphere(7, 52).vertices
    index = SurfaceIndex(sphere.vertices, sphere.faces)
    own, shared = index.find_closest(dense, 2), index.find_closest(dense, 2, sharing_mm=1.0)
    gaps = np.linalg.norm(own.blend(sphere.vertices) - shared.blend(sphere.vertices), axis=1)
    assert gaps.mean() < 0.1 and gaps.max() < 1.5
