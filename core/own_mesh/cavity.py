"""The walls of the mouth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..face.head import Head
from ..face.surface import Surface, build_surface, compact_surface
from .depth_map import render_depth_map
from .openings import OpenedPatch
from .outline import Outline

_FIRST_RING = 2.5
"""The template's lining is used from here inward. The mesh's own lips lead to it."""
_TEETH_MM = 15.0
"""The lower teeth end this far under the lips."""
_UNDER_CHIN_MM = 5.0
_RAGGED_MM = 15
"""The widest notch in a mask's edge that the mouth keeps clear of."""
_COAT_MM = 0.25
_COAT_REACH_MM = np.array([30.0, 18.0])
"""From the rim, and above or below it. What is further does not show."""


def build_cavity(head: Head) -> Surface:
    """The template's mouth, from behind the lips to the throat."""
    fine = fine_skin()
    quads = fine.quads[(fine.mouth.depth[fine.quads] >= _FIRST_RING).all(axis=1)]
    return compact_surface(build_surface(fine.binding @ head.points, quads, "mouth", fine.binding))


def coat_inner_lips(opened: OpenedPatch, mouth: Outline, inward: Bools) -> Surface:
    """A moist layer inside the mesh's own lips, where they would show the colour of skin.

    `inward` are the scan's triangles that are wound the wrong way.
    """
    patch = opened.patch
    reach = np.column_stack([mouth.distance(patch.vertices), np.abs(mouth.height(patch.vertices))])
    inner = (opened.lining_depth > 1) & (reach < _COAT_REACH_MM).all(axis=1)
    triangles = np.where(inward[patch.sources, None], patch.triangles[:, ::-1], patch.triangles)
    covered = triangles[inner[triangles].all(axis=1)]
    vertices = patch.vertices + _COAT_MM * patch.normals
    return compact_surface(build_surface(vertices, covered, "mouth", opened.binding))


def lift_above_chin(inside: Surface, welded: WeldedScan, mouth: Outline) -> Surface:
    """Flatten the floor of a mouth that would hang out from under a mask."""
    x, y, z = inside.vertices.T
    whole = np.ones(len(welded.vertices), bool)
    front = render_depth_map(welded, whole, inside.vertices, margin_mm=10.0, pixel_mm=1.0)
    across, lowest, _ = front.span(front.vertices >= 0)
    lowest = ndimage.maximum_filter1d(lowest, _RAGGED_MM)
    teeth_end = mouth.rim[:, 2].min() - _TEETH_MM
    room = np.maximum(teeth_end - np.interp(x, across, lowest) - _UNDER_CHIN_MM, 0)
    below = np.maximum(teeth_end - z, 0)
    return replace(inside, vertices=np.column_stack([x, y, z + np.maximum(below - room, 0)]))
