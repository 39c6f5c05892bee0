import dataclasses

import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.control_bones.bones import list_channels, place_bones
from myoface.core.control_bones.channels import drive_controls
from myoface.core.control_bones.table import other_side
from myoface.core.face.controls import CONTROLS
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import template


def directions(channel):
    """The limit and the gains of each way that a channel can move."""
    both = ((channel.high, channel.rising), (channel.low, channel.falling))
    return [(limit, gains) for limit, gains in both if gains]


def test_the_bones_have_their_public_names(model):
    middle = ["head", "look", "jaw", "mouth", "lip_upper", "lip_lower", "tongue"]
    sided = ["mouth_corner", "cheek", "nose", "lid_upper", "lid_lower", "brow_inner", "brow_outer"]
    names = middle + [f"{name}.{side}" for name in sided for side in "LR"]
    assert sorted(bone.spec.name for bone in place_bones(model)) == sorted(names)


@pytest.mark.parametrize("face", ["model", "generated_model"])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_the_skin_follows_a_dragged_bone(request, face, share):
    model = request.getfixturevalue(face)
    drags = [
        (bone, channel, share * limit, gains)
        for bone in place_bones(model)
        for channel in bone.channels
        if channel.attribute == "location" and bone.spec.vertex is not None
        for limit, gains in directions(channel)
    ]
    assert len(drags) > 50
    for bone, channel, drag_mm, gains in drags:
        # A direction that takes away needs something to take from.
        generated = {muscle: 1.0 for muscle, gain in gains.items() if gain < 0}
        posed = drive_controls([channel], {channel.name: drag_mm}, generated)
        moved = (model.displacement(posed) - model.displacement(generated))[bone.spec.vertex]
        along = moved @ bone.axes[:, channel.axis] / drag_mm
        assert along == pytest.approx(1, abs=0.25), (channel.name, drag_mm)
        # The jaw swings back as it opens, and a smile goes out as it goes up.
        assert along * abs(drag_mm) / np.linalg.norm(moved) > 2 / 3, (channel.name, drag_mm)


@pytest.mark.parametrize("scale", [0.85, 1.15])
def test_scaling_the_mouth_scales_its_width(model, scale):
    posed = drive_controls(list_channels(place_bones(model)), {"mouth scale x": scale})
    corners = [template().landmarks[f"mouth_corner_{side}"] for side in "lr"]
    before = model.head.points[corners, 0]
    after = before + model.displacement(posed)[corners, 0]
    assert np.ptp(after) / np.ptp(before) == pytest.approx(scale, abs=0.02)


def test_the_eyes_point_at_the_look_bone(model):
    look = next(bone for bone in place_bones(model) if bone.spec.name == "look")
    for channel, angle in zip(look.channels, ("eye_yaw", "eye_pitch"), strict=False):
        offsets = np.linspace(channel.low, channel.high, 21)
        towards = np.degrees(np.arctan2(offsets, -look.position[1]))
        assert drive_controls([channel], {channel.name: offsets})[angle] == pytest.approx(
            towards, abs=2.0
        )


def test_a_flipped_pose_gives_the_mirrored_face(model):
    bones = {bone.spec.name: bone for bone in place_bones(model)}
    flip = np.diag([-1.0, 1.0, 1.0])
    for name, bone in bones.items():
        assert flip @ bone.axes @ flip == pytest.approx(bones[other_side(name)].axes)
        assert flip @ bone.position == pytest.approx(bones[other_side(name)].position, abs=1e-3)
        assert np.linalg.det(bone.axes) == pytest.approx(1)

    channels, rng = list_channels(tuple(bones.values())), np.random.default_rng(0)
    negated = {("location", 0), ("rotation_euler", 1), ("rotation_euler", 2)}
    pose, flipped = {}, {}
    for channel in channels:
        value = channel.rest + 0.2 * (rng.uniform(channel.low, channel.high) - channel.rest)
        twin = dataclasses.replace(channel, bone=other_side(channel.bone))
        pose[channel.name] = value
        flipped[twin.name] = -value if (channel.attribute, channel.axis) in negated else value
    face, mirrored = drive_controls(channels, pose), drive_controls(channels, flipped)
    for control, level in face.items():
        sign = -1 if control.endswith(("yaw", "roll")) else 1
        assert mirrored[other_side(control)] == pytest.approx(sign * level, abs=2e-3), control


def test_every_control_can_be_moved_alone_to_its_full_level(model):
    alone = {
        control
        for channel in list_channels(place_bones(model))
        for limit, gains in directions(channel)
        for control, gain in gains.items()
        if len(gains) == 1 and gain * abs(limit - channel.rest) > 0.999
    }
    assert set(CONTROLS) - alone == set()


def test_bones_add_to_the_generated_face_within_limits(model):
    channels = list_channels(place_bones(model))
    jaw = next(channel for channel in channels if channel.name == "jaw location y")
    values = {jaw.name: np.array([0.0, 0.25, 0.75, -0.25, -9.0]) * jaw.low}
    posed = drive_controls(channels, values, {"jaw_open": 0.5, "head_yaw": -20.0})
    assert posed["jaw_open"] == pytest.approx([0.5, 0.75, 1.0, 0.25, 0.0])
    assert posed["head_yaw"] == -20


def test_a_removed_muscle_locks_its_direction_and_a_dead_one_does_not_blow_up(model):
    muscles = [
        dataclasses.replace(muscle, strength=0.0) if muscle.name == "jaw_open" else muscle
        for muscle in model.muscles
        if muscle.name not in ("triangularis.L", "lip_bite")
    ]
    channels = {c.name: c for c in list_channels(place_bones(FaceModel(model.head, muscles)))}
    assert channels["mouth_corner.L location y"].low == 0
    assert channels["mouth_corner.R location y"].low < -4
    assert "mouth bite" not in channels
    assert channels["jaw location y"].falling == {"jaw_open": 1.0}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[bones.jaw.drag]\nsideways = { jaw_open = 1.0 }", "sideways"),
        ("[bones.jaw.drag]\ndown = { masseter = 1.0 }", "masseter"),
        ("[bones.jaw.sliders]\n'two words' = 'jaw_open'", "two words"),
        ("[bones.jaw]\ngroup = 'chin'", "chin"),
    ],
)
def test_a_mistake_in_the_preset_is_named(model, override_preset, text, named):
    override_preset("controls", text)
    with pytest.raises(MyofaceError, match=named):
        place_bones(model)
