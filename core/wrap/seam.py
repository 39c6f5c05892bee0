"""Sharing a head out between the template and the scan's own surface.

The template shows on the face and wherever the scan has nothing; the scan shows everywhere else.
Each runs on a little past the line where they meet, and dips under the other, so there is no gap.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, smoothstep, unit
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part
from ..binding.shell import Shell
from ..mesh.geometry import vertex_normals
from ..mesh.nearest import Feet, SurfaceIndex
from ..mesh.topology import distance_from, edge_lengths, label_regions
from .projection import Relief
from .torn_edges import trimmed

_OVERLAP_MM = 10.0
_DIP_MM = 0.7
_PROUD_MM = 3.0
"""Scan that stands this far off the wrapped skin is something that the template failed to be."""
_CRUMB_MM2 = 120.0
"""Smaller stretches of scan are noise."""
_SPECK_MM2 = 20.0
_SHRED_MM2 = 2500.0


@dataclass(frozen=True, eq=False)
class Join:
    """For the fine skin's N vertices and F quads, and a shell's W vertices and T triangles."""

    skin_dip: Floats
    """(N, 3) what takes the skin under the scan."""
    skin_quads: Bools
    """(F,) those that are shown."""
    skin_overlap: Floats
    """(N,) 1 where the two surfaces overlap, falling to 0 away from there."""
    scan_vertices: Floats
    """(W, 3) dipping under the skin."""
    scan_triangles: Bools
    """(T,) those that are kept."""
    scan_shown: Bools
    """(W,) their vertices."""
    scan_feet: Feet
    """The closest point of the outer skin to each of the W."""


def join(shell: Shell, parts: Ints, relief: Relief, whole_neck: bool) -> Join:
    """Decide where each surface shows."""
    fine, skin = fine_skin(), relief.on_scan
    normals = vertex_normals(skin, fine.triangles)
    graph = edge_lengths(skin, fine.triangles)
    bare = fine.outer & (relief.backed < 0.5)
    if whole_neck:
        gaps = label_regions(graph, bare)
        bare &= ~np.isin(gaps, gaps[fine.hem])
    needed = fine.face | ~fine.outer | bare
    # Only a wide stretch of scan is worth a join.
    deep = distance_from(graph, needed, 2 * _OVERLAP_MM) >= 2 * _OVERLAP_MM
    past_join = _OVERLAP_MM - distance_from(graph, deep, 4 * _OVERLAP_MM)

    outer = np.flatnonzero(fine.outer[fine.triangles].all(axis=1))
    feet = SurfaceIndex(skin, fine.triangles, outer).closest(shell.vertices, candidates=2)
    outward = unit(feet.blend(normals))
    proud = _proud(shell, relief, feet, outward) & (parts == Part.SKIN)
    showing = np.maximum(feet.blend(past_join), 4 - distance_from(shell.graph, proud, 30.0))
    worn = (parts == Part.WORN) & ~_scraps(shell, whole_neck)
    showing = np.where(parts == Part.SKIN, showing, np.where(worn, np.inf, -np.inf))

    height = ((shell.vertices - feet.blend(skin)) * outward).sum(axis=1)
    dip = smoothstep(0, -_OVERLAP_MM, showing) * (_DIP_MM + height.clip(0, _PROUD_MM))
    kept = (showing[shell.triangles] > -0.7 * _OVERLAP_MM).any(axis=1)
    kept &= (shell.triangles != np.roll(shell.triangles, 1, axis=1)).all(axis=1)
    vertices = shell.vertices - dip[:, None] * outward
    if not whole_neck:
        vertices, kept = trimmed(
            shell, vertices, kept, (parts == Part.SKIN) & (relief.soundness < 1)
        )
    return Join(
        skin_dip=-(_DIP_MM * smoothstep(0, _OVERLAP_MM, past_join))[:, None] * normals,
        skin_quads=~deep[fine.quads].all(axis=1),
        skin_overlap=smoothstep(-3 * _OVERLAP_MM, -1.5 * _OVERLAP_MM, past_join),
        scan_vertices=vertices,
        scan_triangles=kept,
        scan_shown=np.bincount(shell.triangles[kept].ravel(), minlength=len(vertices)) > 0,
        scan_feet=feet,
    )


def _proud(shell: Shell, relief: Relief, feet: Feet, outward: Floats) -> Bools:
    """(W,) sizeable stretches of scan that stand clear of the skin: beard, locks, a collar."""
    fine = fine_skin()
    rise = ((shell.vertices - feet.blend(relief.on_scan)) * outward).sum(axis=1)
    below_neck = feet.blend(fine.hem * 1.0) > 0.99
    at_opening = feet.blend(np.maximum(fine.lid_depth, fine.mouth.depth)) > -2
    clear = (feet.distances > _PROUD_MM) & ((rise > 0) | below_neck)
    clear &= ~(at_opening & (feet.distances < 3 * _PROUD_MM))
    clear &= (relief.soundness > 0.9) | (feet.distances > 4 * _PROUD_MM)
    return clear & _large(shell, label_regions(shell.graph, clear), _CRUMB_MM2)


def _scraps(shell: Shell, whole_neck: bool) -> Bools:
    """(W,) loose specks, and the torn shreds that float round a scan which is itself torn."""
    torn = np.bincount(shell.islands, shell.border)[shell.islands] > 0
    shreds = torn & ~_large(shell, shell.islands, _SHRED_MM2) & (not whole_neck)
    return shreds | ~_large(shell, shell.islands, _SPECK_MM2)


def _large(shell: Shell, labels: Ints, least_mm2: float) -> Bools:
    return np.bincount(labels, shell.areas)[labels] > least_mm2
