"""Refusing meshes that cannot hold a face and pins that cannot be used, and doubting a mode."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..base.names import nearest
from ..face.template import template
from ..mesh.cloud import PointCloud
from ..mesh.geometry import area_vectors
from .result import Fit
from .scan import Scan

_LEAST_TRIANGLES = 50  # More: a low-poly face is refused. Less: a box is searched in vain.
_LEAST_SAMPLES = 500  # More: a small mask is refused. Less: a scrap is fitted.
_FARTHEST_PIN_MM = 40.0  # More: a stray pin tears the fit. Less: a rough pin is refused.
_WRAPPED_CARTOON = 0.4  # The most confidence in one.


def require_surface(scan: Scan) -> None:
    """Refuse a mesh that is empty, a point cloud, broken, flat or too plain."""
    if not len(scan.vertices):
        raise MyofaceError(f"{scan.name} is empty: it has no vertices. Choose the head's mesh.")
    usable = np.abs(scan.vertices) < 1e30
    if not usable.all():
        broken = np.count_nonzero(~usable.all(axis=1))
        raise MyofaceError(
            f"{scan.name} has coordinates that are NaN or infinite, at {broken} of its vertices. "
            "Delete those vertices, or export the mesh again."
        )
    if not len(scan.triangles):
        raise MyofaceError(
            f"{scan.name} is a point cloud: it has vertices but no faces. "
            "Mesh it first, for example by Poisson reconstruction."
        )
    # As a rule, the first few are enough to tell.
    solid = _count_solid(scan, 100 * _LEAST_TRIANGLES)
    if solid < _LEAST_TRIANGLES and (solid := _count_solid(scan, None)) < _LEAST_TRIANGLES:
        raise MyofaceError(
            f"no face was found in {scan.name}: it has {solid} triangles with any area, and a face "
            f"needs at least {_LEAST_TRIANGLES}. Choose the head's mesh."
        )


def _count_solid(scan: Scan, among: int | None) -> int:
    return np.count_nonzero(area_vectors(scan.vertices, scan.triangles[:among]).any(axis=1))


def require_pins(pins: Mapping[str, Floats]) -> None:
    """Refuse unknown names, and positions that are not three numbers."""
    known = template().landmarks
    for name, position in pins.items():
        if name not in known:
            raise MyofaceError(
                f"there is no landmark {name!r}. Did you mean {nearest(name, known)!r}?"
            )
        if np.shape(position) != (3,) or not (np.abs(position) < 1e30).all():
            raise MyofaceError(f"the landmark {name} needs three finite numbers. Place it again.")


def require_near(scan: Scan, surface: PointCloud, names: Sequence[str], pins: Floats) -> None:
    """Refuse pins (P, 3) that are nowhere near the surface of the head, in its space."""
    if len(surface.points) < _LEAST_SAMPLES:
        place = "the landmarks are" if names else "the face was"
        raise MyofaceError(
            f"{scan.name} has no surface where {place}. Place the landmarks on the face, "
            "in world coordinates and in the mesh's units."
        )
    for name, gap_mm in zip(names, surface.tree.query(pins)[0], strict=True):
        if gap_mm > _FARTHEST_PIN_MM:
            raise MyofaceError(
                f"the landmark {name} is far from the face of {scan.name}. Place it on the face, "
                "in world coordinates and in the mesh's units."
            )


def doubt_wrap(scan: Scan, fit: Fit) -> Fit:
    """The fit, with warnings of what wrap mode would spoil."""
    remedy = "Use own mode (--mode own), which keeps"
    if scan.hints.head is not None:
        warning = f"Wrap mode leaves the character's skeleton and keys behind. {remedy} them."
        fit = replace(fit, warnings=(warning, *fit.warnings))
    if fit.cartoon:
        warning = f"Wrap mode gives this cartoon a human's eyes and mouth. {remedy} its own."
        confidence = min(fit.confidence, _WRAPPED_CARTOON)
        fit = replace(fit, confidence=confidence, warnings=(warning, *fit.warnings))
    return fit
