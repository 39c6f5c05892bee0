"""Reading colours off a scan, from its vertices or its images."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Pixels
from ..mesh.matrices import blend_rows
from ..mesh.raster import sample_image
from .scan import Scan


def sample_colours(scan: Scan, triangles: Ints, shares: Floats) -> tuple[Floats, Bools]:
    """sRGB (M, 3) at points of the scan's triangles, and whether the scan has a colour there."""
    colours = sample_vertex_colours(scan, triangles, shares)
    known = np.full(len(triangles), scan.vertex_colours is not None)
    if scan.triangle_image is not None and scan.corner_uvs is not None:
        numbers = scan.triangle_image[triangles]
        uvs = np.einsum("nc,ncd->nd", shares, scan.corner_uvs.take(triangles, axis=0))
        shown = numbers >= 0
        colours = np.where(shown[:, None], sample_images(scan.images, numbers, uvs), colours)
        known |= shown
    return colours, known


def sample_vertex_colours(scan: Scan, triangles: Ints, shares: Floats) -> Floats:
    """(M, 3) at points of the scan's triangles, or black if its vertices have none."""
    if scan.vertex_colours is None:
        return np.zeros((len(triangles), 3))
    return blend_rows(scan.triangles.take(triangles, axis=0), shares, scan.vertex_colours)


def sample_images(images: Sequence[Pixels], numbers: Ints, uvs: Floats) -> Floats:
    """(M, 3) at UVs (M, 2), each in the image of its number (M,). The number -1 gives black."""
    if len(numbers) and 0 <= numbers.min() == numbers.max():
        return sample_image(images[numbers[0]], uvs)
    colours = np.zeros((3, len(numbers)), uvs.dtype).T
    for number in np.flatnonzero(np.bincount(numbers + 1)[1:]):
        these = np.flatnonzero(numbers == number)
        colours[these] = sample_image(images[number], uvs[these])
    return colours
