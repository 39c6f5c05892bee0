import functools
from dataclasses import replace

import numpy as np
import pytest

from myoface.core.binding.fine_skin import fine_skin
from myoface.core.binding.parts import EYE_PARTS
from myoface.core.binding.welded_scan import weld_scan
from myoface.core.face.surface import triangulate
from myoface.core.own_mesh.bind import bind_own
from myoface.core.trial.eyes import BLINK
from myoface.core.trial.mouth import JAW_OPEN, SMILE
from support.own_mesh import furnished, furnishings, owned_and_shown, sealed, unwelded

EVERYTHING = ("skin", "eyes", "teeth", "tongue", "lashes")


@functools.cache
def character():
    scan, fit, rows, truth = furnished(*EVERYTHING)
    # The fit only guesses where eyeballs are.
    guessed = replace(fit.head, eye_centres=fit.head.eye_centres + np.array([1.0, 2.0, -1.0]))
    return *owned_and_shown(scan, replace(fit, head=guessed)), rows, truth


def errors_mm(name, pose):
    _, shown, rows, truth = character()
    expected = truth @ shown.model.displacement(pose)
    assert np.abs(expected[rows[name]]).max() > 2
    return np.linalg.norm(shown.offsets(pose) - expected, axis=1)[rows[name]]


def test_a_complete_character_is_not_cut_and_gains_no_parts():
    owned = character()[0]
    assert len(owned.edit.triangles) == len(owned.edit.replaced) == 0
    assert not owned.edit.shifts_mm.any()
    assert (owned.supplied.mouth, owned.supplied.lid_edges, owned.supplied.eyes) == (None,) * 3


@pytest.mark.parametrize(("pose", "usual_mm"), [(JAW_OPEN, 0.2), (SMILE, 0.2), (BLINK, 0.7)])
def test_touching_lips_and_lids_each_go_their_own_way(pose, usual_mm):
    # A mesh's own lids are made to overlap by about half a millimetre more than the template's.
    errors = errors_mm("skin", pose)
    assert np.percentile(errors, 99) < usual_mm
    assert errors.max() < 2.5


def test_teeth_follow_their_jaw_rigidly():
    assert errors_mm("teeth", JAW_OPEN).max() < 0.05
    _, shown, rows, _ = character()
    assert not shown.offsets(SMILE)[rows["teeth"]].any()


def test_the_tongue_follows_the_jaw_and_its_own_muscles():
    assert errors_mm("tongue", JAW_OPEN).max() < 1.5
    assert errors_mm("tongue", {"tongue_out": 0.5}).max() < 2


def test_lashes_go_with_their_lid():
    assert np.median(errors_mm("lashes", BLINK)) < 1.5
    assert character()[1].eyes_mm2(BLINK) < 0.5


def test_eyeballs_turn_about_their_own_centres_and_no_muscle_dents_them():
    owned, _, rows, _ = character()
    np.testing.assert_allclose(owned.head.eye_centres, furnishings()[0].head.eye_centres, atol=0.3)
    assert np.isin(owned.parts[rows["eyes"]], EYE_PARTS).all()
    assert owned.binding[rows["eyes"]].nnz == 0


def test_a_hollow_head_keeps_its_openings_and_is_furnished():
    owned, shown = owned_and_shown(*furnished("skin")[:2])
    assert len(owned.edit.replaced) == 0
    assert {"teeth", "tongue"} <= set(owned.supplied.mouth.roles)
    assert shown.eyes_mm2({}) > 150
    assert shown.eyes_mm2(BLINK) < 0.5
    assert shown.mouth_mm2(JAW_OPEN)[0] > 250


def test_only_what_is_missing_is_supplied():
    scan, fit, rows, _ = furnished("skin", "eyes", "teeth")
    right_eye = np.zeros(len(scan.vertices), dtype=bool)
    right_eye[rows["eyes"]] = scan.vertices[rows["eyes"], 0] < 0
    one_eyed = replace(scan, triangles=scan.triangles[~right_eye[scan.triangles[:, 0]]])
    new = bind_own(fit, one_eyed).supplied
    assert new.mouth.roles == ("tongue",)
    assert (new.eyes.vertices[triangulate(new.eyes), 0] < 0).all()


def test_crumbs_are_not_taken_for_eyeballs_or_teeth():
    scan, fit = sealed()
    places = [fit.head.eye_centres[0] - [0, 14, 0], fit.landmarks["lip_upper"] + [0, 15, 0]]
    crumbs = np.concatenate(
        [place + np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1]]) for place in places]
    )
    littered = replace(
        scan,
        vertices=np.concatenate([scan.vertices, crumbs / 1000]),
        triangles=np.concatenate([scan.triangles, len(scan.vertices) + np.arange(6).reshape(2, 3)]),
    )
    new = bind_own(fit, littered).supplied
    assert "teeth" in new.mouth.roles
    assert (new.eyes.vertices[triangulate(new.eyes), 0] > 0).any()


def test_a_film_that_shares_the_lids_edges_is_not_welded_to_them():
    scan, fit, _, _ = furnished("skin")
    rim = fine_skin().eyes[0].rings[fine_skin().eyes[0].rim]
    film = np.column_stack([np.full(len(rim) - 3, rim[0]), rim[1:-2], rim[2:-1]])
    filmed = replace(scan, triangles=np.concatenate([scan.triangles, film]))
    welded = weld_scan(unwelded(filmed), fit)
    islands = welded.islands[welded.triangles[:, 0]]
    of_skin, of_film = islands[: len(scan.triangles)], islands[len(scan.triangles) :]
    assert len(set(of_skin)) == len(set(of_film)) == 1
    assert of_skin[0] != of_film[0]
