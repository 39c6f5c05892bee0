"""From a scan to the template in its shape."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, transformed
from ..base.errors import MyofaceError
from ..base.progress import Progress, portion, silent
from ..face.head import head_from_skin
from ..face.template import template
from ..mesh.geometry import similarity, uniform_scale
from .confidence import Verdict, judge
from .features.portrait_landmarks import Marks, find_marks
from .pins import pin_anchors, pinned_pose
from .refusals import require_near, require_pins, require_surface
from .register.pipeline import Stages, run_stages
from .result import Fit
from .scan import Scan
from .search.find_face import sightings
from .search.outer_surface import Target, look_at
from .search.pieces import without_spikes
from .settings import settings
from .template_zones import regions


@dataclass(frozen=True)
class _Face:
    """A place in the scan, and what is seen there."""

    pose: Floats
    target: Target
    marks: Marks


def fit_head(
    scan: Scan,
    rng: np.random.Generator,
    *,
    pins: Mapping[str, Floats] | None = None,
    use_ga: bool = True,
    previous: Floats | None = None,
    progress: Progress = silent,
) -> Fit:
    """Find the face in a scan and fit the template to it.

    `pins` are world positions of landmarks, which the fit passes through. `previous` is an earlier
    fit's `to_world`. It, or three or more pins spread over the face, saves the search.
    """
    pins = pins or {}
    require_surface(scan)
    require_pins(pins)
    progress(0, "Looking over the mesh")
    scan = without_spikes(scan)
    pose = pinned_pose(pins, previous)
    if pose is None:
        face = _found_face(scan, rng, portion(progress, 0, 0.5))
    else:
        face = _face_at(scan, pose, rng, portion(progress, 0, 0.5))
    held = pin_anchors(pins, face.pose)
    require_near(scan, face.target.surface, list(pins), held.positions)
    stages = run_stages(face.target, face.marks, held, use_ga, rng, portion(progress, 0.5, 1))
    return _in_head_space(face.pose, stages, judge(face.target, face.marks, stages, held))


def _face_at(scan: Scan, pose: Floats, rng: np.random.Generator, progress: Progress) -> _Face:
    target = look_at(scan, pose, rng, progress)
    return _Face(pose, target, find_marks(target.relief))


def _found_face(scan: Scan, rng: np.random.Generator, progress: Progress) -> _Face:
    """The first place in which the network sees a face too, or else one whose shape is enough."""
    search, unconfirmed = settings().search, []
    for place in sightings(scan.vertices, scan.triangles, rng, portion(progress, 0, 0.8)):
        face = _face_at(scan, place.to_world, rng, portion(progress, 0.8, 1))
        if place.match >= search.sure or face.marks.trust > 0.5:
            return face
        if place.match >= search.least:
            unconfirmed.append((place.match, face))
    if unconfirmed:
        return max(unconfirmed, key=lambda pair: pair[0])[1]
    raise MyofaceError(
        f"no face was found in {scan.name}: nothing on it has the shape of a nose, eyes and a "
        "mouth. Choose the head's mesh. If it is a stylised head, pin five landmarks: nose_tip, "
        "eye_outer_l, eye_outer_r, mouth_corner_l and mouth_corner_r."
    )


def _in_head_space(pose: Floats, stages: Stages, verdict: Verdict) -> Fit:
    rest, parts = template(), regions()
    frame = similarity(rest.skin, stages.opened, parts.face * parts.areas_mm2)
    frame[:3, 3] = head_from_skin(stages.opened).eye_centres.mean(axis=0)
    inward, scale = np.linalg.inv(frame), uniform_scale(frame)
    on_scan = transformed(inward, stages.skin)
    return Fit(
        head=head_from_skin(transformed(inward, stages.opened)),
        on_scan=on_scan,
        covered=stages.covered,
        to_world=pose @ frame,
        landmarks={name: on_scan[vertex] for name, vertex in rest.landmarks.items()},
        eyes_closed=stages.lids.closed,
        confidence=verdict.confidence,
        vertex_error_mm=verdict.vertex_error_mm / scale,
        surface_error_mm=verdict.surface_error_mm / scale,
        warnings=verdict.warnings,
        stages={name: transformed(inward, skin) for name, skin in stages.skins.items()},
    )
