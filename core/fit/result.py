"""What fitting finds out about a scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..base.arrays import Floats
from ..face.head import Head


@dataclass(frozen=True)
class Fit:
    """The template in the shape of a scan, in head space. V skin vertices."""

    head: Head
    """The rest pose for the muscles: the scan's shape, with the eyes open."""
    on_scan: Floats
    """(V, 3) the skin as it lies on the scan: with closed lids, if the scan's are closed."""
    covered: Floats
    """(V,) 1 where the scan has skin under the vertex, 0 where the template supplies it."""
    to_world: Floats
    """(4, 4) head space to world: a rotation, one scale and a shift. Never a mirror."""
    landmarks: Mapping[str, Floats]
    """Head-space points on the scan."""
    eyes_closed: bool
    confidence: float
    """0 to 1. Under 0.7 there is always a warning."""
    vertex_error_mm: Floats
    """(V,) distance to the scan."""
    surface_error_mm: float
    """The mean of that over the covered face."""
    warnings: tuple[str, ...] = ()
    steps: Mapping[str, Floats] = field(default_factory=dict)
    """(V, 3) the skin after each step, in order."""
    cartoon: bool = False
    """Whether the face was too far from a human's to be found as one."""
