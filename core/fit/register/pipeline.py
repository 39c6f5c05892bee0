"""The stages that take the template to a face that has been found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, transformed
from ...base.progress import Progress, portion
from ...face.template import LID_MARGIN_RING, template
from ...mesh.geometry import similarity
from ..coverage import coverage
from ..features.ears import find_ears
from ..features.lid_margins import Lids, trace_lids
from ..features.lip_seam import Lips, trace_lips
from ..features.portrait_landmarks import Marks
from ..pins import drawn_to
from ..search.outer_surface import Target
from ..template_zones import regions
from .dense import bent_to, dense_fit
from .genetic import evolved, warped
from .likeness import FINE_TOLERANCES_MM, ROUGH_TOLERANCES_MM, likeness
from .pose_and_shape import NO_ANCHORS, Anchors, Estimate, Model
from .prior import lid_closure, shape_modes

_SHUT = 0.9
"""How much of MakeHuman's closure brings the lids together."""
_CARICATURE_REACH_MM = 70.0
_PIN_REACH_MM = 10.0
_UNSEEN_MM, _UNSEEN_WEIGHT = 20.0, 0.003


@dataclass(frozen=True)
class Stages:
    """What each stage made of the scan, in the space where the face was found."""

    skins: Mapping[str, Floats]
    """(V, 3) after each stage, in order."""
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


def run_stages(
    target: Target,
    marks: Marks,
    pins: Anchors,
    use_ga: bool,
    rng: np.random.Generator,
    progress: Progress,
) -> Stages:
    """Fit the prior, trace the features, warp to them, evolve the rest, and draw the skin on."""
    progress(0, "Matching the head's shape")
    skins = {"search": template().skin}
    model, estimate = _rough_likeness(target, pins)
    skins["shape prior"] = rough = estimate.placed(model)

    progress(0.25, "Tracing the lips and lids")
    lips = trace_lips(target.relief, marks, rough, pins.vertices)
    lids = trace_lids(target.relief, marks, rough, pins.vertices, rng)
    traced = lips.anchors + lids.anchors
    closure = _SHUT * lids.closed * (lid_closure(0) + lid_closure(1))
    model = replace(model, mean=model.mean + closure)
    progress(0.4, "Matching the features")
    ears = find_ears(target.profiles, rough, rng)
    guides = traced + lips.borders + ears + _brows(marks) + pins
    bare = coverage(target, rough, ears.vertices)
    guides += _ordinary(target, model.mean, rough, bare)
    estimate = likeness(target.surface, model, estimate, guides, FINE_TOLERANCES_MM, bare)
    skins["detected landmarks"] = skin = estimate.placed(model)

    anchors = _slid_toward(traced, skin) + (lips.borders if marks.painted else NO_ANCHORS) + pins
    skins["RBF"] = skin = warped(skin, anchors, pins.vertices)
    if use_ga:
        evolving = portion(progress, 0.55, 0.65)
        skins["GA"] = skin = evolved(target.surface, skin, pins.vertices, rng, evolving)
    skin = bent_to(skin, ears)
    covered = coverage(target, skin, ears.vertices)
    skin = dense_fit(target.surface, skin, covered, anchors, portion(progress, 0.7, 1))
    skins["dense fit"] = skin = drawn_to(skin, pins, _PIN_REACH_MM)
    opened = _opened(skin, estimate.pose[:3, :3]) if lids.closed else skin
    strain = float(np.sqrt((estimate.coefficients**2).mean()))
    return Stages(skins, opened, covered, lips, lids, strain)


def _opened(skin: Floats, turn: Floats) -> Floats:
    """Open shut eyes no wider than the template's, since the scan does not say how they open."""
    rest, shares = template(), np.linspace(0.5, 1, 11)
    upright = similarity(skin, rest.skin, regions().face * regions().areas_mm2)
    for side, margin in enumerate(rest.lid_rings[:, LID_MARGIN_RING]):
        lift = -_SHUT * lid_closure(side) @ turn.T
        tried = transformed(upright, skin[margin] + shares[:, None, None] * lift[margin])
        usual_mm = np.ptp(rest.skin[margin, 2])
        skin = skin + np.interp(usual_mm, np.ptp(tried[..., 2], axis=1), shares) * lift
    return skin


def _rough_likeness(target: Target, pins: Anchors) -> tuple[Model, Estimate]:
    """Pins reshape the prior's mean, so that a stylised head is not pulled back to a real one."""
    model = Model(drawn_to(template().skin, pins, _CARICATURE_REACH_MM), shape_modes())
    estimate = Estimate(np.eye(4), np.zeros(model.modes.shape[2]))
    everywhere = np.ones(len(model.mean))
    return model, likeness(target.surface, model, estimate, pins, ROUGH_TOLERANCES_MM, everywhere)


def _brows(marks: Marks) -> Anchors:
    """The height of painted brows, which the shape of the ridge says little about."""
    vertices = np.array([template().landmarks[f"brow_mid_{side}"] for side in "lr"])
    weights = np.tile([0, 0, marks.painted * marks.trust], (2, 1))
    return Anchors(vertices, np.insert(marks.brows, 1, 0, axis=1), weights)


def _ordinary(target: Target, usual: Floats, skin: Floats, covered: Floats) -> Anchors:
    """Keep the unseen skull and ears ordinary, which a striking face would pull out of shape."""
    parts = regions()
    far = np.isinf(target.surface.tree.query(skin, distance_upper_bound=_UNSEEN_MM)[0])
    unseen = np.flatnonzero(parts.outer & (parts.face == 0) & (covered < 0.1) & (far | parts.ears))
    placed = transformed(similarity(usual, skin, parts.face * parts.areas_mm2), usual[unseen])
    return Anchors(unseen, placed, np.full(placed.shape, _UNSEEN_WEIGHT))


def _slid_toward(traced: Anchors, skin: Floats) -> Anchors:
    """A furrow's height is exact but its ends are vague, so the shape has a say in those."""
    positions = traced.positions.copy()
    positions[:, 0] += 0.4 * (skin[traced.vertices, 0] - positions[:, 0]).clip(-2, 2)
    return replace(traced, positions=positions)
