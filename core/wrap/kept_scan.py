"""What wrap mode keeps of the scan itself: scalp, ears, hair, clothes and body."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..binding.binding import bind_points
from ..binding.parts import Part
from ..binding.scan_colours import colours_at
from ..binding.shell import Shell
from ..face.surface import Surface, build_surface
from ..face.template import template
from ..fit.scan import Scan
from ..mesh.matrices import average_by_label, scatter_rows
from .hair_mask import scalp, unlike_skin
from .paint import Paint
from .projection import Relief
from .seam import Join
from .texture import borrowed_uvs

_RESTING_ON_SKIN_MM = 6.0


@dataclass(frozen=True, eq=False)
class Kept:
    """K triangles of a scan."""

    surface: Surface
    """Its UVs show the template's texture."""
    triangles: Ints
    """(K,) their numbers in the scan."""
    turned: Bools
    """(K,) those whose corners are in the reverse of the scan's order."""
    on_skin: Bools
    """(K,) those that are one piece with the face."""
    colours: Floats | None
    """The scan's sRGB colours at the surface's vertices, if it has any."""


def keep(
    scan: Scan, shell: Shell, parts: Ints, relief: Relief, joined: Join, matte: Paint | Floats
) -> Kept | None:
    """The scan's share of a join. `matte` is its paint, or else the hair (N,) of the fine skin."""
    chosen = np.flatnonzero(joined.scan_triangles)
    if not len(chosen):
        return None
    turned, triangles = shell.inward[chosen], shell.triangles[chosen]
    used, first, corners = np.unique(triangles, return_index=True, return_inverse=True)
    corners = corners.reshape(-1, 3)
    corners[turned] = corners[turned, ::-1]
    vertices, feet = joined.scan_vertices[used], joined.scan_feet.of(used)
    if isinstance(matte, Paint):
        colours = colours_at(scan, chosen[first // 3], np.eye(3)[first % 3])[0]
        dull = unlike_skin(colours, matte.bare, feet.blend(scalp()))
    else:
        dull = feet.blend(matte)
    soft = np.flatnonzero(~_rigid(shell, parts, relief, joined)[used])
    binding = scatter_rows(bind_points(relief.on_scan, vertices[soft]), soft, len(used))
    surface = build_surface(vertices, corners, "skin", binding, borrowed_uvs(feet, corners))
    surface = replace(surface, attributes={"opaque": np.ones(len(used)), "matte": dull})
    in_scan = scan.triangles[chosen].ravel()[first]
    own = None if scan.vertex_colours is None else scan.vertex_colours[in_scan]
    return Kept(surface, chosen, turned, parts[triangles[:, 0]] == Part.SKIN, own)


def _rigid(shell: Shell, parts: Ints, relief: Relief, joined: Join) -> Bools:
    """(W,) glasses, hats and wigs: loose pieces above the nose that do not lie on the skin."""
    gaps = average_by_label(shell.islands, joined.scan_feet.distances)
    heights = average_by_label(shell.islands, shell.vertices[:, 2])
    high = heights > relief.on_scan[template().landmarks["subnasale"], 2]
    return (parts == Part.WORN) & high & (gaps > _RESTING_ON_SKIN_MM)
