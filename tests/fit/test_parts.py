import numpy as np
import pytest

from myoface.core.base.progress import silent
from myoface.core.face.template import template
from myoface.core.fit.features.eye_outline import fit_outline, margin_curve
from myoface.core.fit.register.evolution import evolve
from myoface.core.fit.register.genetic import evolve_skin
from myoface.core.fit.register.rbf import warp_matrix
from myoface.core.fit.template_zones import skin_normals, template_zones
from myoface.core.mesh.cloud import sample_surface
from myoface.core.mesh.geometry import triangle_areas
from myoface.core.mesh.raster import rasterise


def test_the_warp_meets_its_landmarks_and_reproduces_an_affine_map():
    rng = np.random.default_rng(0)
    centres, points = rng.normal(0, 40, (20, 3)), rng.normal(0, 40, (50, 3))
    linear, goals = rng.normal(size=(3, 3)), centres + rng.normal(0, 3, (20, 3))
    assert warp_matrix(centres, centres) @ goals == pytest.approx(goals, abs=0.1)
    assert warp_matrix(centres, points) @ (centres @ linear + 5) == pytest.approx(
        points @ linear + 5
    )


def test_the_ga_finds_a_known_shift():
    wanted = np.array([[2.0, -1.0, 0.5], [-3.0, 0.0, 1.5]])

    def errors(shifts):
        return ((4 * shifts - wanted) ** 2).sum(axis=(1, 2))

    rng = np.random.default_rng(0)
    found = 4 * evolve(errors, rng.normal(0, 0.15, (40, 2, 3)), 80, rng, silent)
    assert found == pytest.approx(wanted, abs=0.3)


def test_the_ga_fills_out_a_swollen_cheek():
    rest, rng = template(), np.random.default_rng(0)
    swelling = 3 * np.exp(-((rest.skin - [50, 0, -50]) ** 2).sum(axis=1) / 25**2)
    swollen = rest.skin + swelling[:, None] * skin_normals(rest.skin)
    outside = rest.triangles[template_zones().exposed[rest.triangles].all(axis=1)]
    areas = triangle_areas(swollen, outside)
    surface, _ = sample_surface(swollen, outside, areas, 150_000, rng)
    skin = evolve_skin(surface, rest.skin, np.zeros(0, dtype=int), rng, silent)
    cheek = (swelling > 1.5) & template_zones().exposed
    before, after = (surface.tree.query(s[cheek])[0].mean() for s in (rest.skin, skin))
    assert after < 0.7 * before


@pytest.mark.parametrize("side", [0, 1])
def test_an_outline_is_recovered_from_its_margins(side):
    outline = np.array([17, -1, 44, 0.5, 5, -4, -0.1, 0.2])
    lids = [np.column_stack(margin_curve(outline, side, lid)) for lid in range(2)]
    assert fit_outline(lids, side) == pytest.approx(outline, abs=0.02)


def test_the_nearer_of_two_triangles_is_drawn_whichever_way_it_faces():
    far, near = [[-1, -1, 5], [20, -1, 5], [-1, 20, 5]], [[0, 0, 1], [0, 2, 1], [2, 0, 3]]
    vertices, triangles = np.array(far + near, dtype=float), np.arange(6).reshape(2, 3)
    hits = rasterise(vertices, triangles, (3, 3))
    depths = hits.blend(vertices[triangles[hits.triangles], 2]).reshape(3, 3)
    assert depths == pytest.approx(np.array([[1, 2, 3], [1, 2, 5], [1, 5, 5]]))
