"""The smile, the forehead's sheet and the swellings."""

import dataclasses

import numpy as np
import pytest

from myoface.core.base.arrays import normalise
from myoface.core.expression.display import emotion_pose
from myoface.core.face.muscles.fibres import contract, find_influence
from myoface.core.face.muscles.muscle import outward_directions
from myoface.core.face.skin_weights import lip_columns, lip_gaps_mm
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import LID_MARGIN_RING, template
from myoface.core.mesh.geometry import vertex_normals

REST = template()
SMILE = emotion_pose({"happiness": 0.9})
X, Y, Z = REST.points.T
FOREHEAD = (Y < 0) & (Z > 18) & (Z < 60) & (X > 0) & (X < 45)


def nearest(*place):
    return np.linalg.norm(REST.points - place, axis=1).argmin()


def named(model, name):
    return next(muscle for muscle in model.muscles if muscle.name == name)


def pull(model, muscle, **changes):
    """What the fibres alone do, with no swelling."""
    fibres = tuple(dataclasses.replace(fibre, bulge_mm=0.0) for fibre in muscle.fibres)
    bare = dataclasses.replace(muscle, fibres=fibres, **changes)
    return contract([find_influence(bare, model.head)], [1.0])


def test_a_smile_lifts_the_corners_as_far_as_people_s_and_the_cheek_and_lower_lid_too(model):
    moved = model.displacement(SMILE)
    assert 7 <= moved[REST.landmarks["mouth_corner_l"], 2] <= 10
    cheek = moved[nearest(38, -14, -34)]
    assert cheek[2] > 5
    assert cheek[1] < -1.5
    margin = REST.lid_rings[0, LID_MARGIN_RING]
    assert moved[margin[Z[margin].argmin()], 2] > 1.8


def test_an_open_smile_has_round_corners_and_a_closed_one_has_no_holes_there(model):
    beside_corners = np.abs(np.abs(lip_columns()[0]) - 0.9) < 0.05

    def gaps_mm(face, pose):
        return lip_gaps_mm(face.head.points + face.displacement(pose))[beside_corners]

    wedged = FaceModel(model.head, [
        dataclasses.replace(m, settings={k: v for k, v in m.settings.items() if "round" not in k})
        for m in model.muscles
    ])  # fmt: skip
    assert gaps_mm(model, SMILE).min() > 2 + gaps_mm(wedged, SMILE).min()
    assert gaps_mm(model, emotion_pose({"happiness": 0.3})).max() < 0.7


def test_one_side_s_rounding_leaves_the_other_corner(model):
    moved = model.displacement({"zygomatic_minor.L": 1.0})
    assert np.abs(moved[REST.lip_rings[:, lip_columns()[0] < -0.85]]).max() < 0.1


@pytest.mark.parametrize("name", ["frontalis_medialis.L", "frontalis_lateralis.L"])
def test_the_forehead_s_sheet_draws_skin_side_by_side_and_not_to_one_point(model, name):
    """The thesis's figures 2.4 and 2.5."""
    sheet = named(model, name)
    assert sheet.kind == "sheet"

    def spread_deg(moved):
        pulled = moved[FOREHEAD & (np.linalg.norm(moved, axis=1) > 1)]
        return np.degrees(np.arctan2(pulled[:, 0], pulled[:, 2])).std()

    as_sheet = spread_deg(pull(model, sheet, settings={"curving": 1.0}))
    # A cone must be opened wide to hold as much of the brow.
    as_cone = spread_deg(pull(model, sheet, kind="vector", spread=2.5, settings={}))
    assert as_sheet < 5
    assert as_sheet < as_cone / 2


def test_a_flat_sheet_leaves_the_forehead_and_a_curving_one_keeps_to_it(model):
    """The thesis (2.4) gives up the sheet "because the forehead is not completely flat"."""
    upright = dataclasses.replace(
        named(model, "frontalis_medialis.L"), origin=(14.0, -25.0, 90.0), insertion=(14, -25, 40)
    )
    high = np.flatnonzero(FOREHEAD & (Z > 40))
    normals = vertex_normals(REST.skin, REST.triangles)[high]
    flat, curving = (
        np.abs((normalise(pull(model, upright, settings={"curving": c})[high]) * normals).sum(1))
        for c in (0.0, 1.0)
    )
    assert curving.mean() < flat.mean() / 2


def test_the_forehead_goes_up_with_the_brow(model):
    moved = model.displacement({"frontalis_medialis.L": 1.0, "frontalis_lateralis.L": 1.0})
    brow, middle, hairline = (moved[nearest(25, -20, z), 2] for z in (18, 40, 80))
    assert brow > middle > 0.25 * brow
    assert hairline < 0.2


@pytest.mark.parametrize(
    ("name", "setting", "place"),
    [
        ("zygomatic_major.L", "cheek_mm", (38, -14, -34)),
        ("corrugator.L", "knot_mm", (14, -24, 17)),
        ("levator_labii_nasi.L", "nose_mm", (13, -23, -19)),
    ],
)
def test_flesh_swells_by_its_setting_on_the_muscle_s_own_side(model, name, setting, place):
    muscle = named(model, name)
    swelling = pull(model, muscle, settings={setting: 2.0}) - pull(model, muscle, settings={})
    at = nearest(*place)
    assert swelling[at] @ outward_directions(REST.points[at]) == pytest.approx(2.0, abs=0.6)
    assert not swelling[X < -27].any()
