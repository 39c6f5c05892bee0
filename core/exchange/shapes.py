"""ARKit's shapes and the Oculus visemes, built on one head from its muscles."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats, smoothstep
from ..face.head import Head
from ..face.solver import FaceModel
from ..speech.visemes.lip_curves import viseme_poses
from .arkit import arkit_tables, look_poses
from .arkit_names import ARKIT_SHAPES

_FAINTEST_MM = 1e-3
_TOWARD_LOWER_LID = (0.0, -1.0, -0.3)


def exchange_shapes(model: FaceModel) -> dict[str, Floats]:
    """Displacements (P, 3) of the 52 shapes, then the 15 visemes. They leave the eyeballs still."""
    tables = arkit_tables()
    shapes = {name: model.displacement(pose) for name, pose in tables.recipes.items()}
    shapes["mouthClose"] = closing_shape(model)
    shapes |= {name: _lid_look_shape(model, name) for name in look_poses()}
    shapes = {name: shapes[name] for name in ARKIT_SHAPES}
    for name, pose in viseme_poses().items():
        shapes[tables.viseme_keys.get(name, f"viseme_{name}")] = model.displacement(pose)
    return {
        name: shape * (np.abs(shape).max(axis=1, keepdims=True) > _FAINTEST_MM)
        for name, shape in shapes.items()
    }


def closing_shape(model: FaceModel) -> Floats:
    """(P, 3) what brings the lips together over a wide open jaw."""
    opened = {"jaw_open": 1.0}
    return model.displacement(opened | {"lip_seal": 1.0}) - model.displacement(opened)


def eye_of(shape: str) -> int:
    """The eye that an eyeLook shape turns: 0 for the left, 1 for the right."""
    return int(shape.endswith("Right"))


def eyeball_turn(head: Head, shape: str, points: Floats, share: float = 1.0) -> Floats:
    """How far points (N, 3) move that turn with the eyeball in an eyeLook shape."""
    gaze = look_poses()[shape]
    angles = share * np.array([-gaze.get("eye_pitch", 0.0), gaze.get("eye_yaw", 0.0)])
    arms = points - head.eye_centres[eye_of(shape)]
    return np.asarray(Rotation.from_euler("xz", angles, degrees=True).apply(arms) - arms)


def _lid_look_shape(model: FaceModel, shape: str) -> Floats:
    head, tables, gaze, eye = model.head, arkit_tables(), look_poses()[shape], eye_of(shape)
    if "eye_pitch" in gaze:
        own_side = (head.points[:, :1] < 0) == eye
        return model.displacement(gaze) * own_side
    lower_lid = head.eye_centres[eye] + head.eye_radii_mm[eye] * np.array(_TOWARD_LOWER_LID)
    distance_mm = np.linalg.norm(head.points - lower_lid, axis=1, keepdims=True)
    near = smoothstep(tables.lid_drag_reach_mm, 0.0, distance_mm)
    return near * eyeball_turn(head, shape, head.points, tables.lid_drag)
