"""Between control curves and MPEG-4 facial animation parameters, on a given face."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.errors import prefix_place
from ..base.presets import Table, finite, from_preset
from ..base.rows import format_csv
from ..expression.poses import Pose, read_pose
from ..face.controls import CONTRACTIONS
from ..face.eye_range import split_eyes
from ..face.head import built_in_head
from ..face.muscles.muscle_set import place_muscles
from ..face.shape_keys import build_shape_keys, key_weights
from ..face.solver import FaceModel
from ..performance.performance import Performance
from .arkit import Curves, seal_for
from .fap_file import FAP_COUNT, FapAnimation, read_fap_file
from .feature_points import distance_features, fap_table, fap_units_mm
from .shapes import closing_shape

_HOLD_S = 1.0
"""How long a file of one frame holds its pose."""
_TRIAL_FRAMES = 40
_LEAST_REACH_MM = 0.1
_NOT_SOLVED = frozenset({"lip_seal", "lip_bite", "lid_squeeze.L", "lid_squeeze.R"})
"""Controls whose effect depends on the others. Other muscles can make the same shapes."""


@dataclass(frozen=True)
class _Fitting:
    weights: Floats
    """(M,) of the parameters that move a point."""
    unused_weight: float
    efforts: Pose
    effort_mm: float
    effort_per_misfit: float


@from_preset("fap")
def _fitting(table: Table) -> _Fitting:
    fitting = table["fitting"]
    return _Fitting(
        np.array([finite(fitting["weights"].get(str(n), 1.0)) for n in fap_table().numbers]),
        finite(fitting["unused_weight"]),
        read_pose(fitting["efforts"]),
        finite(fitting["effort_mm"]),
        finite(fitting["effort_per_misfit"]),
    )


def feature_motion(model: FaceModel, curves: Curves) -> Floats:
    """Displacements (T, K, 3) of the feature points, as the rig's shape keys give them."""
    vertices = fap_table().vertices
    keys = build_shape_keys(model)
    weights = key_weights(curves, keys)
    return np.tensordot(
        np.array(list(weights.values())).T, [keys[name][vertices] for name in weights], axes=1
    )


def fap_animation(model: FaceModel, curves: Curves, fps: float) -> FapAnimation:
    """The parameters of curves that have a value for each frame."""
    table = fap_table()
    along_mm = table.along_mm(feature_motion(model, curves))
    values = np.zeros((len(along_mm), FAP_COUNT + 1))
    values[:, table.numbers] = along_mm / _steps_mm(model)
    eyes = split_eyes(curves)
    for number, (control, steps_per_degree) in table.turns.items():
        own = eyes["_r_" in table.names[number]]
        values[:, number] = own.get(control, 0.0) * steps_per_degree
    return FapAnimation(fps, np.arange(len(values), dtype=float), values, frozenset(table.names))


def features_csv(model: FaceModel, performance: Performance) -> str:
    """`time`, then the distance features f1 to f15; a row for each of the performance's times."""
    features = distance_features(model.head, feature_motion(model, performance.curves))
    rows = zip(performance.times_s, *features.values(), strict=True)
    cells = ([f"{time_s:.4f}", *(str(round(value)) for value in row)] for time_s, *row in rows)
    return format_csv(["time", *features], cells)


def read_fap(path: Path, model: FaceModel | None = None) -> Performance:
    """Read a FAP file as the contractions that best show it on a face, or on the built-in one."""
    animation = read_fap_file(path)
    if model is None:
        head = built_in_head()
        model = FaceModel(head, place_muscles(head))
    curves, unshown = _solve_contractions(animation, model)
    curves |= _rotations(animation)
    times_s = animation.frames / animation.fps
    if len(times_s) == 1:
        times_s = np.array([0.0, _HOLD_S])
        curves = {control: np.repeat(values, 2) for control, values in curves.items()}
    warnings = list(animation.warnings)
    if unshown:
        names = ", ".join(f"{number} ({fap_table().names[number]})" for number in unshown)
        warnings.append(prefix_place(f"the rig cannot show these FAPs: {names}.", path))
    return Performance(times_s, curves, warnings=tuple(warnings))


def _steps_mm(model: FaceModel) -> Floats:
    units_mm = fap_units_mm(model.head)
    return np.array([units_mm[unit] for unit in fap_table().units])


def _rotations(animation: FapAnimation) -> dict[str, Floats]:
    """Each turn in degrees. The eyes take the mean of those that are set."""
    angles: dict[str, list[Floats]] = {}
    for number, (control, steps_per_degree) in fap_table().turns.items():
        if number in animation.given:
            angles.setdefault(control, []).append(animation.values[:, number] / steps_per_degree)
    return {control: np.mean(each, axis=0) for control, each in angles.items()}


def _solve_contractions(
    animation: FapAnimation, model: FaceModel
) -> tuple[dict[str, Floats], list[int]]:
    """The curves, and the parameters in use that no muscle moves."""
    table, fitting = fap_table(), _fitting()
    names = [control for control in CONTRACTIONS if control not in _NOT_SOLVED]
    shapes = [*(model.displacement({name: 1.0}) for name in names), closing_shape(model)]
    effects_mm = table.along_mm(np.array(shapes)[:, table.vertices]).T
    wanted_mm = animation.values[:, table.numbers] * _steps_mm(model)
    wanted_mm -= _lid_follow_mm(animation, model)
    used = np.flatnonzero(animation.values.any(axis=0))
    weights = fitting.weights * np.where(np.isin(table.numbers, used), 1.0, fitting.unused_weight)
    efforts = np.array([fitting.efforts.get(name, 1.0) for name in (*names, "lip_seal")])
    *levels, closing = _solve_levels(effects_mm * weights[:, None], wanted_mm * weights, efforts).T
    curves = dict(zip(names, levels, strict=True))
    curves["lip_seal"] = seal_for(closing, curves["jaw_open"])

    reached = table.numbers[np.abs(effects_mm).max(axis=1) > _LEAST_REACH_MM]
    return curves, np.setdiff1d(used, [*reached, *table.turns]).tolist()


def _lid_follow_mm(animation: FapAnimation, model: FaceModel) -> Floats:
    """(T, M) what the lids do by themselves as the eyes pitch, where the file sets the lids too."""
    table = fap_table()
    pitch = _rotations(animation).get("eye_pitch", np.zeros(len(animation.frames)))
    angles = np.linspace(-45.0, 45.0, 19)
    moved = np.array([model.displacement({"eye_pitch": angle})[table.vertices] for angle in angles])
    following = scipy.interpolate.make_interp_spline(angles, table.along_mm(moved), k=1)(pitch)
    return following * np.isin(table.numbers, list(animation.given))


def _solve_levels(effects: Floats, wanted: Floats, efforts: Floats) -> Floats:
    """Levels (T, C), such that `effects` (M, C) times each is near `wanted` (T, M).

    A file made for another face asks for shapes that this one cannot make, and muscles that strain
    after them pull a grimace. So the worse a trial fit is, the more each contraction costs.
    """
    fitting = _fitting()
    trial = wanted[np.argsort(np.abs(wanted).sum(axis=1))[-_TRIAL_FRAMES:]]
    levels = _fit_levels(effects, trial, fitting.effort_mm * efforts)
    misfit_mm = np.linalg.norm(levels @ effects.T - trial, axis=1).mean()
    effort_mm = max(fitting.effort_mm, fitting.effort_per_misfit * misfit_mm)
    return _fit_levels(effects, wanted, effort_mm * efforts)


def _fit_levels(effects: Floats, wanted: Floats, costs_mm: Floats) -> Floats:
    """Least squares from 0 to 1, in which each full contraction counts as an error of its cost."""
    system = np.vstack([effects, np.diag(costs_mm)])
    levels = np.zeros((len(wanted), len(costs_mm)))
    for frame, target in enumerate(np.pad(wanted, ((0, 0), (0, len(costs_mm))))):
        levels[frame] = scipy.optimize.nnls(system, target)[0]
        if levels[frame].max() > 1.0:  # The solver with both bounds is ten times slower.
            levels[frame] = scipy.optimize.lsq_linear(
                system, target, bounds=(0.0, 1.0), method="bvls"
            ).x
    return np.clip(levels, 0.0, 1.0)
