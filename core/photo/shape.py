"""The head's shape and the cameras that best explain the photographs.

They minimise Σ ((project(template + modes c) - goal) / error)² + k |c|², with like terms for the
shading. Each photograph has its own expression, which is fitted and then left out. Radial basis
functions carry the skin the rest of the way to the first photograph's marks.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..base.arrays import Floats, smoothstep
from ..binding.fine_skin import fine_skin
from ..face.template import template
from ..fit.features.network import NAMED_POINTS
from ..fit.register.prior import shape_modes
from ..fit.template_zones import lip_edges
from ..mesh.topology import build_edge_graph, distance_from
from .camera import Camera
from .expression import Expression, read_expression
from .marks import Marks, match_marks
from .outline import mark_skull
from .portrait import Portrait
from .relief import Relief

_ROUNDS, _STEPS = 2, 4
_POSING_STEPS = 8
_STIFFNESS = 16.0  # Neighbouring marks err together. More: the template. Less: a caricature.
_LIP_REACH_MM = 22.0
_RELAXING = 0.75  # More: everyone who smiles gets one mouth. Less: it is stiff at rest.
_LIP_SWELLING = 1.15  # From a smile to rest.
_SMILE_WIDENING, _SMILE_DROP_MM = 0.07, 4.0  # Of the jaw and the chin, beyond what the modes do.
_OUTLIER = 3.0  # Standard errors, past which a mark counts for less.
_WARP_REACH_MM, _WARP_MM = 9.0, 1.2  # More: features are missed. Less: the skin ripples.


@dataclass(frozen=True, eq=False)
class View:
    """One photograph of the head."""

    portrait: Portrait
    camera: Camera
    expression: Floats
    """(V, 3) from the skin at rest to the skin as this photograph shows it."""


def fit_shape(portraits: Sequence[Portrait]) -> tuple[Floats, list[View]]:
    """The skin (V, 3) at rest, in the template's space, and how each portrait sees it."""
    skin, relief = template().skin, Relief(portraits, shape_modes())
    views = [View(each, _aim_camera(each), np.zeros_like(skin)) for each in portraits]
    for _ in range(_ROUNDS):
        marks = [match_marks(v.portrait.face, skin + v.expression, v.camera) for v in views]
        skin, views = _fit_prior(views, marks, relief)
    skulls = [mark_skull(v.portrait, v.camera, fine_skin().matrix @ skin) for v in views]
    skin, views = _fit_prior(views, [a + b for a, b in zip(marks, skulls, strict=True)], relief)
    warp = _warp_to_marks(skin + views[0].expression, views[0].camera, marks[0])
    # What the modes miss of a smile is no part of the face at rest.
    doing = read_expression(portraits[0].face)
    mouth = np.exp(-np.square((skin - skin[template().landmarks["lip_lower"]]) / 45).sum(axis=1))
    passing = max(doing.smile, doing.parting) * (1.5 * mouth).clip(max=1)[:, None] * warp
    rest = _shut_lips(_relax_mouth(skin + warp - passing, doing.smile * (1.6 * mouth).clip(max=1)))
    rest = _relax_jaw(_thin_lips(rest, doing), doing)
    shown = [skin + warp, *(skin + warp - passing for _ in views[1:])]
    return rest, [
        replace(view, expression=view.expression + seen - rest)
        for view, seen in zip(views, shown, strict=True)
    ]


def _relax_mouth(skin: Floats, smiling: Floats) -> Floats:
    """Toward the template's mouth, by shares (V,): a smile stretches any lips wide and thin."""
    offsets = skin - template().skin
    own = offsets - np.average(offsets, axis=0, weights=smiling + 1e-9)
    return skin - _RELAXING * smiling[:, None] * own


def _thin_lips(skin: Floats, doing: Expression) -> Floats:
    """The template's lips are full, and relaxing toward them must not give them to everyone."""
    upper, lower = skin[[template().landmarks[name] for name in ("lip_upper", "lip_lower")]]
    share = np.clip(_LIP_SWELLING * doing.red_mm / (upper[2] - lower[2]), 0.78, 1)
    offsets = skin - (upper + lower) / 2
    near = np.exp(-np.square(offsets / [45, 45, _LIP_REACH_MM]).sum(axis=1))
    return skin - np.outer(doing.smile * (1 - share) * near * offsets[:, 2], [0, 0, 1])


def _relax_jaw(skin: Floats, doing: Expression) -> Floats:
    """A smile spreads the cheeks and draws the chin down, which the fit takes for a heavy jaw."""
    x, y, z = template().skin.T
    jaw = doing.smile * smoothstep(95, 55, y) * smoothstep(-150, -115, z)
    inward = _SMILE_WIDENING * x * smoothstep(-15, -65, z)
    return skin + jaw[:, None] * np.c_[-inward, 0 * y, _SMILE_DROP_MM * smoothstep(-78, -105, z)]


def _shut_lips(skin: Floats) -> Floats:
    """With the template's slit between the lips, and no more."""
    rest = template()
    (upper, lower), shifts = lip_edges(), np.zeros_like(skin)
    order = np.linspace(0, len(lower) - 1, len(upper)).round().astype(int)
    gaps = (
        skin[upper, 2] - skin[lower[order], 2] - (rest.skin[upper, 2] - rest.skin[lower[order], 2])
    )
    gap = np.interp(skin[:, 0], np.sort(skin[upper, 0]), gaps, 0, 0)
    # Each lip goes half way, and takes the skin near it along.
    to_upper, to_lower = (
        distance_from(
            build_edge_graph(skin, rest.triangles), np.isin(np.arange(len(skin)), edge), 60
        )
        for edge in (upper, lower)
    )
    near = smoothstep(_LIP_REACH_MM, 0, np.minimum(to_upper, to_lower))
    shifts[:, 2] = np.sign(to_upper.clip(max=60) - to_lower.clip(max=60)) * near * gap / 2
    return skin + shifts


def _aim_camera(portrait: Portrait) -> Camera:
    """From the seven points that are also the template's landmarks."""
    camera = Camera.in_front(len(portrait.colours), 480.0)
    points = template().skin[[template().landmarks[name] for name in NAMED_POINTS]]
    found = portrait.face.points[list(NAMED_POINTS.values())]
    for _ in range(_POSING_STEPS):
        misses, slopes = _linearise(camera, points, found / [1, 1, camera.pixels_per_mm])
        camera = camera.moved(np.linalg.lstsq(slopes.reshape(-1, 6), misses.ravel(), rcond=None)[0])
    return camera


def _linearise(camera: Camera, points: Floats, goals: Floats) -> tuple[Floats, Floats]:
    """Misses (M, 3) in millimetres, and how `Camera.moved` mends them (M, 3, 6)."""
    to_mm, seen = np.array([1 / camera.pixels_per_mm] * 2 + [1]), camera.project(points)
    slopes = np.stack([camera.moved(1e-4 * step).project(points) - seen for step in np.eye(6)], 2)
    misses, slopes = (goals - seen) * to_mm, slopes * to_mm[:, None] / 1e-4
    for array in (misses, slopes):
        array[:, 2] -= array[:, 2].mean(axis=0)
    return misses, slopes


def _fit_prior(
    views: Sequence[View], marks: Sequence[Marks], relief: Relief
) -> tuple[Floats, list[View]]:
    """Gauss-Newton. The unknowns are the shape's modes, then each view's expression and camera."""
    rest, modes = template().skin, shape_modes()
    acts = [read_expression(view.portrait.face).list_modes() for view in views]
    cameras, shared, own = [view.camera for view in views], modes.shape[2], acts[0].shape[2] + 6
    owned = shared + np.arange(len(views) * own).reshape(-1, own)
    unknowns = np.zeros(shared + owned.size)
    stiffness = np.ones(len(unknowns))
    stiffness[:shared], stiffness[owned[:, -6:]] = _STIFFNESS, 0
    for _ in range(_STEPS):
        system, gradient = np.diag(stiffness), -stiffness * unknowns
        for view, camera, mark, act, columns in zip(
            views, cameras, marks, acts, owned, strict=True
        ):
            at = np.r_[:shared, columns]
            moves, levels = np.dstack([modes, act]), unknowns[at[:-6]]
            slopes, misses = _weigh_marks(camera, mark, moves, levels)
            system[np.ix_(at, at)] += slopes.T @ slopes
            gradient[at] += slopes.T @ misses
            slopes, misses = relief.weigh(view.portrait, camera, rest + moves @ levels)
            system[:shared, :shared] += slopes.T @ slopes
            gradient[:shared] += slopes.T @ misses
        step = np.linalg.solve(system, gradient)
        cameras = [camera.moved(step[at[-6:]]) for camera, at in zip(cameras, owned, strict=True)]
        unknowns += step
    return rest + modes @ unknowns[:shared], [
        View(view.portrait, camera, act @ unknowns[at[:-6]])
        for view, camera, act, at in zip(views, cameras, acts, owned, strict=True)
    ]


def _weigh_marks(
    camera: Camera, marks: Marks, modes: Floats, levels: Floats
) -> tuple[Floats, Floats]:
    """Slopes (3M, modes + 6) and misses (3M,), in standard errors."""
    pick = fine_skin().matrix[marks.vertices]
    moves = (pick @ modes.reshape(len(modes), -1)).reshape(-1, *modes.shape[1:])
    misses, by_camera = _linearise(camera, pick @ template().skin + moves @ levels, marks.goals)
    by_mode = camera.axes @ moves
    by_mode[:, 2] -= by_mode[:, 2].mean(axis=0)
    errors = np.hypot(marks.errors_mm, misses / _OUTLIER)
    slopes = np.dstack([by_mode, by_camera]) / errors[..., None]
    return slopes.reshape(misses.size, -1), (misses / errors).ravel()


def _warp_to_marks(skin: Floats, camera: Camera, marks: Marks) -> Floats:
    """(V, 3) a smooth shift across the line of sight, by Gaussian process regression."""
    points = fine_skin().matrix[marks.vertices] @ skin
    misses = _linearise(camera, points, marks.goals)[0][:, :2]

    def kernel(places: Floats) -> Floats:
        reaches = cdist(places, points) / _WARP_REACH_MM
        return _WARP_MM**2 * (1 + reaches) * np.exp(-reaches)

    weights = np.linalg.solve(kernel(points) + np.diag(marks.errors_mm[:, 0] ** 2 / 2), misses)
    return kernel(skin) @ weights @ camera.axes[:2]
