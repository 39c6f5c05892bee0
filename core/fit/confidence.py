"""How far a fit can be believed, and what to tell the user where it cannot."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..face.template import template
from ..mesh.cloud import PointCloud
from .anchors import Anchors
from .features.portrait_landmarks import Landmarks
from .register.steps import Registration
from .search.outer_surface import Target
from .template_zones import template_zones

_WARN_BELOW = 0.75  # Belief, 0 to 1. More: good fits warn. Less: bad ones pass.
_OVERHANG_MM = 1.5  # More: holes go unnoticed. Less: the gaps between samples count as error.
_LOOSE_PIN_MM = 4.0  # More: a pin in the air passes. Less: one on a coarse mesh warns.
_PARTED_MM = 3.0  # More: an open mouth passes. Less: a deep seam warns.
_PIN_THEM = "Check the landmarks, pin any that are off, and fit again."
_DISPUTED_EYES = (
    "The eyes' outer corners are uncertain: lashes may have been taken for part of the eyes. "
    "Check a blink; if it is off, pin both outer corners and fit again."
)


@dataclass(frozen=True)
class Verdict:
    """The judgement of a fit, in the millimetres of the space where the face was found."""

    confidence: float
    warnings: tuple[str, ...]
    vertex_error_mm: Floats
    surface_error_mm: float


def judge_fit(
    target: Target, landmarks: Landmarks, steps: Registration, pins: Anchors, disputed_eyes: bool
) -> Verdict:
    """A fit is as good as its weakest check, and a little worse for each of the others."""
    zones = template_zones()
    errors_mm = _distances_mm(target.surface, steps.skin)
    weights = steps.covered * zones.face * zones.exposed * zones.areas_mm2
    mean_mm = float(errors_mm @ weights / max(weights.sum(), 1e-9))
    disputes = [(0.7, _DISPUTED_EYES)] if disputed_eyes else []
    checks = sorted([*_run_checks(target, landmarks, steps, pins, mean_mm), *disputes])
    beliefs = np.array([belief for belief, _ in checks])
    confidence = beliefs[0] * (0.94 + 0.06 * beliefs[1:].prod())
    warnings = [warning for belief, warning in checks if belief < _WARN_BELOW]
    if steps.lips.gap_mm > _PARTED_MM:
        warnings.append(
            f"The lips are parted by {steps.lips.gap_mm:.0f} mm. Wrap mode shuts them, and in own "
            "mode they rest so. A scan with its mouth closed speaks better."
        )
    shown = zones.exposed * np.maximum(steps.covered, zones.face > 0.9)
    return Verdict(float(confidence), tuple(warnings), errors_mm * shown, mean_mm)


def _distances_mm(surface: PointCloud, points: Floats) -> Floats:
    """To the plane of the nearest sample, and on to the sample if the plane has ended."""
    near = surface.tree.query(points)[1]
    offsets, normals = surface.points[near] - points, surface.normals[near]
    sideways = np.linalg.norm(np.cross(offsets, normals), axis=1)
    return np.hypot((offsets * normals).sum(axis=1), np.maximum(sideways - _OVERHANG_MM, 0))


def _run_checks(
    target: Target, landmarks: Landmarks, steps: Registration, pins: Anchors, error_mm: float
) -> Iterator[tuple[float, str]]:
    """Each check's belief from 0 to 1, and its warning."""
    rest, lips, lids = template(), steps.lips, steps.lids
    pinned = {name for name, vertex in rest.landmarks.items() if vertex in pins.vertices}
    mouth, eyes = (sum(name.startswith(part) for name in pinned) for part in ("mouth", "eye"))
    # Each is a floor plus evidence. Higher floors or limits hide faults; lower ones invent them.
    vouched = 0.65 * min(len(pinned) / 5, 1)
    yield (
        max(0.25 + 0.75 * landmarks.trust, vouched),
        f"This does not look like a real human face, so the fit may be wrong. {_PIN_THEM}",
    )
    yield (
        max(0.45 + 0.55 * lips.clarity * _falloff(lips.surprise_mm, 1.5, 5), 0.4 * mouth),
        "The line between the lips is unclear. Check that the mouth opens in the right place; "
        "if not, pin both mouth corners and fit again.",
    )
    yield (
        max(0.45 + 0.2 * landmarks.trust + 0.35 * lids.clarity, 0.2 * eyes),
        "The eyelids' edges are unclear. Check a blink; "
        "if it is off, pin the four eye corners and fit again.",
    )
    for name, rings in (("eyes", rest.lid_rings[:, :4]), ("mouth", rest.lip_rings[:4])):
        yield (
            0.3 + 0.7 * _falloff(1 - steps.covered[rings].mean(), 0.05, 0.4),
            f"Skin is missing or hidden round the {name}, so its shape is a guess. {_PIN_THEM}",
        )
    yield (
        0.2 + 0.8 * _falloff(error_mm, 0.1, 1.2),
        f"The fit is {error_mm:.1f} mm from the scan on average. See the error map. {_PIN_THEM}",
    )
    yield (
        0.4 + 0.6 * _falloff(steps.strain, 1.2, 4.0),
        f"The head is far from human proportions, or the fit has slid. {_PIN_THEM}",
    )
    off_mm = _distances_mm(target.surface, pins.positions)
    for vertex, gap_mm in zip(pins.vertices, off_mm, strict=True):
        if gap_mm > _LOOSE_PIN_MM:
            name = next(name for name in pinned if rest.landmarks[name] == vertex)
            yield (
                0.5,
                f"The landmark {name} is {gap_mm:.0f} mm off the skin. Snap it onto the mesh.",
            )


def _falloff(value: float, fine: float, bad: float) -> float:
    return float(smoothstep(bad, fine, value))
