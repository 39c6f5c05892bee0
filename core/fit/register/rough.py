"""The first fit of the shape prior: from the template's proportions, or from evolved ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats
from ...base.progress import Progress, portion
from ...face.template import template
from ...mesh.cloud import Pairing
from ..anchors import NO_ANCHORS, Anchors
from ..features.front_view import FrontView
from ..features.portrait_landmarks import Landmarks, detect_reshaped
from ..pins import warp_points, warp_to_pins
from ..search.outer_surface import Target
from ..template_zones import skin_normals, template_zones
from .icp import ROUGH_TOLERANCES_MM, fit_prior
from .layout import outline_vertices
from .pose_and_shape import Estimate, ShapeModel
from .prior import shape_modes
from .proportions import evolve_proportions

_PROGRESS_TEXT = "Matching the head's shape"
_CARICATURE_REACH_MM = 70.0  # More: a pin moves the whole head. Less: it raises a bump.
# The outlines' distance from the template's. Real faces are 1 to 5 mm off. More: a cartoon is taken
# for a real face. Less: a real one loses the prior that suits it.
_STYLISED_MM = 5.5
# The evolved fit's misfit that is accepted, as a share of the plain one's, on a real face and on a
# stylised one. More: a wrong layout is kept. Less: a right one is dropped.
_ACCEPTED_MISFIT = (0.8, 1.15)
# A real face that fits so well, and that the network is so sure of, gains nothing from the GA.
# Looser: an unusual face keeps a poor fit. Tighter: slower.
_CLOSE_MISFIT, _SURE = 0.23, 0.95
_PORTRAIT_REACH_MM = 50.0  # More: the warp overshoots. Less: the portrait is lumpy.
_DEPTH_BLUR_MM = 14.0  # More: a flat face stays round. Less: lids and lips crumple.


@dataclass(frozen=True)
class RoughFit:
    """A shape in which every feature is near enough to be traced."""

    model: ShapeModel
    estimate: Estimate
    guides: Anchors
    """The evolved outlines, if they were used."""
    landmarks: Landmarks

    @property
    def skin(self) -> Floats:
        """(V, 3)."""
        return self.estimate.skin(self.model)


def fit_roughly(
    target: Target,
    landmarks: Landmarks,
    pins: Anchors,
    use_ga: bool,
    rng: np.random.Generator,
    progress: Progress,
) -> RoughFit:
    """Fit the prior, and again from evolved proportions unless that was close. Keep the better.

    A stylised face is then looked at again.
    """
    best = _fit_from(target, template().skin, pins, NO_ANCHORS, landmarks)
    misfit = _misfit(target, best.skin)
    if use_ga and (misfit > _CLOSE_MISFIT or _is_stylised(best.skin) or landmarks.trust < _SURE):
        evolving = portion(progress, 0.2, 0.8)
        outlines = evolve_proportions(target.front, landmarks, pins, rng, evolving)
        progress(0.8, _PROGRESS_TEXT)
        evolved = _fit_from(target, _reshape_template(outlines), pins, outlines, landmarks)
        if _misfit(target, evolved.skin) < _ACCEPTED_MISFIT[_is_stylised(evolved.skin)] * misfit:
            best = evolved
    progress(0.9, _PROGRESS_TEXT)
    if not _is_stylised(best.skin):
        return best
    return replace(best, landmarks=_look_again(target.front, best.skin))


def _look_again(view: FrontView, skin: Floats) -> Landmarks:
    """The network leans toward a usual face in the middle of its crop, so show it one."""
    usual, found = (each[outline_vertices(), ::2] for each in (template().skin, skin))
    return detect_reshaped(view, lambda at: warp_points(usual, found, _PORTRAIT_REACH_MM, at))


def _fit_from(
    target: Target, mean: Floats, pins: Anchors, guides: Anchors, landmarks: Landmarks
) -> RoughFit:
    """Pins reshape the prior's mean, so that a stylised head is not pulled back to a real one."""
    model = ShapeModel(warp_to_pins(mean, pins, _CARICATURE_REACH_MM), shape_modes())
    estimate = Estimate(np.eye(4), np.zeros(model.modes.shape[2]))
    # Evolved outlines have brought the skin near already.
    tolerances_mm = ROUGH_TOLERANCES_MM[3:] if len(guides.vertices) else ROUGH_TOLERANCES_MM
    everywhere = np.ones(len(mean))
    estimate = fit_prior(target.surface, model, estimate, pins + guides, tolerances_mm, everywhere)
    return RoughFit(model, estimate, guides, landmarks)


def _reshape_template(outlines: Anchors) -> Floats:
    """(V, 3) the template through the outlines. Their depths are rough, so those are blurred."""
    usual, goals = template().skin[outlines.vertices], outlines.positions.copy()
    blur = np.exp(-cdist(usual, usual, "sqeuclidean") / (2 * _DEPTH_BLUR_MM**2))
    goals[:, 1] = usual[:, 1] + blur @ (goals - usual)[:, 1] / blur.sum(axis=1)
    return warp_points(usual, goals, _CARICATURE_REACH_MM, template().skin)


def _is_stylised(skin: Floats) -> bool:
    """Whether the features' outlines are far from the template's, at the same overall size."""
    usual, found = (each[outline_vertices(), ::2] for each in (template().skin, skin))
    usual, found = usual - usual.mean(axis=0), found - found.mean(axis=0)
    gaps = usual - found * np.linalg.norm(usual) / np.linalg.norm(found)
    return bool(np.sqrt((gaps**2).sum(axis=1).mean()) > _STYLISED_MM)


def _misfit(target: Target, skin: Floats) -> float:
    """How far the face stands off the scan, and how differently it slopes."""
    zones, surface = template_zones(), target.surface
    face = zones.exposed & (zones.face > 0.9)
    near, cosines = Pairing(surface, face.sum(), 3).update(skin[face], skin_normals(skin)[face])
    gaps_mm = np.abs(((surface.points[near] - skin[face]) * surface.normals[near]).sum(axis=1))
    return float((np.tanh(gaps_mm / 2) + 2 * (1 - cosines)).mean())
