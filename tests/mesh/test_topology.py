from collections import defaultdict

import numpy as np
import pytest
import trimesh
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from myoface.core.mesh.grid import cluster_points, number_cells, thin_points
from myoface.core.mesh.topology import (
    build_edge_graph,
    compact_faces,
    distance_from,
    find_border_sides,
    label_pieces,
    label_regions,
    list_edges,
    list_sides,
    pair_sides,
    unify_winding,
)
from myoface.core.mesh.weld import label_touching_pieces, weld_vertices

BALL = trimesh.creation.icosphere(2, 10)
VERTICES, TRIANGLES = np.array(BALL.vertices), np.array(BALL.faces)


def split_apart(vertices, triangles):
    return vertices[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3)


def test_welding_recovers_a_mesh_that_was_split_at_every_edge():
    vertices, triangles = split_apart(VERTICES, TRIANGLES)
    kept, numbers = weld_vertices(vertices, triangles, 0.002)
    assert len(kept) == len(VERTICES)
    assert np.array_equal(vertices[kept][numbers[triangles]], VERTICES[TRIANGLES])
    assert not len(find_border_sides(list_sides(numbers[triangles])))


def test_welding_leaves_closed_surfaces_that_touch_apart():
    vertices, triangles = np.tile(VERTICES, (2, 1)), np.r_[TRIANGLES, TRIANGLES + len(VERTICES)]
    kept, numbers = weld_vertices(vertices, triangles, 0.002)
    assert label_pieces(numbers[triangles], len(kept)).max() == 1


def test_pieces_are_found_across_split_seams():
    balls = np.r_[VERTICES, VERTICES + 30], np.r_[TRIANGLES, TRIANGLES + len(VERTICES)]
    pieces = label_touching_pieces(*split_apart(*balls), 0.01, np.random.default_rng(0))
    assert np.array_equal(pieces, np.repeat([0, 1], TRIANGLES.size))


def test_a_hole_has_the_sides_of_the_triangle_that_was_taken_out():
    sides = list_sides(TRIANGLES[1:])
    assert sorted(sides[find_border_sides(sides), 0]) == sorted(TRIANGLES[0])


def test_turned_triangles_are_found():
    turned = np.random.default_rng(0).random(len(TRIANGLES)) < 0.3
    sides = list_sides(np.where(turned[:, None], TRIANGLES[:, ::-1], TRIANGLES))
    sheets, flipped = unify_winding(sides, pair_sides(sides)[1])
    assert len(set(sheets)) == 1
    assert np.array_equal(flipped ^ flipped[0], turned ^ turned[0])


def test_two_caps_are_two_regions():
    heights = VERTICES[:, 2]
    labels = label_regions(build_edge_graph(VERTICES, TRIANGLES), np.abs(heights) > 5)
    (top,), (bottom,) = set(labels[heights > 5]), set(labels[heights < -5])
    assert top != bottom


def test_the_way_to_the_far_pole_is_half_a_circle():
    graph, top = build_edge_graph(VERTICES, TRIANGLES), VERTICES[:, 2] == VERTICES[:, 2].max()
    assert distance_from(graph, top, 100).max() == pytest.approx(10 * np.pi, rel=0.1)
    assert distance_from(graph, top, 5).max() == 5


def test_compacting_keeps_the_faces():
    used, faces = compact_faces(TRIANGLES[::9])
    assert np.array_equal(used[faces], TRIANGLES[::9])
    assert faces.max() == len(used) - 1 < len(VERTICES) - 1


def test_the_grid_recovers_points_that_were_repeated_and_shaken():
    lattice = np.mgrid[-3:3, -3:3, -3:3].reshape(3, -1).T * 1.0
    count = len(lattice)
    points = np.tile(lattice, (3, 1)) + np.random.default_rng(0).uniform(-0.2, 0.2, (3 * count, 3))
    assert np.array_equal(thin_points(points, 1.0), np.arange(count))
    points[0] = -3.4  # The lowest point sets the grid's walls, here between the clusters.
    assert np.array_equal(number_cells(points, 1.0), np.tile(np.arange(count), 3))
    assert np.array_equal(cluster_points(points, 1.0), np.tile(np.arange(count), 3))


@pytest.mark.parametrize("count", [0, 1, 150, 2000])
def test_pieces_and_pairs_of_a_random_graph_agree_with_plain_methods(count):
    edges = np.random.default_rng(count).integers(200, size=(count, 2))
    graph = sparse.coo_matrix((np.ones(count), tuple(edges.T)), (200, 200))
    assert np.array_equal(label_pieces(edges, 200), connected_components(graph, directed=False)[1])
    uses = defaultdict(list)
    for place, edge in enumerate(edges.tolist()):
        uses[min(edge), max(edge)].append(place)
    lone, pairs = pair_sides(edges)
    assert pairs.tolist() == [uses[edge] for edge in sorted(uses) if len(uses[edge]) == 2]
    assert lone.tolist() == [
        uses[a, b][0] for a, b in sorted(uses) if len(uses[a, b]) == 1 and a < b
    ]
    assert list(map(tuple, list_edges(edges))) == sorted(uses)


@pytest.mark.parametrize("reach", [3, 3000], ids=["by a table", "by sorting"])
def test_each_point_is_led_by_the_first_in_its_cube(reach):
    cubes = np.random.default_rng(0).integers(-reach, reach, (200, 3)).repeat(2, axis=0)
    _, firsts, places = np.unique(cubes, True, True, axis=0)
    assert np.array_equal(cluster_points(cubes * 1.0, 1.0), firsts[places.ravel()])
    assert np.array_equal(thin_points(cubes * 1.0, 1.0), firsts)
