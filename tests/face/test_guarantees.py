"""The built-in head and two generated ones, in the hardest poses. The benchmark takes more."""

import dataclasses

import numpy as np
import pytest

from myoface.core.face.controls import EMOTIONS
from myoface.tools.measures.soundness import BLINK, Examined, acting_poses, eye_poses, sample_heads


@pytest.fixture(scope="module", params=range(3))
def face(request):
    return Examined(sample_heads(request.param)[-1])


@pytest.fixture(scope="module")
def poses():
    return {name: pose for name, pose in acting_poses().items() if pose}


@pytest.fixture(scope="module")
def hardest(poses):
    return {
        name: pose for name, pose in poses.items() if name.endswith((" PP", " FF", " aa", " ou"))
    }


def test_the_neutral_pose_is_the_rest_mesh_exactly(face):
    assert not face.baked({}).any()
    assert not face.model.displacement(dict.fromkeys(face.keys, 0.0)).any()


def test_the_keys_follow_the_solver(face, poses):
    for name, pose in poses.items():
        errors = face.key_errors_mm(pose)
        assert np.percentile(errors, 99) <= 0.5, name
        assert errors.max() <= 1.5, name


def test_a_blink_hides_the_eyeball(face):
    assert face.eyeball_seen_mm2({}) > 100
    for name in ("rest", "happiness", "fear", "squeeze"):
        assert face.eyeball_seen_mm2({**eye_poses()[name], **BLINK}) == 0, name


def test_the_lids_stay_outside_the_eyeball(face):
    for name, pose in eye_poses().items():
        for closing in (0, 0.3, 0.6, 1):
            assert face.lid_clearance_mm({**pose, **dict.fromkeys(BLINK, closing)}) > 0, name


def test_the_lips_meet_at_rest_and_whenever_they_are_sealed(face, poses):
    assert face.lip_gap_mm({"jaw_open": 0.2}) > 3
    assert face.lip_gap_mm({}) <= 0.3
    for name in EMOTIONS:
        assert face.lip_gap_mm({**poses[f"{name} aa"], "lip_seal": 1.0}) <= 0.3, name


def test_teeth_stay_behind_the_skin_and_nothing_flips(face, hardest):
    assert len(hardest) == 24
    assert [name for name, pose in hardest.items() if len(face.pierced(pose))] == []
    assert [name for name, pose in hardest.items() if len(face.flipped(pose))] == []


def test_the_measures_see_a_broken_face(model):
    points = model.head.points
    face = Examined(dataclasses.replace(model.head, eye_radii_mm=model.head.eye_radii_mm + 3))
    assert face.lid_clearance_mm({}) < 0
    assert face.eyeball_seen_mm2(BLINK) > 10
    face.keys["zygomatic_major.L"] = 6 * face.keys["zygomatic_major.L"]
    face.keys["lip_pressor"] = np.outer(np.arange(len(points)) < len(model.head.skin), [0, 9, 0])
    assert len(face.flipped({"zygomatic_major.L": 1.0}))
    assert len(face.pierced({"lip_pressor": 1.0}))
