"""Measuring wrap mode without Blender, for its tests and its benchmark."""

from __future__ import annotations

import numpy as np

from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.solver import FaceModel
from ...core.face.surface import triangulate
from ...core.fit.result import Fit
from ...core.mesh.nearest import SurfaceIndex
from ...core.trial.rigged_mesh import Pose, join_wrapped
from ...core.wrap.wrap import WrapResult
from .own import Shown

_OVERLAPPING_MM = 1.0


def shown_wrapped(wrapped: WrapResult, fit: Fit) -> Shown:
    """The face, what is kept of the scan, and the eyes."""
    return Shown(**vars(join_wrapped(wrapped, FaceModel(fit.head, place_muscles(fit.head)))))


def seam_slip_mm(wrapped: WrapResult, model: FaceModel, pose: Pose) -> float:
    """The furthest that the face and the kept scan part where they overlap."""
    if wrapped.kept is None:
        return 0.0
    face, kept = wrapped.dressed.face, wrapped.kept.surface
    rim = np.intersect1d(np.flatnonzero(face.attributes["opaque"] == 1), face.corners)
    closest = SurfaceIndex(kept.vertices, triangulate(kept)).find_closest(face.vertices[rim])
    moved = model.displacement(pose)
    slips = np.linalg.norm(face.binding[rim] @ moved - closest.blend(kept.binding @ moved), axis=1)
    return float(slips[closest.distances < _OVERLAPPING_MM].max(initial=0.0))
