"""The steps that take the template to a found face, after Bui's thesis, 3.3."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, transform_points
from ...base.progress import Progress, portion
from ...face.template import LID_MARGIN_RING, template
from ...mesh.geometry import fit_similarity
from ..anchors import NO_ANCHORS, Anchors
from ..coverage import find_coverage
from ..features.ears import find_ears
from ..features.lid_margins import Lids, trace_lids
from ..features.lip_seam import Lips, trace_lips
from ..features.nose_tip import anchor_nose_tip
from ..features.portrait_landmarks import Landmarks
from ..pins import warp_to_pins
from ..search.outer_surface import Target
from ..template_zones import template_zones
from .dense import bend_ears, fit_dense
from .genetic import evolve_skin, warp_to_landmarks
from .icp import FINE_TOLERANCES_MM, fit_prior
from .prior import lid_closures
from .rough import fit_roughly

_SHUT_SHARE = 0.9  # Of MakeHuman's closure. More: the lids cross. Less: they do not meet.
_PIN_REACH_MM = 10.0  # More: a pin lifts skin off the scan. Less: it makes a spike.
_UNSEEN_MM = 20.0  # From the scan. More: an unseen skull drifts. Less: a seen one is held off it.
_UNSEEN_WEIGHT = 0.003  # Per mm². More: it holds the face back. Less: the skull drifts.


@dataclass(frozen=True)
class Registration:
    """What each step made of the scan, in the space where the face was found."""

    skins: Mapping[str, Floats]
    """(V, 3) after each step, in order."""
    opened: Floats
    """(V, 3) the last, with its eyes open."""
    covered: Floats
    lips: Lips
    lids: Lids
    strain: float
    """How unusual the head is: the root mean square of the prior's coefficients."""

    @property
    def skin(self) -> Floats:
        """(V, 3) the last."""
        return self.skins["dense fit"]


def register_template(
    target: Target,
    landmarks: Landmarks,
    pins: Anchors,
    use_ga: bool,
    rng: np.random.Generator,
    progress: Progress,
) -> Registration:
    """Fit the prior, trace the features, warp to them, evolve the rest, and draw the skin on."""
    progress(0, "Matching the head's shape")
    skins = {"search": template().skin}
    # With its own generator, the GA changes nothing where its results are not kept.
    breeding = np.random.default_rng(rng.integers(2**32))
    start = fit_roughly(target, landmarks, pins, use_ga, breeding, portion(progress, 0, 0.25))
    model, estimate, landmarks = start.model, start.estimate, start.landmarks
    skins["shape prior"] = rough = estimate.skin(model)

    progress(0.25, "Tracing the lips and lids")
    lips = trace_lips(target.front, landmarks, rough, pins.vertices)
    progress(0.3, "Tracing the lips and lids")
    lids = trace_lids(target.front, landmarks, rough, pins.vertices, rng)
    traced = lips.anchors + lids.anchors
    closure = _SHUT_SHARE * lids.closed * lid_closures().sum(axis=0)
    model = replace(model, mean=model.mean + closure)
    progress(0.4, "Matching the features")
    ears = find_ears(target.profiles, rough, rng)
    guides = start.guides + traced + lips.borders + ears + _anchor_brows(landmarks) + pins
    progress(0.45, "Matching the features")
    bare = find_coverage(target, rough, ears.vertices)
    guides += _anchor_unseen(target, model.mean, rough, bare)
    estimate = fit_prior(target.surface, model, estimate, guides, FINE_TOLERANCES_MM, bare)
    skins["detected landmarks"] = skin = estimate.skin(model)

    borders = lips.borders if landmarks.painted else NO_ANCHORS
    tip = anchor_nose_tip(target.surface.points, skin, pins.vertices)
    anchors = _slide_toward(traced, skin) + borders + tip + pins
    skins["RBF"] = skin = warp_to_landmarks(skin, anchors, pins.vertices)
    if use_ga:
        evolving = portion(progress, 0.55, 0.65)
        skins["GA"] = skin = evolve_skin(target.surface, skin, pins.vertices, breeding, evolving)
    skin = bend_ears(skin, ears)
    covered = find_coverage(target, skin, ears.vertices)
    skin = fit_dense(target.surface, skin, covered, anchors, portion(progress, 0.7, 1))
    skins["dense fit"] = skin = warp_to_pins(skin, pins, _PIN_REACH_MM)
    opened = _open_eyes(skin, estimate.pose[:3, :3]) if lids.closed else skin
    strain = float(np.sqrt((estimate.coefficients**2).mean()))
    return Registration(skins, opened, covered, lips, lids, strain)


def _open_eyes(skin: Floats, turn: Floats) -> Floats:
    """Open shut eyes no wider than the template's, since the scan does not say how they open."""
    rest, shares = template(), np.linspace(0.5, 1, 11)
    upright = fit_similarity(skin, rest.skin, template_zones().face * template_zones().areas_mm2)
    for side, margin in enumerate(rest.lid_rings[:, LID_MARGIN_RING]):
        lift = -_SHUT_SHARE * lid_closures()[side] @ turn.T
        tried = transform_points(upright, skin[margin] + shares[:, None, None] * lift[margin])
        usual_mm = np.ptp(rest.skin[margin, 2])
        skin = skin + np.interp(usual_mm, np.ptp(tried[..., 2], axis=1), shares) * lift
    return skin


def _anchor_brows(landmarks: Landmarks) -> Anchors:
    """The height of painted brows, which the shape of the ridge says little about."""
    vertices = np.array([template().landmarks[f"brow_mid_{side}"] for side in "lr"])
    weights = np.tile([0, 0, landmarks.painted * landmarks.trust], (2, 1))
    return Anchors(vertices, np.insert(landmarks.brows, 1, 0, axis=1), weights)


def _anchor_unseen(target: Target, usual: Floats, skin: Floats, covered: Floats) -> Anchors:
    """Keep the unseen skull and ears ordinary, which a striking face would pull out of shape."""
    zones = template_zones()
    far = np.isinf(target.surface.tree.query(skin, distance_upper_bound=_UNSEEN_MM)[0])
    unseen = np.flatnonzero(zones.outer & (zones.face == 0) & (covered < 0.1) & (far | zones.ears))
    placed = transform_points(
        fit_similarity(usual, skin, zones.face * zones.areas_mm2), usual[unseen]
    )
    return Anchors(unseen, placed, np.full(placed.shape, _UNSEEN_WEIGHT))


def _slide_toward(traced: Anchors, skin: Floats) -> Anchors:
    """A furrow's height is exact but its ends are vague, so the shape has a say in those."""
    positions = traced.positions.copy()
    # A share, of up to 2 mm. More: corners follow the prior. Less: they follow noise.
    positions[:, 0] += 0.4 * (skin[traced.vertices, 0] - positions[:, 0]).clip(-2, 2)
    return replace(traced, positions=positions)
