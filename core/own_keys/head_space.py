"""Where a character's head is, from what its keys and bones move."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, normalise, transform_points
from ..render.studio import studio
from .figure import Figure
from .names import bone_role

_LID_CENTRE_MM = (30.0, -14.0, 4.0)
"""In head space, the middle of what a blink of the left eye moves."""
_HEAD_WIDTH_MM, _CROWN_MM, _CHIN_MM = 175.0, 115.0, -110.0
_SQUARE_RAD = np.radians(25.0)
"""A face this near to one of its object's axes is taken to look along it."""
_MARGIN = 1.12
_MOST_ZOOM_OUT = 2.5


def orient_face(figure: Figure, axes: Floats, up: Floats, head: str | None) -> Floats:
    """(4, 4) from a frame with head space's axes, in the world's units, to the world.

    Its origin is in the middle of the head. `axes` (3, 3) are those of the character's object.
    """
    face = _find_face(figure)
    middle = figure.joints[head] if head else _middle_at_height(figure, face, up)
    ahead = face - middle
    ahead -= up * (ahead @ up)
    level = [axis - up * (axis @ up) for axis in (*axes, *-axes) if abs(axis @ up) < 0.7]
    if np.linalg.norm(ahead) < 1e-6 * np.ptp(figure.points):
        ahead = min(level, key=lambda axis: axis[1])  # Blender's characters face -Y.
    square = max(normalise(np.array(level)), key=lambda axis: axis @ ahead)
    ahead = square if square @ normalise(ahead) > np.cos(_SQUARE_RAD) else normalise(ahead)
    frame = np.eye(4)
    frame[:3] = np.column_stack([np.cross(up, ahead), -ahead, up, middle])
    return frame


def _find_face(figure: Figure) -> Floats:
    """A point on the face. The median passes over keys that shape the body or the hair."""
    places = [
        np.average(figure.points[rows], axis=0, weights=(move**2).sum(axis=1))
        for rows, move in figure.keys.values()
    ]
    bones = (bone for bone in figure.skinning if bone_role(bone) not in ("other", "head", "neck"))
    places += map(figure.anchor, bones)
    return np.median(places or figure.points, axis=0)


def _middle_at_height(figure: Figure, face: Floats, up: Floats) -> Floats:
    heights = (figure.points - face) @ up
    above = figure.points[heights >= min(0.0, heights.max())]
    return (above.min(axis=0) + above.max(axis=0)) / 2


def find_eyes(figure: Figure, blink: Floats, eye_bones: Sequence[str]) -> Floats | None:
    """(2, 3) the middles of the left and the right lids, for a figure in its oriented frame."""
    travel = np.linalg.norm(blink, axis=1)
    if travel.any():
        across = figure.points[:, 0] - np.average(figure.points[:, 0], weights=travel)
        halves = [travel * (across * side > 0) for side in (1, -1)]
        if all(map(np.any, halves)):
            lids = np.array([np.average(figure.points, axis=0, weights=half) for half in halves])
            if lids[0, 0] > 0 > lids[1, 0]:
                return lids
    if len(eye_bones) != 2:
        return None
    eyes = np.array(sorted(map(figure.anchor, eye_bones), key=lambda eye: -eye[0]))
    scale = (eyes[0, 0] - eyes[1, 0]) / (2 * _LID_CENTRE_MM[0])
    # An eyeball may be whole or only a front, so its middle does not tell how deep it lies.
    eyes[:, 1] = figure.points[figure.weights(eye_bones) > 0, 1].min()
    return eyes + np.array([0, 0, _LID_CENTRE_MM[2] * scale]) if scale > 0 else None


def fit_head_space(figure: Figure, eyes: Floats | None, skull: Floats) -> Floats:
    """(4, 4) from head space to the oriented frame: by the eyes, or else by the skull's points."""
    matrix = np.eye(4)
    if eyes is None:
        low, high = skull.min(axis=0), skull.max(axis=0)
        scale = (high[0] - low[0]) / _HEAD_WIDTH_MM or 1.0
        matrix[:3, :3] *= scale
        matrix[:3, 3] = (low[0] + high[0]) / 2, low[1] + 45 * scale, high[2] - _CROWN_MM * scale
        return matrix
    across = (eyes[0] - eyes[1]) * [1, 1, 0]
    left, up = normalise(across), np.array([0.0, 0.0, 1.0])
    matrix[:3, :3] = np.column_stack([left, np.cross(up, left), up])
    matrix[:3, :3] *= np.linalg.norm(across) / (2 * _LID_CENTRE_MM[0])
    matrix[:3, 3] = eyes.mean(axis=0) - matrix[:3, 1:3] @ _LID_CENTRE_MM[1:]
    return matrix


def frame_portrait(skull_mm: Floats) -> Floats:
    """(4, 4) in head space, that moves and widens the studio's picture for a cartoon's head."""
    view = studio()
    top = float(np.clip(skull_mm[:, 2].max(), _CROWN_MM, _MOST_ZOOM_OUT * _CROWN_MM))
    # Below the chin, what a head carries is hair, which may be cut off.
    front = skull_mm[(skull_mm[:, 1] < 0) & (np.abs(skull_mm[:, 0]) < _LID_CENTRE_MM[0]), 2]
    bottom = float(np.clip(front.min(initial=0.0), _MOST_ZOOM_OUT * _CHIN_MM, _CHIN_MM))
    matrix = np.eye(4)
    matrix[:3, :3] *= max(1.0, _MARGIN * (top - bottom) / view.height_mm)
    seen_top = transform_points(matrix, np.add(view.centre_mm, [0, 0, view.height_mm / 2]))[2]
    matrix[2, 3] = max(0.0, top + (_MARGIN - 1) / 2 * (top - bottom) - seen_top)
    return matrix
