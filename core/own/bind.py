"""Tying the user's own mesh to the fitted head."""

from __future__ import annotations

from dataclasses import dataclass

from scipy import sparse

from ..fit.result import Fit
from ..fit.scan import Scan
from ..progress import Progress, silent
from ..skin.binding import bind_points
from ..skin.fine import fine_skin
from ..skin.shell import shell_of


@dataclass(frozen=True)
class Owned:
    binding: sparse.csr_matrix


def bind_own(fit: Fit, scan: Scan, progress: Progress = silent) -> Owned:
    """Tie every vertex to the closest fitted skin."""
    progress(0.0, "Binding the mesh")
    shell = shell_of(scan, fit)
    return Owned(bind_points(fine_skin().matrix @ fit.on_scan, shell.vertices)[shell.of_scan])
