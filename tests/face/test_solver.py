import dataclasses

import numpy as np
import pytest

from myoface.core.face.controls import CONTRACTIONS, MUSCLES
from myoface.core.face.muscles.fibres import contract, find_influence
from myoface.core.face.muscles.lips import incisor_edge
from myoface.core.face.muscles.muscle import USER_KINDS, create_muscle
from myoface.core.face.regions import region_weights
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import (
    LID_MARGIN_RING,
    LIP_CORNER_COLUMNS,
    LIP_LOWER_COLUMN,
    LIP_SEAM_RING,
    template,
)
from myoface.core.mesh.geometry import area_vectors

REST = template()
SEAM = REST.lip_rings[LIP_SEAM_RING]
UPPER_LID = REST.lid_rings[0, LID_MARGIN_RING, 6]
CHEEK = ((55.0, 0.0, -25.0), (38.0, -12.0, -48.0))


def travel(model, pose):
    return np.linalg.norm(model.displacement(pose), axis=1)


def test_the_thesis_has_35_muscles_and_every_control_moves_the_face(model):
    assert len(MUSCLES) == 35
    assert [muscle.name for muscle in model.muscles] == list(CONTRACTIONS)
    assert [name for name in CONTRACTIONS if travel(model, {name: 1.0}).max() < 0.3] == []


def test_the_sides_are_mirror_images(model):
    for left in (name for name in CONTRACTIONS if name.endswith(".L")):
        mirrored = model.displacement({left: 1.0})[REST.mirror] * [-1, 1, 1]
        assert np.abs(mirrored - model.displacement({left[:-1] + "R": 1.0})).max() < 0.02, left


def test_parallel_contraction_removes_the_fold_between_sad_brows(model):
    """The thesis's figure 2.14. The calibrated muscles are too mild to fold either way."""
    brows = ("frontalis_medialis", "depressor_supercilii", "corrugator", "depressor_glabellae")
    influences = [
        find_influence(dataclasses.replace(muscle, strength=2.75), model.head)
        for muscle in model.muscles
        if muscle.name.startswith(brows)
    ]
    between = REST.triangles[np.abs(REST.skin[REST.triangles, 0]).max(axis=1) < 12]

    def folded(step):
        posed = model.head.points + contract(influences, [1.0] * len(influences), step)
        facing = area_vectors(posed, between) * area_vectors(model.head.points, between)
        return (facing.sum(axis=1) < 0).sum()

    assert folded(step=1.0) > 5
    assert folded(step=0.2) == 0


def test_the_last_step_of_a_contraction_is_its_remainder(model):
    levels = np.linspace(0, 1, 51)
    corner = SEAM[LIP_CORNER_COLUMNS[0]]
    steps = np.diff([travel(model, {"zygomatic_major.L": level})[corner] for level in levels])
    assert 0.7 * steps.mean() < steps.min() <= steps.max() < 1.3 * steps.mean()


def test_lists_of_zones_change_nothing(model):
    pulling = [muscle for muscle in model.muscles if muscle.fibres]
    listed, exhaustive = (
        contract(
            [find_influence(m, model.head, everywhere=flag) for m in pulling], [0.7] * len(pulling)
        )
        for flag in (False, True)
    )
    assert np.allclose(listed, exhaustive, atol=1e-4)


def test_regions_share_out_all_the_skin_and_none_of_the_teeth():
    total = np.sum(list(region_weights().values()), axis=0)
    assert np.allclose(total[: len(REST.skin)], 1)
    assert not total[len(REST.skin) :].any()


@pytest.mark.parametrize(
    ("muscle", "still"),
    [
        ("frontalis_lateralis.L", UPPER_LID),
        ("corrugator.L", UPPER_LID),
        ("levator_labii_superioris.L", SEAM[LIP_LOWER_COLUMN]),
        ("depressor_labii.L", SEAM[0]),
    ],
)
def test_a_muscle_does_not_drag_the_neighbouring_region(model, muscle, still):
    assert travel(model, {muscle: 1.0})[still] < 0.05


@pytest.mark.parametrize("kind", USER_KINDS)
def test_each_of_waters_kinds_pulls_toward_its_origin_with_no_step_at_the_edge(model, kind):
    muscle = create_muscle("own", kind, *CHEEK)
    moved = FaceModel(model.head, [muscle]).displacement({"own": 1.0})
    pulled = np.linalg.norm(moved, axis=1) > 1
    assert pulled.sum() > 10
    assert ((muscle.origin - model.head.points[pulled]) * moved[pulled]).sum(axis=1).min() > 0
    ends = REST.quads[:, :2].T
    strain = np.linalg.norm(moved[ends[0]] - moved[ends[1]], axis=1)
    assert (strain / np.linalg.norm(REST.skin[ends[0]] - REST.skin[ends[1]], axis=1)).max() < 0.8


def test_a_sheet_pulls_along_parallel_lines(model):
    muscle = create_muscle("own", "sheet", (0.0, -15.0, 75.0), (0.0, -27.0, 35.0))
    moved = contract([find_influence(muscle, model.head)], [1.0])
    assert np.abs(moved).max() > 3
    assert np.abs(np.cross(moved, muscle.axis)).max() < 1e-2


def test_the_jaw_takes_the_lower_lip_fully_the_corners_by_a_third_and_not_the_upper_lip(model):
    jaw = next(muscle for muscle in model.muscles if muscle.kind == "jaw")
    before = model.head.points - jaw.origin
    after = before + model.displacement({"jaw_open": 1.0})
    turn = np.arctan2(before[:, 2], -before[:, 1]) - np.arctan2(after[:, 2], -after[:, 1])
    shares = np.degrees(turn) / jaw.setting("turn_deg")
    assert shares[SEAM[[LIP_LOWER_COLUMN, LIP_CORNER_COLUMNS[0], 0]]] == pytest.approx(
        [1, 1 / 3, 0]
    )
    assert shares[REST.groups["lower_teeth"]] == pytest.approx(1)
    assert shares[REST.groups["upper_teeth"]] == pytest.approx(0)


@pytest.mark.parametrize("others", [{}, {"jaw_open": 0.3}, {"lip_pucker": 0.8}])
def test_a_bite_brings_the_lower_lip_to_the_upper_teeth(model, others):
    posed = model.head.points + model.displacement({"lip_bite": 1.0, **others})
    assert np.linalg.norm(posed[SEAM[LIP_LOWER_COLUMN]] - incisor_edge(model.head)) < 3


def test_half_a_squeeze_shuts_the_eye_but_a_raised_cheek_does_not(model):
    def opening_mm(pose):
        margin = (model.head.points + model.displacement(pose))[REST.lid_rings[0, LID_MARGIN_RING]]
        return margin[6, 2] - margin[21, 2]

    assert opening_mm({"lid_squeeze.L": 0.5}) < 0
    assert opening_mm({"lid_squeeze.R": 1.0}) == opening_mm({})
    assert opening_mm({"orbicularis_orbitalis.L": 1.0, "lid_tightener.L": 1.0}) > 3


def test_the_lids_follow_the_gaze(model):
    up, down = (model.displacement({"eye_pitch": pitch})[UPPER_LID, 2] for pitch in (20, -20))
    assert down < -2 < 1 < up


def test_wild_values_are_held_to_the_range(model):
    tame = model.displacement({"jaw_open": 1.0})
    wild = {"jaw_open": 7.0, "corrugator.L": -3.0, "mentalis.R": np.nan, "no_such_muscle": 1.0}
    assert np.array_equal(model.displacement(wild), tame)


@pytest.mark.parametrize("factor", ["strength", "reach", "spread"])
def test_every_muscle_answers_to_a_factor(model, edited, factor):
    deaf = {
        name
        for name in CONTRACTIONS
        if not name.endswith(".R")
        and np.allclose(
            edited(name, **{factor: 0.5}).displacement({name: 1.0}),
            model.displacement({name: 1.0}),
            atol=0.02,
        )
    }
    assert deaf == set()


def test_moving_an_origin_turns_the_pull(model, edited):
    name, corner = "risorius.L", SEAM[LIP_CORNER_COLUMNS[0]]
    x, y, z = next(muscle for muscle in model.muscles if muscle.name == name).origin
    raised = edited(name, origin=(x, y, z + 35))
    assert model.displacement({name: 1})[corner, 2] < 0 < raised.displacement({name: 1})[corner, 2]


@pytest.mark.parametrize("factor", [0.0, 10.0])
def test_extreme_factors_and_muscles_of_no_length_give_finite_shapes(model, factor):
    factors = dict.fromkeys(("strength", "reach", "spread"), factor)
    muscles = [dataclasses.replace(m, insertion=m.origin, **factors) for m in model.muscles]
    pose = dict.fromkeys(CONTRACTIONS, 1.0)
    assert np.isfinite(FaceModel(model.head, muscles).displacement(pose)).all()
