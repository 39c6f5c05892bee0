import bpy  # noqa: F401  # mathutils comes with it
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

from myoface.core.base.arrays import smoothstep
from myoface.core.face.head import built_in_head, complete_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.skin_weights import distance_to, lip_gaps_mm
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import LID_MARGIN_RING, LIP_LOWER_COLUMN, LIP_SEAM_RING, template
from myoface.tools.generated.heads import generated_skin
from myoface.tools.measures.soundness import BLINK, Examined

pytestmark = pytest.mark.blender

REST = template()
MARGINS = REST.lid_rings[:, LID_MARGIN_RING]
LOWER_LIP = REST.lip_rings[LIP_SEAM_RING, LIP_LOWER_COLUMN]


def near(vertices, radius_mm):
    return smoothstep(radius_mm, 0, distance_to(np.ravel(vertices)))[: len(REST.skin), None]


def test_the_template_s_skin_gives_the_built_in_head_at_any_size_and_place():
    head = complete_head(1.08 * REST.skin + np.array([3, -4, 5]))
    assert head.scale == pytest.approx(1.08)
    assert np.abs((head.points - [3, -4, 5]) / 1.08 - built_in_head().points).max() < 0.4
    assert np.allclose((head.eye_centres - [3, -4, 5]) / 1.08, REST.eye_centres, atol=0.01)


def test_only_the_outer_skin_is_read_and_only_its_lids_are_moved():
    skin = generated_skin(np.random.default_rng(3))
    scrambled = np.random.default_rng(0).normal(0, 50, skin.shape)
    scrambled[REST.outer_vertices] = skin[REST.outer_vertices]
    head = complete_head(scrambled)
    assert np.allclose(head.points, complete_head(skin).points)
    kept = np.setdiff1d(REST.outer_vertices, REST.lid_rings)
    assert np.array_equal(head.points[kept], skin[kept])


def test_wide_openings_get_eyeballs_of_a_human_size_that_do_not_stare():
    centres = REST.eye_centres[(REST.skin[:, 0] < 0).astype(int)]
    head = complete_head(REST.skin + 0.45 * near(MARGINS, 18) * (REST.skin - centres) * [1, 0, 1])
    assert head.eye_radii_mm.max() < 1.1 * head.scale * REST.eye_radius_mm
    assert head.points[MARGINS[0], 2].max() - head.eye_centres[0, 2] < 5.8


@pytest.mark.parametrize("depth_mm", [-5, 7], ids=["bulging", "deep-set"])
def test_unusual_eyes_still_shut(depth_mm):
    face = Examined(complete_head(REST.skin + near(MARGINS[:, 4:9], 22) * [0, depth_mm, 0]))
    assert face.eyeball_seen_mm2(BLINK) < 0.2
    assert face.lid_clearance_mm({}) > 0.5 < face.lid_clearance_mm(BLINK)


def test_the_mouth_s_lining_stays_behind_a_sunken_chin():
    skin = REST.skin + near(REST.lip_rings[0, LIP_LOWER_COLUMN], 16) * [0, 9, 0]
    bag = REST.quads[REST.islands["mouth_bag"]]
    outer = REST.quads[np.isin(REST.quads, REST.outer_vertices).all(axis=1)]

    def crossings(points):
        trees = [BVHTree.FromPolygons(points.tolist(), quads.tolist()) for quads in (bag, outer)]
        return trees[0].overlap(trees[1])

    left_behind = REST.skin.copy()
    left_behind[REST.outer_vertices] = skin[REST.outer_vertices]
    assert crossings(left_behind)
    assert not crossings(complete_head(left_behind).points)


def test_lips_parted_in_the_scan_stay_parted_until_they_are_sealed(model):
    parted = REST.skin + model.displacement({"jaw_open": 0.2})[: len(REST.skin)]
    face = Examined(complete_head(parted))
    assert lip_gaps_mm(face.model.head.points).max() > 4
    assert face.lip_gap_mm({"lip_seal": 1.0}) <= 0.3


def test_the_jaw_opens_as_far_whatever_the_neck_is_like(model):
    neck = smoothstep(10, 50, REST.skin[:, 1]) * smoothstep(-70, -100, REST.skin[:, 2])
    head = complete_head(REST.skin + np.outer(neck, [8, -25, -15]))
    opened = FaceModel(head, place_muscles(head)).displacement({"jaw_open": 1.0})
    usual = model.displacement({"jaw_open": 1.0})
    assert np.allclose(opened[LOWER_LIP], usual[LOWER_LIP], atol=0.5)
