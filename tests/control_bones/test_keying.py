import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from myoface.core.base.errors import MyofaceError
from myoface.core.control_bones import keying
from myoface.core.control_bones.assign import assign_channels
from myoface.core.control_bones.bones import list_channels, place_bones
from myoface.core.control_bones.draft import drive
from myoface.core.control_bones.keying import key_controls
from myoface.core.face.controls import CONTRACTIONS, TURNS
from myoface.core.face.neck import LEAN_MM_PER_DEG, head_weights, neck_pivot
from myoface.core.face.shape_keys import build_shape_keys, key_weights
from myoface.core.face.skin_weights import lip_gaps_mm
from myoface.core.face.solver import FaceModel
from myoface.core.performance.performance import sample_frames
from myoface.core.script import parse_script
from myoface.tools.perform import perform

SWELL = np.sin(np.linspace(0, np.pi, 25)) ** 2
# Sliding both ways at once is the one thing that the bones cannot do.
REACHABLE = [name for name in CONTRACTIONS if not name.endswith("_slide.R")]


def play(line, frames):
    return drive({c: keys.evaluate(np.arange(frames)) for c, keys in line.curves.items()})


def shape(model, controls, frames):
    """(frames, P, 3) with the head still."""
    keys = build_shape_keys(model)
    weights = key_weights({"eye_yaw": np.zeros(frames), **controls}, keys)
    return model.head.points + np.tensordot(list(weights.values()), list(keys.values()), (0, 0))


def turn(model, controls, points):
    angles = [controls.get(name, np.zeros(len(points))) for name in TURNS[:3]]
    pivot, weights = neck_pivot(model.head), head_weights(model.head, model.head.points)[:, None]
    leans = np.outer(controls.get("head_lean", np.zeros(len(points))), (0, -LEAN_MM_PER_DEG, 0))
    return np.array(
        [
            face + weights * (turning.apply(face - pivot) + pivot + lean - face)
            for face, lean, pitch, yaw, roll in zip(points, leans, *angles, strict=True)
            for turning in [Rotation.from_euler("ZXY", [yaw, -pitch, roll], degrees=True)]
        ]
    )


def measure_mm(model, controls, line):
    frames = len(next(iter(controls.values())))
    one, other = (turn(model, c, shape(model, c, frames)) for c in (controls, play(line, frames)))
    return np.linalg.norm(one - other, axis=2).max()


@pytest.mark.parametrize(
    ("face", "text", "fps"),
    [
        ("model", "[joy] Hello! What would you like me to *say*?", 24),
        ("generated_model", "Maybe we should buy some more paper.", 30),
        ("model", "[anger] Bob put my blue map on the shelf.", 30),
        ("model", "[anger] Stop! [joy] I was only joking, my friend.", 24),
    ],
)
def test_a_line_becomes_few_keys_that_give_the_same_face(request, face, text, fps):
    model = request.getfixturevalue(face)
    controls = sample_frames(perform(parse_script(text)), fps)
    frames = len(controls["jaw_open"])
    line = key_controls(model, controls)
    assert frames > 3 * fps
    assert sum("head_lean" not in channel.rising for channel in line.curves) <= 30
    assert sum(len(keys.frames) for keys in line.curves.values()) <= 300
    assert measure_mm(model, controls, line) - 1e-3 <= line.error_mm <= 1
    assert line.unreached == ()

    keyed = play(line, frames)
    for closure in ("lip_seal", "orbicularis_palpebralis.L"):
        assert keyed[closure][controls[closure] == 1] == pytest.approx(1)
    sealed = shape(model, keyed, frames)[controls["lip_seal"] == 1]
    assert len(sealed)
    assert max(lip_gaps_mm(points).max() for points in sealed) < 0.5
    for channel, keys in line.curves.items():
        heights = np.array(keys.points())[..., 1]
        assert channel.low - 1e-8 <= heights.min() <= heights.max() <= channel.high + 1e-8


@settings(max_examples=5)
@given(st.integers(0, 2**32), st.integers(1, 16), st.sampled_from([0.2, 1.0]))
def test_any_jumble_of_controls_stays_within_the_tolerance(model, seed, frames, tolerance_mm):
    rng = np.random.default_rng(seed)

    def wander():
        return np.interp(np.linspace(0, 7, frames), range(8), rng.uniform(-1, 1.5, 8))

    controls = {str(name): wander() for name in rng.choice(REACHABLE, 10)}
    controls |= {name: 12 * wander() for name in TURNS}
    controls |= {"head_lean": 9 * wander(), "eye_vergence": 9 * (1 + wander())}
    line = key_controls(model, controls, tolerance_mm)
    assert line.unreached == ()
    assert measure_mm(model, controls, line) <= tolerance_mm


def test_all_the_muscles_at_once_have_channels_that_give_them_exactly(model):
    rng = np.random.default_rng(1)
    controls = {name: rng.random(20) for name in REACHABLE}
    given_back = drive(assign_channels(list_channels(place_bones(model)), controls))
    for name, levels in controls.items():
        assert given_back[name] == pytest.approx(levels), name


@pytest.mark.parametrize(
    ("left", "right", "names"),
    [
        (0.8, 0.8, {"mouth smile"}),
        (0.8, 0.79, {"mouth smile"}),
        (0.8, 0.0, {"mouth_corner.L location y"}),
        (0.4, 0.8, {"mouth smile", "mouth_corner.R location y"}),
        (0.02, 0.02, set()),
    ],
)
def test_a_smile_takes_only_the_curves_that_show(model, left, right, names):
    controls = {"zygomatic_major.L": left * SWELL, "zygomatic_major.R": right * SWELL}
    line = key_controls(model, controls)
    assert {channel.name for channel in line.curves} == names
    for keys in line.curves.values():
        assert keys.values[[0, -1]].tolist() == [0, 0]
        assert len(keys.frames) == 3


def test_a_closure_is_kept_even_where_the_lips_already_meet(model):
    line = key_controls(model, {"lip_seal": np.array([0, 0, 0, 1.0, 0, 0])})
    assert play(line, 6)["lip_seal"][3] == 1


def test_points_that_were_not_watched_are_still_held(model, monkeypatch):
    monkeypatch.setattr(keying, "_PROBES", 2)
    controls = {"jaw_open": SWELL, "corrugator.L": SWELL, "lid_tightener.R": SWELL}
    assert measure_mm(model, controls, key_controls(model, controls)) <= 1


def test_a_muscle_that_no_bone_moves_is_reported_with_its_error(model):
    own = dataclasses.replace(model.muscles[0], name="scar")
    scarred = FaceModel(model.head, (*model.muscles, own))
    controls = {"scar": SWELL, "jaw_open": SWELL}
    line = key_controls(scarred, controls)
    assert line.unreached == ("scar",)
    assert line.error_mm == pytest.approx(measure_mm(scarred, controls, line), abs=1e-3)
    assert line.error_mm > 10


@pytest.mark.parametrize("controls", [{}, {"jaw_open": np.array([0.0, np.nan, -1.0])}])
def test_a_face_at_rest_needs_no_keys(model, controls):
    line = key_controls(model, controls)
    assert (line.curves, line.error_mm, line.unreached) == ({}, 0, ())


def test_an_impossible_tolerance_is_refused(model):
    with pytest.raises(MyofaceError, match="tolerance"):
        key_controls(model, {"jaw_open": SWELL}, 0.0)
