"""From a scan to the template in its shape."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, transformed
from ..errors import MyofaceError
from ..face.head import head_from_skin
from ..face.template import template
from ..geometry import similarity, uniform_scale
from ..progress import Progress, portion, silent
from .checks import require_pins, require_surface
from .coverage import coverage
from .dense import dense_fit
from .genetic import evolved
from .lids import trace_lids
from .likeness import FINE_TOLERANCES_MM, ROUGH_TOLERANCES_MM, likeness
from .lips import trace_lips
from .pins import pin_anchors, pinned_pose
from .prior import lid_closure, shape_modes
from .regions import regions
from .result import Fit
from .scan import Scan
from .search import find_face
from .settings import settings
from .shape import Estimate, Model
from .target import look_at

DEBUG = {}


def fit_head(
    scan: Scan,
    rng: np.random.Generator,
    *,
    pins: Mapping[str, Floats] | None = None,
    use_ga: bool = True,
    previous: Floats | None = None,
    progress: Progress = silent,
) -> Fit:
    """Find the face in a scan and fit the template to it."""
    pins = pins or {}
    rest = template()
    require_surface(scan)
    require_pins(pins)
    pose = previous if previous is not None else pinned_pose(pins)
    if pose is None:
        sighting = find_face(scan.vertices, scan.triangles, rng, portion(progress, 0, 0.4))
        if sighting.match < settings().search.least:
            raise MyofaceError(f"no face was found in {scan.name}.")
        pose = sighting.to_world
    target = look_at(scan, pose, rng)
    held = pin_anchors(pins, pose)
    model = Model(rest.skin, shape_modes())
    estimate = Estimate(np.eye(4), np.zeros(model.modes.shape[2]))
    estimate = likeness(target.surface, model, estimate, held, ROUGH_TOLERANCES_MM)
    rough = estimate.placed(model)
    lips, lids = trace_lips(target.relief, rough), trace_lids(target.relief, rough, rng)
    closure = 0.9 * lids.closed * (lid_closure(0) + lid_closure(1))
    model = Model(model.mean + closure, model.modes)
    anchors = lips.anchors + lids.anchors + held
    estimate = likeness(target.surface, model, estimate, anchors, FINE_TOLERANCES_MM)
    skin = prior = estimate.placed(model)
    if use_ga:
        skin = evolved(target.surface, skin, held.vertices, rng, portion(progress, 0.6, 0.7))
    covered = coverage(target, skin)
    skin = dense_fit(target.surface, skin, covered, anchors, portion(progress, 0.7, 1))
    DEBUG.update(
        target=target, rough=rough, lips=lips, lids=lids, pose=pose, prior=prior, skin=skin
    )
    opened = skin - closure @ estimate.pose[:3, :3].T
    frame = similarity(rest.skin, opened, regions().face * regions().areas_mm2)
    frame[:3, 3] = head_from_skin(opened).eye_centres.mean(axis=0)
    on_scan, opened = (transformed(np.linalg.inv(frame), s) for s in (skin, opened))
    near = target.surface.tree.query(skin)[1]
    errors = np.abs(((target.surface.points[near] - skin) * target.surface.normals[near]).sum(1))
    weights = covered * regions().face * regions().exposed
    return Fit(
        head=head_from_skin(opened),
        on_scan=on_scan,
        covered=covered,
        to_world=pose @ frame,
        landmarks={name: on_scan[vertex] for name, vertex in rest.landmarks.items()},
        eyes_closed=lids.closed,
        confidence=float(lips.clarity),
        vertex_error_mm=errors / uniform_scale(frame),
        surface_error_mm=float(errors @ weights / weights.sum()),
    )
