"""Finding the face in a surface of any pose, size and extent, by ICP from many starts.

match = sqrt(mean exp(-misfit)) × the correlation of the two surfaces' band-passed normals.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Ints, dot_rows, normalise
from ...base.derived import derived
from ...base.progress import Progress, portion
from ...face.template import template
from ...mesh.cloud import Pairing, PointCloud, sample_surface
from ...mesh.geometry import triangle_areas
from ..register.pose_and_shape import Estimate, ShapeModel, constrain_to_surface, refine_estimate
from ..register.prior import shape_modes
from ..settings import settings
from ..template_zones import pick_farthest, skin_normals, template_zones
from .nose_tips import PROGRESS_TEXT, guess_poses

_SAMPLE_MM2 = 7.0  # Area for each sample. More: noses blur. Less: slower.
_MOST_SAMPLES = 500_000  # More: slower. Less: a whole figure's nose blurs.
_GUESSES, _FINALISTS = 7, 2  # Poses at each size. More: slower. Less: the face is missed.
_LIKELY_MATCH = 0.35  # 0 to 1. More: needless sizes are tried. Less: wrong places are viewed.
_PLAIN_MATCH = 0.55  # No other size betters this by much. Less: a rough pose is taken.
_SLACK_MM = 0.6  # A probe keeps its sample so far. More: it lags. Less: slower.
_PROBES, _MODES = 260, 24  # More: slower, and anything matches. Less: odd faces do not.
_OPENING_TOLERANCES_MM = (14, 10, 8, 6)  # More: hair pulls. Less: a rough guess is stuck.
_CLOSING_TOLERANCES_MM = (6, 6, 5, 5, 4, 4, 4, 4)  # Likewise.


@dataclass(frozen=True)
class Candidate:
    """Something like a face."""

    to_world: Floats
    """(4, 4) from head space."""
    match: float
    """0 to 1."""


def find_candidates(
    vertices: Floats,
    triangles: Ints,
    area_mm2: tuple[float, float],
    most_faint: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Iterator[Candidate]:
    """Face-like places: the likely ones as they are found, and then the best of the faint.

    `area_mm2` is the least and the most that the whole surface may measure at life size.
    """
    search = settings().search
    areas = triangle_areas(vertices, triangles)
    # A floor or a backdrop of a few huge triangles says nothing of the face's size.
    areas = np.minimum(areas, 100 * np.percentile(areas, 90))
    least, most = np.log(area_mm2)
    wholes_mm2 = np.exp(np.arange(least, most, 2 * np.log(search.scale_step)))
    waiting: list[Candidate] = []
    for step, whole_mm2 in enumerate(wholes_mm2):
        sizing = portion(progress, step / len(wholes_mm2), (step + 1) / len(wholes_mm2))
        sizing(0, PROGRESS_TEXT)
        mm_per_unit = np.sqrt(whole_mm2 / areas.sum())
        count = min(int(whole_mm2 / _SAMPLE_MM2), _MOST_SAMPLES)
        surface, _ = sample_surface(vertices, triangles, areas, count, rng)
        here = _find_at_size(replace(surface, points=surface.points * mm_per_unit), sizing)
        # A doubtful place is offered only once the next size has failed to better it.
        if waiting and waiting[-1].match >= max([_LIKELY_MATCH, *(rival.match for rival in here)]):
            yield waiting.pop()
        to_units = np.diag([*[1 / mm_per_unit] * 3, 1])
        waiting += [replace(one, to_world=to_units @ one.to_world) for one in here]
        waiting.sort(key=lambda one: one.match)
        if waiting and waiting[-1].match >= max(_PLAIN_MATCH, search.sure):
            yield waiting.pop()
    yield from (one for one in waiting[::-1][:most_faint] if one.match >= search.faint)


def _find_at_size(surface: PointCloud, progress: Progress) -> list[Candidate]:
    progress(0.2, PROGRESS_TEXT)
    poses, (vertices, _) = guess_poses(surface, _GUESSES, portion(progress, 0.2, 0.6)), _probes()
    if not len(poses):
        return []
    progress(0.6, PROGRESS_TEXT)
    model = ShapeModel(template().skin[vertices], shape_modes()[vertices, :, :_MODES])
    guesses = Estimate(poses, np.zeros((len(poses), _MODES)))
    guesses = _align(surface, model, guesses, _OPENING_TOLERANCES_MM)
    best = np.argsort(-_score_matches(surface, model, guesses), kind="stable")[:_FINALISTS]
    finalists = Estimate(guesses.pose[best], guesses.coefficients[best])
    finalists = _align(surface, model, finalists, _CLOSING_TOLERANCES_MM)
    return list(map(Candidate, finalists.pose, _score_matches(surface, model, finalists).tolist()))


def _align(
    surface: PointCloud, model: ShapeModel, estimates: Estimate, tolerances_mm: tuple[float, ...]
) -> Estimate:
    pairing = Pairing(surface, len(estimates.pose) * len(model.mean), 1, _SLACK_MM)
    for tolerance_mm in tolerances_mm:
        shapes, normals = estimates.shape(model), _probe_normals(estimates)
        planes = constrain_to_surface(pairing, estimates.place(shapes), normals, tolerance_mm)
        planes = replace(planes, weights=planes.weights * 3 / tolerance_mm**2)
        estimates = refine_estimate(model.modes, estimates, shapes, planes)
    return estimates


def _score_matches(surface: PointCloud, model: ShapeModel, estimates: Estimate) -> Floats:
    """How much of each estimate's face lies on the surface and slopes as it does."""
    points, normals, scales = estimates.skin(model), _probe_normals(estimates), estimates.scale
    near = surface.tree.query(points, k=5, eps=0.2)[1]
    facets = surface.normals.take(near, axis=0)
    signs = np.sign(dot_rows(facets, normals[:, :, None]))
    slopes = normalise(np.einsum("enk,enkc->enc", signs, facets))
    offsets = (surface.points[near[..., 0]] - points) / scales
    heights, cosines = dot_rows(offsets, slopes), dot_rows(slopes, normals)
    # Millimetres, and 1 - cosine. More: any bulge matches. Less: a noisy or odd face does not.
    misfits = (heights / 2.5) ** 2 + dot_rows(offsets, offsets) / 6**2 + (1 - cosines) / 0.1
    in_turn = ((scales > 0.7) & (scales < 1.4)).ravel()  # Other sizes have their own.
    # Any smooth bulge agrees with much of a face, but it has none of the features.
    ours, theirs = ((_band_pass() @ each).reshape(len(each), -1) for each in (normals, slopes))
    likeness = dot_rows(normalise(ours), normalise(theirs))
    return np.sqrt(np.exp(-misfits).mean(axis=1) * in_turn) * likeness.clip(0)


def _probe_normals(estimates: Estimate) -> Floats:
    return _probes()[1] @ estimates.turn.transpose(0, 2, 1)


@functools.cache
@derived
def _probes() -> tuple[Ints, Floats]:
    """Vertices over the face, closer together on its features, and their normals."""
    skin, zones = template().skin, template_zones()
    normals = skin_normals(skin)
    smoothed = zones.neighbour_means @ (zones.neighbour_means @ normals)
    usable = zones.exposed & (zones.face > 0.9) & ((normals * smoothed).sum(axis=1) > 0.85)
    middle = (np.abs(skin[:, 0]) < np.interp(skin[:, 2], [-30, -10], [28, 48])) & (skin[:, 2] < 22)
    vertices = np.r_[
        pick_farthest(np.flatnonzero(usable & middle), _PROBES * 3 // 4),
        pick_farthest(np.flatnonzero(usable & ~middle), _PROBES // 4),
    ]
    return vertices, normals[vertices]


@functools.cache
def _band_pass() -> Floats:
    """The matrix that keeps, of values at the probes, what varies on the scale of a nose."""
    points = template().skin[_probes()[0]]
    squares = cdist(points, points, "sqeuclidean")
    # Coarser: a bulge passes for a face. Finer: noise and personal detail count.
    fine, broad = (np.exp(-squares / (2 * reach_mm**2)) for reach_mm in (3.5, 18.0))
    return fine / fine.sum(axis=1, keepdims=True) - broad / broad.sum(axis=1, keepdims=True)
