"""What wrap mode keeps of the scan itself: scalp, ears, hair, clothes and body."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..binding.bind_points import bind_points
from ..binding.parts import Part
from ..binding.welded_scan import WeldedScan
from ..face.surface import Surface, build_surface
from ..face.template import template
from ..fit.colours import sample_colours
from ..fit.scan import Scan
from ..mesh.matrices import average_by_label, scatter_rows
from ..mesh.topology import compact_faces
from .bake import transfer_uvs
from .hair_mask import mask_by_colour, scalp_mask
from .paint import ColourMap
from .projection import Projection
from .seam import Seam

_RESTING_ON_SKIN_MM = 6.0


@dataclass(frozen=True, eq=False)
class ScanRemainder:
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


def extract_remainder(
    scan: Scan,
    welded: WeldedScan,
    parts: Ints,
    projection: Projection,
    seam: Seam,
    matte: ColourMap | Floats,
) -> ScanRemainder | None:
    """The scan's share of a join. `matte` is its paint, or else the hair (N,) of the fine skin."""
    chosen = np.flatnonzero(seam.scan_triangles)
    if not len(chosen):
        return None
    turned, triangles = welded.inward[chosen], welded.triangles.take(chosen, axis=0)
    used, corners = compact_faces(triangles)
    first = np.empty(len(used), dtype=int)  # Each vertex's first corner, which is written last.
    first[corners.ravel()[::-1]] = np.arange(corners.size)[::-1]
    corners[turned] = corners[turned, ::-1]
    vertices, closest = seam.scan_vertices[used], seam.scan_closest.select(used)
    if isinstance(matte, ColourMap):
        colours = sample_colours(scan, chosen[first // 3], np.eye(3)[first % 3])[0]
        dull = mask_by_colour(colours, matte.bare, closest.blend(scalp_mask()))
    else:
        dull = closest.blend(matte)
    soft = np.flatnonzero(~_is_rigid(welded, parts, projection, seam)[used])
    bound = bind_points(projection.on_scan, vertices[soft], guesses=closest.triangles[soft])
    binding = scatter_rows(bound, soft, len(used))
    # A beard goes with lips that were shut. Hair over the eyes must not go with lids that opened.
    subnasale = projection.on_scan[template().landmarks["subnasale"], 2]
    shutting = (projection.rest - projection.on_scan) * (projection.on_scan[:, 2:] < subnasale)
    vertices = vertices + closest.blend(shutting)
    surface = build_surface(vertices, corners, "skin", binding, transfer_uvs(closest, corners))
    surface = replace(surface, attributes={"opaque": np.ones(len(used)), "matte": dull})
    in_scan = scan.triangles[chosen[first // 3], first % 3]
    own = None if scan.vertex_colours is None else scan.vertex_colours[in_scan]
    return ScanRemainder(surface, chosen, turned, parts[triangles[:, 0]] == Part.SKIN, own)


def _is_rigid(welded: WeldedScan, parts: Ints, projection: Projection, seam: Seam) -> Bools:
    """(W,) glasses, hats and wigs: loose pieces above the nose that do not lie on the skin."""
    gaps = average_by_label(welded.islands, seam.scan_closest.distances)
    heights = average_by_label(welded.islands, welded.vertices[:, 2])
    high = heights > projection.on_scan[template().landmarks["subnasale"], 2]
    return (parts == Part.WORN) & high & (gaps > _RESTING_ON_SKIN_MM)
