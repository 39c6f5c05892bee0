"""Where a face's bones should go in each shape: after the built-in head, scaled to this one."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats
from ..face.template import LIP_CORNER_COLUMNS, LIP_SEAM_RING, template
from ..mesh.raster import rasterise
from .figure import Figure
from .names import bone_role
from .reference import reference_shapes

Motions = dict[str, dict[str, Floats]]
"""By shape and bone, a rigid motion (4, 4) in head space."""

MOUTH_ROLES = ("jaw", "chin", "tongue", "lip_lower", "lip_upper", "corner", "cheek")
LID_ROLES = ("lid_upper", "lid_lower")

_JAW_HINGE_MM = (0.0, 60.0, -35.0)
_LIP_RING = LIP_SEAM_RING - 2
_MOUTH_SHAPES = ("mouth", "cheek", "nose")
_LIDS = {
    "eyeBlink": (0.85, -0.2),
    "eyeWide": (-0.2, 0.05),
    "eyeSquint": (0.05, -0.25),
    "eyeLookDown": (0.4, 0.1),
    "eyeLookUp": (-0.2, -0.1),
}
"""How far the upper and the lower lid turn down, in shares of the eye's opening."""
_OPENINGS_RAD = np.radians(np.arange(0, 91, 5))
_USUAL_OPENING_RAD = float(np.radians(48.0))
_OVERLAP = 1.08
"""Lashes are drawn solid there, and hide the last of the eye before the lids do."""
_PIXELS = 120
_EYE_HALF_WIDTH_MM = 15.0


def move_mouth(figure: Figure, bones: Sequence[str]) -> Motions:
    """For a figure in head space, as are the others here."""
    anchors = {bone: figure.anchor(bone) for bone in bones}
    corners = [abs(at[0]) for bone, at in anchors.items() if bone_role(bone) == "corner"]
    lips = [abs(at[0]) for bone, at in anchors.items() if bone_role(bone).startswith("lip")]
    head = template()
    own_half = head.points[head.landmarks["mouth_corner_l"], 0]
    half = max(corners or [*lips, own_half]) or own_half
    motions = _follow_skin(
        {
            bone: _find_on_mouth(bone_role(bone), at, half)
            for bone, at in anchors.items()
            if bone_role(bone) not in ("jaw", "tongue")
        },
        [shape for shape in reference_shapes() if shape.startswith(_MOUTH_SHAPES)],
        min(half / own_half, 1.0),
    )
    return motions | {"jawOpen": _open_jaw(figure, anchors, half)}


def _find_on_mouth(role: str, anchor: Floats, half_mm: float) -> int:
    """The template's vertex that stands for a bone of the lips, the cheeks or the chin."""
    head = template()
    ring, (left, right) = head.lip_rings[_LIP_RING], LIP_CORNER_COLUMNS
    if role in ("cheek", "chin"):
        return _find_on_face(anchor)
    if role == "corner":
        return int(ring[left if anchor[0] > 0 else right])
    lip = ring[left : right + 1] if role == "lip_lower" else np.r_[ring[: left + 1], ring[right:]]
    across = anchor[0] / half_mm * head.points[ring[left], 0]
    return int(lip[np.abs(head.points[lip, 0] - across).argmin()])


def _find_on_face(anchor: Floats) -> int:
    head = template()
    front = head.outer_vertices[head.points[head.outer_vertices, 1] < 15]
    return int(front[np.linalg.norm((head.points[front] - anchor)[:, ::2], axis=1).argmin()])


def _follow_skin(vertices: Mapping[str, int], shapes: Collection[str], scale: float) -> Motions:
    motions: Motions = {shape: {} for shape in shapes if vertices}
    for shape, moved in motions.items():
        for bone, vertex in vertices.items():
            moved[bone] = np.eye(4)
            moved[bone][:3, 3] = scale * reference_shapes()[shape][vertex]
    return motions


def _open_jaw(figure: Figure, anchors: Mapping[str, Floats], half_mm: float) -> dict[str, Floats]:
    """It turns about its own hinge if it has one, until the lip has dropped as the template's."""
    joints = [figure.joints[bone] for bone in anchors if bone_role(bone) == "jaw"]
    hinges = [at for at in joints if abs(at[0]) < 5 and at[1] > 20]
    hinge = max(hinges, key=lambda at: at[1], default=np.array(_JAW_HINGE_MM))
    head = template()
    lip = head.landmarks["lip_lower"]
    angle = -reference_shapes()["jawOpen"][lip, 2] / (hinge[1] - head.points[lip, 1])

    def share(role: str, across: float) -> float:
        lower = 1 - 0.5 * across**2
        by_role = {"jaw": 1.0, "tongue": 1.0, "corner": 0.4, "lip_lower": lower, "chin": lower}
        return by_role.get(role, 0.0)

    return {
        bone: _turn_down(hinge, angle * share(bone_role(bone), min(abs(at[0]) / half_mm, 1.0)))
        for bone, at in anchors.items()
    }


def move_brows(figure: Figure, bones: Sequence[str]) -> Motions:
    """A brow is where the template's is, however high a cartoon wears it."""
    head = template()
    height = head.points[head.landmarks["brow_mid_l"], 2]
    places = {bone: np.array([figure.anchor(bone)[0], 0, height]) for bone in bones}
    shapes = [shape for shape in reference_shapes() if shape.startswith("brow")]
    return _follow_skin({bone: _find_on_face(at) for bone, at in places.items()}, shapes, 1.0)


def move_lids(figure: Figure, bones: Sequence[str], eye_bones: Sequence[str]) -> Motions:
    """The lids turn about the eyeball's centre, in a blink until they hide it."""
    motions: Motions = {}
    for side, centre in zip(("Left", "Right"), template().eye_centres, strict=True):
        pivots = [figure.joints[bone] for bone in eye_bones]
        centre = next((at for at in pivots if np.linalg.norm(at - centre) < 15), centre)
        tapers = _taper_lids(
            figure, [b for b in bones if figure.anchor(b)[0] * centre[0] > 0], centre
        )
        opening = _measure_opening(figure, tapers, centre, eye_bones)
        for shape, shares in _LIDS.items() if tapers else ():
            motions[shape + side] = {
                bone: _turn_down(centre, shares[LID_ROLES.index(bone_role(bone))] * taper * opening)
                for bone, taper in tapers.items()
            }
    return motions


def _taper_lids(figure: Figure, bones: Sequence[str], centre: Floats) -> dict[str, float]:
    """Each bone's share of its lid's turn: toward the corners the lids are nearer each other."""
    tapers = {}
    for role in LID_ROLES:
        gaps = {b: (figure.anchor(b)[0] - centre[0]) ** 2 for b in bones if bone_role(b) == role}
        for bone, gap in gaps.items():
            tapers[bone] = max(1 - (gap - min(gaps.values())) / _EYE_HALF_WIDTH_MM**2, 0.0)
    return tapers


def _measure_opening(
    figure: Figure, tapers: Mapping[str, float], centre: Floats, eye_bones: Sequence[str]
) -> float:
    """The least angle at which a blink hides the eyeball, found by drawing it from the front."""
    upper, lower = (
        sum(taper * figure.weights([b]) for b, taper in tapers.items() if bone_role(b) == role)
        + np.zeros(len(figure.points))
        for role in LID_ROLES
    )
    arms, is_eyeball = figure.points - centre, figure.weights(eye_bones) > 0.5
    is_near = np.linalg.norm(arms, axis=1) < 2 * _EYE_HALF_WIDTH_MM
    triangles = figure.triangles[is_near[figure.triangles].any(axis=1)]
    seen = []
    for angle in _OPENINGS_RAD:
        moved = arms.copy()
        for weights, share in zip((upper, lower), _LIDS["eyeBlink"], strict=True):
            moved += weights[:, None] * (arms @ _turn_down(centre, share * angle)[:3, :3].T - arms)
        pixels = moved[:, [0, 2, 1]] * _PIXELS / (4 * _EYE_HALF_WIDTH_MM) + _PIXELS / 2
        hits = rasterise(pixels, triangles, (_PIXELS, _PIXELS))
        seen.append(is_eyeball[triangles[hits.triangles]].all(axis=1).sum())
    if min(seen) > seen[0] / 2 or not seen[0]:  # No eyeball is known, or controls move the lids.
        return _USUAL_OPENING_RAD
    is_shut = np.array(seen) <= min(seen) + 0.02 * seen[0]
    return float(_OPENINGS_RAD[is_shut.argmax()]) * _OVERLAP


def _turn_down(pivot: Floats, radians: float) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec([radians, 0, 0]).as_matrix()
    matrix[:3, 3] = pivot - matrix[:3, :3] @ pivot
    return matrix
