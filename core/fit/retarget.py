"""From a scan to the template in its shape.

search/     Nose-like tips are matched with the template, and the head's outer surface is drawn.
features/   A network outlines the eyes and lips on portraits, and confirms that this is a face.
register/   The GA lays out the features, and the shape prior is fitted.
features/   The lip seam, lid margins and ears are traced, and the prior is fitted again to them.
register/   An RBF warp, the GA on the cheeks, jaw and forehead, and a dense fit.

Where the network sees no face, as on a cartoon, the fit goes on from shape alone and warns.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, transform_points
from ..base.progress import Progress, portion, silent
from ..face.head import complete_head, find_eye_centres
from ..face.template import template
from ..mesh.geometry import fit_similarity, uniform_scale
from .confidence import Verdict, judge_fit
from .pins import anchor_pins, pose_from_pins
from .refusals import require_near, require_pins, require_surface
from .register.steps import Registration, register_template
from .result import Fit
from .scan import Scan
from .search.cartoon import is_stylised
from .search.locate import locate_face, revisit_face
from .search.pieces import remove_spikes
from .template_zones import template_zones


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
    scan = remove_spikes(scan)
    pose = pose_from_pins(pins, previous)
    if pose is None:
        face = locate_face(scan, rng, portion(progress, 0, 0.5))
    else:
        face = revisit_face(scan, pose, pins, rng, portion(progress, 0, 0.5))
    disputed = face.has_disputed_eyes and not {"eye_outer_l", "eye_outer_r"} <= pins.keys()
    pins = {**face.pins, **pins}
    held = anchor_pins(pins, face.pose)
    require_near(scan, face.target.surface, list(pins), held.positions)
    target, landmarks = face.target, face.landmarks
    steps = register_template(target, landmarks, held, use_ga, rng, portion(progress, 0.5, 1))
    verdict = judge_fit(target, landmarks, steps, held, disputed)
    fit = _move_to_head_space(face.pose, steps, verdict)
    return replace(fit, cartoon=bool(face.pins) and is_stylised(face.pins))


def _move_to_head_space(pose: Floats, steps: Registration, verdict: Verdict) -> Fit:
    rest, zones = template(), template_zones()
    frame = fit_similarity(rest.skin, steps.opened, zones.face * zones.areas_mm2)
    frame[:3, 3] = find_eye_centres(steps.opened).mean(axis=0)
    inward, scale = np.linalg.inv(frame), uniform_scale(frame)
    on_scan = transform_points(inward, steps.skin)
    return Fit(
        head=complete_head(transform_points(inward, steps.opened)),
        on_scan=on_scan,
        covered=steps.covered,
        to_world=pose @ frame,
        landmarks={name: on_scan[vertex] for name, vertex in rest.landmarks.items()},
        eyes_closed=steps.lids.closed,
        confidence=verdict.confidence,
        vertex_error_mm=verdict.vertex_error_mm / scale,
        surface_error_mm=verdict.surface_error_mm / scale,
        warnings=verdict.warnings,
        steps={name: transform_points(inward, skin) for name, skin in steps.skins.items()},
    )
