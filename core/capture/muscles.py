"""The muscle levels that move the template's lips, chin and brows as the performer's moved.

Both are measured alike, in millimetres from their own neutral faces, so the levels suit any rig.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np
import scipy

from ..base.arrays import Bools, Floats, Ints
from ..face.controls import sides
from ..face.head import built_in_head
from ..face.muscles.muscle_set import place_muscles
from ..face.solver import FaceModel
from ..face.template import LIP_BORDER_RING, LIP_SEAM_RING, template
from ..fit.template_zones import lip_edges
from ..performance.grid import Curves
from .points import BROWS, CHIN, KEPT, LIP_ROWS, MOUTH_CORNERS, pick
from .settings import settings
from .smoothing import bridge, glide, steady

_TRIAL_LEVEL = 0.5
_LIP_COLUMNS = (-0.42, 0.0, 0.42)  # Where `LIP_ROWS` are, from the middle to a corner.
_BROWS_MM = ((14.0, 17.0), (34.0, 20.0), (50.0, 14.0))  # Where `BROWS` are on the template.


_Measures = dict[str, Floats]


def solve_mouth(points: Floats, fps: float) -> Curves:
    """From a stilled face's points (T, KEPT, 3). The lips rest where they are nearest shut."""
    usual, measures = settings(), _measure_mouth(points)
    gaps_mm = measures["gap"][:, 1]
    shut = gaps_mm <= max(np.percentile(gaps_mm, usual.rest_percentile), gaps_mm.min() + 1.0)
    rest = {name: np.median(values[shut], axis=0) for name, values in measures.items()}
    # Lips that never meet in the clip are not at rest, and the upper is drawn down to meet.
    rest["gap"] = np.minimum(rest["gap"], usual.shut_gap_mm)
    rest["upper_lip"] = (rest["upper_lip"] + np.median(measures["upper_lip"], axis=0)) / 2
    moves = {
        name: [steady(mm, fps, usual.jitter_mm, usual.calm_s) for mm in (values - rest[name]).T]
        for name, values in measures.items()
    }
    curves = _solve(moves, _measure_mouth, usual.mouth_costs_mm, fps)
    for cheek, smile in zip(sides("orbicularis_orbitalis"), sides("zygomatic_major"), strict=True):
        curves[cheek] = usual.cheek_share * curves[smile]  # The network hardly sees the cheeks.
    return curves


def solve_brows(points: Floats, blinking: Bools, fps: float) -> Curves:
    """They rest where they are fairly low. A blink drags their points, so it is bridged."""
    usual, measures = settings(), _measure_brows(points)
    heights = bridge(measures["brow_heights"].mean(axis=1), ~blinking)
    from_low = np.abs(heights - np.percentile(heights, usual.brow_percentile))
    low = from_low <= np.percentile(from_low, usual.rest_percentile)
    moves = {
        name: [
            glide(mm - np.median(mm[low]), fps, usual.jitter_mm, usual.calm_s)
            for mm in (bridge(column, ~blinking) for column in values.T)
        ]
        for name, values in measures.items()
    }
    return _solve(moves, _measure_brows, usual.brow_costs_mm, fps)


def _measure_mouth(points: Floats) -> _Measures:
    """Each (T, K), in millimetres."""
    corners, lips = pick(points, MOUTH_CORNERS), pick(points, LIP_ROWS)[..., 2]
    return {
        "gap": lips[:, 1] - lips[:, 2],
        "width": corners[:, :1, 0] - corners[:, 1:, 0],
        "corner_heights": corners[..., 2],
        "corner_shift": corners[..., 0].mean(axis=1, keepdims=True),
        "upper_lip": lips[:, 0],
        "lower_lip": lips[:, 3],
        "chin": pick(points, [CHIN])[..., 2],
    }


def _measure_brows(points: Floats) -> _Measures:
    brows = pick(points, BROWS)
    return {
        "brow_heights": brows[..., 2].reshape(len(points), -1),
        "brow_gap": brows[:, :1, 0, 0] - brows[:, 1:, 0, 0],
    }


def _solve(
    moves_mm: Mapping[str, list[Floats]],
    measure: Callable[[Floats], _Measures],
    costs_mm: Mapping[str, float],
    fps: float,
) -> Curves:
    """Non-negative least squares on each frame. A muscle is used as far as it earns its cost."""
    usual, names = settings(), [side for name in costs_mm for side in sides(name)]
    effects = measure(np.array([_move_points(name) for name in names]))
    rows = [usual.weights[name] * effects[name].T for name in moves_mm]
    wanted = [usual.weights[n] * usual.gains.get(n, 1.0) * np.array(v) for n, v in moves_mm.items()]
    costs = np.array([costs_mm[name.partition(".")[0]] for name in names])
    # The square of the summed cost is what keeps two muscles from straining against each other.
    effort = usual.effort_share * costs
    system = np.vstack(
        [*rows, np.diag(costs), effort, usual.asymmetry_cost_mm * _differences(names)]
    )
    targets = np.vstack(wanted).T
    targets = np.pad(targets, ((0, 0), (0, len(system) - targets.shape[1])))
    levels = np.array([scipy.optimize.nnls(system, target)[0] for target in targets])
    # A weak muscle magnifies what jitter is left.
    return {
        name: steady(values, fps, usual.level_jitter, usual.calm_s)
        for name, values in zip(names, levels.clip(0, 1).T, strict=True)
    }


def _differences(names: list[str]) -> Floats:
    """A row for each paired muscle, that gives its left less its right."""
    lefts = [number for number, name in enumerate(names) if name.endswith(".L")]
    return np.eye(len(names))[lefts] - np.eye(len(names))[np.add(lefts, 1)]


@functools.cache
def _move_points(control: str) -> Floats:
    """(KEPT, 3) how far a contraction takes the template's points, for each unit of it."""
    numbers, vertices = _template_vertices()
    moved = np.zeros((len(KEPT), 3))
    moved[np.searchsorted(KEPT, numbers)] = _model().displacement({control: _TRIAL_LEVEL})[vertices]
    return moved / _TRIAL_LEVEL


@functools.cache
def _model() -> FaceModel:
    head = built_in_head()
    return FaceModel(head, place_muscles(head))


@functools.cache
def _template_vertices() -> tuple[Ints, Ints]:
    """The network's points on the mouth, chin and brows, and the template's vertex for each."""
    rest = template()
    corners = [rest.landmarks[f"mouth_corner_{side}"] for side in "lr"]
    (upper_border, lower_border), edges = lip_edges(LIP_BORDER_RING), lip_edges(LIP_SEAM_RING)
    across = rest.skin[corners[0], 0] * np.array(_LIP_COLUMNS)
    lips = [
        row[np.abs(rest.skin[row, :1] - across).argmin(axis=0)]
        for row in (upper_border, *edges, lower_border)
    ]
    front = rest.outer_vertices[rest.skin[rest.outer_vertices, 1] < 20]
    places = np.concatenate([_BROWS_MM, np.multiply(_BROWS_MM, [-1, 1])])
    brows = front[np.linalg.norm(rest.skin[front, None, ::2] - places, axis=2).argmin(axis=0)]
    numbers = np.r_[MOUTH_CORNERS, LIP_ROWS.ravel(), CHIN, BROWS.ravel()]
    return numbers, np.r_[corners, np.ravel(lips), rest.landmarks["chin"], brows]
