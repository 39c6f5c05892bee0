"""Measuring wrap mode without Blender, for its tests and its benchmark."""

from __future__ import annotations

import numpy as np

from ..core.appearance.textures import MOUTH_ROLES
from ..core.binding.parts import Part
from ..core.face.muscles.muscle_set import place_muscles
from ..core.face.solver import FaceModel
from ..core.face.surface import join_surfaces
from ..core.fit.result import Fit
from ..core.mesh.nearest import SurfaceIndex
from ..core.wrap.wrap import WrapResult
from .own import Pose, Shown, fanned

_OVERLAPPING_MM = 1.0


def shown_wrapped(wrapped: WrapResult, fit: Fit) -> Shown:
    """The face, what is kept of the scan, and the eyes."""
    eyes = wrapped.dressed.eyes
    kept = [wrapped.kept.surface] if wrapped.kept else []
    whole = join_surfaces([wrapped.dressed.face, *kept, eyes])
    roles = np.array(whole.roles)[whole.face_roles.repeat(whole.face_sizes)]
    parts = np.full(len(whole.vertices), Part.LASHES)
    parts[whole.corners[np.isin(roles, MOUTH_ROLES)]] = Part.MOUTH
    parts[whole.corners[roles == "skin"]] = Part.SKIN
    parts[-len(eyes.vertices) :] = Part.LEFT_EYE
    model = FaceModel(fit.head, place_muscles(fit.head))
    return Shown(whole.vertices, fanned(whole), whole.binding, parts, model)


def seam_slip_mm(wrapped: WrapResult, model: FaceModel, pose: Pose) -> float:
    """The furthest that the face and the kept scan part where they overlap."""
    if wrapped.kept is None:
        return 0.0
    face, kept = wrapped.dressed.face, wrapped.kept.surface
    rim = np.intersect1d(np.flatnonzero(face.attributes["opaque"] == 1), face.corners)
    closest = SurfaceIndex(kept.vertices, fanned(kept)).find_closest(face.vertices[rim])
    moved = model.displacement(pose)
    slips = np.linalg.norm(face.binding[rim] @ moved - closest.blend(kept.binding @ moved), axis=1)
    return float(slips[closest.distances < _OVERLAPPING_MM].max(initial=0.0))
