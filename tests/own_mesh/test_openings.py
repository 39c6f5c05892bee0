import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from myoface.core.base.arrays import transform_points
from myoface.core.binding.parts import Part
from myoface.core.face.head import complete_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import LIP_SEAM_RING, template
from myoface.core.fit.scan import Scan
from myoface.core.mesh.geometry import triangle_areas
from myoface.core.mesh.topology import list_sides, pair_sides
from myoface.core.own_mesh.bind import bind_own
from myoface.core.rigging import RigOptions, plan_rig
from myoface.core.trial.eyes import BLINK
from myoface.core.trial.mouth import JAW_OPEN, SMILE
from myoface.scene.io.importing import import_head
from myoface.scene.skin.scan import read_scan
from myoface.tools.generated.heads import random_pose, sealed_surface
from myoface.tools.measures.own import exact_fit
from myoface.tools.measures.own import shown as show
from support.own_mesh import METRES, furnished, owned_and_shown, rescanned, sealed, unwelded

pytestmark = pytest.mark.blender

HEADS = {
    "sealed": sealed,
    "closed eyes": lambda: sealed(0, True),
    "coarse": lambda: rescanned(9.0),
    "noisy": lambda: rescanned(3.0, 3, 0.15),
}


@functools.cache
def rigged(kind):
    scan, fit = HEADS[kind]()
    return scan, fit, *owned_and_shown(scan, fit)


@pytest.mark.parametrize("kind", HEADS)
def test_the_mouth_opens_at_the_lips_and_nowhere_else(kind):
    shown = rigged(kind)[3]
    assert sum(shown.mouth_mm2({})) < 2
    between, elsewhere = shown.mouth_mm2(JAW_OPEN)
    assert between > 250
    assert elsewhere == 0
    assert shown.gaps_mm2(JAW_OPEN) == 0


@pytest.mark.parametrize("kind", HEADS)
def test_the_eyes_are_open_and_a_blink_covers_them(kind):
    shown = rigged(kind)[3]
    assert shown.eyes_mm2({}) > 150
    assert shown.eyes_mm2(BLINK) < 0.5


@pytest.mark.parametrize("kind", HEADS)
def test_nothing_spikes(kind):
    shown = rigged(kind)[3]
    assert max(shown.spike_mm(pose) for pose in (JAW_OPEN, SMILE, BLINK)) < 1.0


def test_only_closed_lids_leave_their_places():
    for kind in ("sealed", "coarse"):
        scan, _, owned, _ = rigged(kind)
        assert not owned.edit.shifts_mm[: len(scan.vertices)].any()
    scan, fit, owned, _ = rigged("closed eyes")
    moved = scan.vertices[owned.edit.shifts_mm[: len(scan.vertices)].any(axis=1)] * 1000
    assert len(moved)
    assert KDTree(fit.head.eye_centres).query(moved)[0].max() < 40


def test_a_coarse_mesh_is_cut_on_the_fitted_seam():
    scan, fit, owned, shown = rigged("coarse")
    lips = fit.on_scan[template().lip_rings[LIP_SEAM_RING]]
    lips = lips[np.argsort(lips[:, 0])]
    count = len(scan.vertices) + owned.edit.blends.shape[0]
    points, drops = shown.vertices[:count], shown.offsets(JAW_OPEN)[:count, 2]
    pairs = KDTree(points).query_pairs(1e-6, output_type="ndarray")
    seam = points[pairs[np.ptp(drops[pairs], axis=1) > 1, 0]]
    assert np.ptp(seam[:, 0]) > 0.85 * np.ptp(lips[:, 0])
    assert np.diff(np.sort(seam[:, 0])).max() < 3.5
    curve = np.polyfit(lips[:, 0], lips[:, 2], 4)
    assert np.abs(seam[:, 2] - np.polyval(curve, seam[:, 0])).max() < 0.8


@pytest.mark.parametrize("kind", ["sealed", "coarse"])
def test_cutting_leaves_no_crack_and_no_face_turned_over(kind):
    scan, _, owned, shown = rigged(kind)
    skin = shown.triangles[shown.parts[shown.triangles[:, 0]] == Part.SKIN]
    sides = list_sides(skin)
    bare, pairs = pair_sides(sides)
    assert (sides[pairs[:, 0], 0] == sides[pairs[:, 1], 1]).all()
    new_ends = sides[bare][sides[bare].max(axis=1) >= len(scan.vertices)]
    # The only new open edges are the inner ends of the lips and lids, which are off the scan.
    off_scan = np.linalg.norm(owned.edit.shifts_mm[new_ends], axis=2)
    assert off_scan.min() > 0.3
    areas = triangle_areas(shown.vertices, owned.edit.triangles)
    assert areas.min() > 0


def test_seam_twins_move_alike_but_lips_part():
    scan, fit, _, welded = rigged("coarse")
    _, shown = owned_and_shown(unwelded(scan), fit)
    count = scan.triangles.size
    for pose in (JAW_OPEN, SMILE, BLINK):
        twins = welded.offsets(pose)[scan.triangles.ravel()]
        np.testing.assert_allclose(shown.offsets(pose)[:count], twins, atol=1e-3)
    assert shown.mouth_mm2(JAW_OPEN) == pytest.approx(welded.mouth_mm2(JAW_OPEN), abs=1)


def test_pose_unit_and_winding_change_nothing():
    scan, fit, _, upright = rigged("coarse")
    to_world = random_pose(np.random.default_rng(5))
    vertices = transform_points(to_world @ np.linalg.inv(fit.to_world), scan.vertices)
    turned = replace(scan, vertices=vertices, triangles=scan.triangles[:, ::-1])
    _, shown = owned_and_shown(turned, replace(fit, to_world=to_world))
    count = len(scan.vertices)
    for pose in (JAW_OPEN, BLINK):
        expected = upright.offsets(pose)[:count]
        np.testing.assert_allclose(shown.offsets(pose)[:count], expected, atol=0.01)


def test_offsets_are_exactly_zero_outside_a_muscles_zone():
    shown = rigged("sealed")[3]
    x, y, z = shown.vertices.T
    assert not shown.offsets({"orbicularis_palpebralis.L": 1.0})[(x < 0) | (z < -45)].any()
    assert not shown.offsets(JAW_OPEN)[z > 10].any()
    assert not shown.offsets(SMILE)[(y > 110) | (z > 50)].any()


def test_ragged_holes_in_the_eyes_and_lips_do_no_harm():
    scan, fit = rescanned(3.0, 3, 0.15)
    middles = scan.vertices[scan.triangles].mean(axis=1) * 1000
    rest = template()
    rims = [*rest.lid_rings[:, 7], rest.lip_rings[LIP_SEAM_RING, :3]]
    centres = np.array([fit.on_scan[rim].mean(axis=0) for rim in rims])
    lost = KDTree(centres[:, ::2]).query(middles[:, ::2])[0] < np.where(middles[:, 2] > -30, 5, 1.5)
    holed = replace(scan, triangles=scan.triangles[~lost | (middles[:, 1] > 0)])
    _, shown = owned_and_shown(holed, fit)
    assert shown.eyes_mm2({}) > 150
    assert shown.eyes_mm2(BLINK) < 1
    assert shown.mouth_mm2(JAW_OPEN)[0] > 250


def test_a_painted_iris_gives_the_new_eyes_their_colour():
    scan, fit = sealed()
    blue, tan = (0.2, 0.4, 0.7), (0.8, 0.6, 0.5)
    from_axis = KDTree(fit.head.eye_centres[:, ::2]).query(scan.vertices[:, ::2] * 1000)[0]
    painted = replace(scan, vertex_colours=np.where(from_axis[:, None] < 8, blue, tan))
    assert bind_own(fit, painted).appearance.iris_colour == pytest.approx(blue, abs=0.05)
    assert rigged("sealed")[2].appearance.iris_colour is None


def test_the_skin_between_parted_lips_is_taken_out_and_they_can_close():
    head = sealed()[1].head
    agape = head.skin + rigged("sealed")[3].model.displacement({"jaw_open": 0.3})[: len(head.skin)]
    vertices, triangles = sealed_surface(agape)
    fit = exact_fit(complete_head(agape), agape, METRES)
    _, shown = owned_and_shown(Scan(vertices / 1000, triangles), fit)
    assert shown.mouth_mm2({})[0] > 100
    assert shown.gaps_mm2({}) == 0
    assert shown.mouth_mm2({"lip_seal": 1.0})[0] < 3


def test_lips_that_are_further_apart_than_the_fit_saw_are_still_sealed():
    scan, fit, _, binding = furnished("skin", "eyes", "teeth", "tongue")
    lips = {
        f"{name}.{side}": 0.2
        for name in ("levator_labii_superioris", "depressor_labii")
        for side in "LR"
    }
    parting = FaceModel(fit.head, place_muscles(fit.head)).displacement(lips)
    _, shown = owned_and_shown(
        replace(scan, vertices=scan.vertices + binding @ parting / 1000), fit
    )
    assert shown.mouth_mm2({})[0] > 30
    assert shown.mouth_mm2({"lip_seal": 1.0})[0] < 3


def test_a_moustache_stays_with_the_upper_lip_and_a_mask_hides_its_mouth():
    scan, fit = rescanned(9.0)
    lips = fit.on_scan[template().lip_rings[LIP_SEAM_RING, 0]]
    mask = scan.triangles[(scan.vertices[scan.triangles, 2] * 1000 > lips[2] - 33).all(axis=1)]
    card = lips + np.array([[-6, -9, 7], [6, -9, 7], [6, -9, 2], [-6, -9, 2], [0, -9, -4]])
    hairs = len(scan.vertices) + np.array([[0, 2, 1], [0, 3, 2], [3, 4, 2]])
    worn = Scan(np.concatenate([scan.vertices, card / 1000]), np.concatenate([mask, hairs]))
    _, shown = owned_and_shown(worn, fit)
    assert np.abs(shown.offsets(JAW_OPEN)[hairs]).max() < 2.5
    assert np.abs(shown.offsets(SMILE)[hairs]).max(axis=2).min() > 0.3
    assert shown.mouth_mm2({})[1] == 0


def test_a_production_head_speaks_and_blinks_with_its_own_parts(data, blank_scene):
    scan = read_scan(import_head(data / "heads" / "ict_neutral" / "generic_neutral_mesh.obj"))
    plan = plan_rig(scan, RigOptions(mode="own", use_ga=False))
    face = show(plan.skin, scan, plan.fit)
    assert len(plan.skin.edit.triangles) == 0
    assert plan.skin.supplied.mouth is None
    assert face.mouth_mm2(JAW_OPEN)[0] > 250
    assert face.eyes_mm2({}) > 150
    assert face.eyes_mm2(BLINK) < 1
    assert face.spike_mm(JAW_OPEN) < 1
