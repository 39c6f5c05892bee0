"""The face from straight ahead, as images in which the lips and the lids are traced."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Bools, Floats, Ints
from ...mesh.bilinear import sample_bilinear
from ...mesh.filters import filter_image, gaussian_taps
from ...mesh.raster import fill_from_nearest
from ..template_zones import skin_normals

PIXEL_MM = 0.5  # More: the lids' margins blur. Less: slower.
VIEW_CORNER_MM = np.array([-100.0, -165.0])
"""The x and z of pixel [0, 0]. Rows run up and columns toward the subject's left."""
VIEW_SHAPE = (480, 400)  # Pixels. More: slower. Less: the chin or the brow is cut off.

_LEAST_BLUR_MM = 0.7  # More: furrows fade. Less: noise makes furrows.
# How a corner's error grows with the median misfit, on labelled heads. More slide: the network
# overrules a good fit. Less: a slid fit is believed.
_MISFITS_MM, _SLIDES_MM = (0.12, 0.2, 0.3), (0.5, 1.7, 3.5)


@dataclass(frozen=True, eq=False)
class FrontView:
    """Images (rows, columns)."""

    depths_mm: Floats
    """The y of the skin or an eyeball; NaN where there is neither."""
    skin: Bools
    colours: Floats
    """(rows, columns, 3) sRGB, or NaN."""
    edge_mm: float
    """The length of the mesh's shorter edges, which limits the detail that it holds."""

    @functools.cached_property
    def filled_mm(self) -> Floats:
        """The depths, with each gap filled from its edge."""
        return _fill_gaps(self.depths_mm)

    @functools.cached_property
    def skin_mm(self) -> Floats:
        """The depths of the skin alone, carried on over eyeballs and slits."""
        return _fill_gaps(np.where(self.skin, self.depths_mm, np.nan))

    @functools.cached_property
    def hollows(self) -> Floats:
        """(3, rows, columns) xx, xz and zz of a tensor: how fast the normal turns, per millimetre.

        It is positive in a valley. Unlike the depth's curvature, it is bounded at an overhang.
        """
        blur = np.clip(0.3 * self.edge_mm, _LEAST_BLUR_MM, 1.5) / PIXEL_MM
        up, across = np.gradient(filter_image(self.filled_mm, gaussian_taps(0.6)), PIXEL_MM)
        length = np.sqrt(1 + up**2 + across**2)
        up, across = up / length, across / length
        bell, slope = gaussian_taps(blur), gaussian_taps(blur, slope=True) / -PIXEL_MM
        mixed = (filter_image(across, slope, bell) + filter_image(up, bell, slope)) / 2
        return np.array([filter_image(across, bell, slope), mixed, filter_image(up, slope, bell)])

    @functools.cached_property
    def filled_colours(self) -> Floats:
        """The colours, with each gap filled from its edge; black on a scan with none."""
        return _fill_gaps(self.colours)

    @functools.cached_property
    def lightness(self) -> Floats:
        """The logarithm of the brightness."""
        return np.log(self.filled_colours @ np.full(3, 1 / 3) + 0.05)

    @functools.cached_property
    def shadows(self) -> Floats:
        """How much darker than its surroundings each pixel is."""
        return blur_image(self.lightness, 2.5) - blur_image(self.lightness, 0.6)

    @functools.cached_property
    def redness(self) -> Floats:
        """How much redder than green and blue each pixel is, as a share of its brightness."""
        red, green, blue = self.filled_colours.transpose(2, 0, 1)
        return (red - (green + blue) / 2) / (red + green + blue + 0.3)


def sample_at(
    images: Floats | Ints | Bools, x_mm: ArrayLike, z_mm: ArrayLike, order: int = 1
) -> Floats:
    """Images (..., rows, columns) at points of any shape, interpolated unless `order` is 0."""
    left, bottom = VIEW_CORNER_MM.tolist()
    columns, rows = np.subtract(x_mm, left) / PIXEL_MM, np.subtract(z_mm, bottom) / PIXEL_MM
    if order == 0:
        columns, rows = np.floor(columns + 0.5), np.floor(rows + 0.5)
    return sample_bilinear(images, rows, columns)


def blur_image(image: Floats, radius_mm: float) -> Floats:
    """A Gaussian blur."""
    return filter_image(image, gaussian_taps(radius_mm / PIXEL_MM, 3))


def doubt_mm(view: FrontView, skin: Floats, vertices: Ints) -> float:
    """How far a fitted skin may have slid at some vertices, from how badly it lies on the scan."""
    facing = -skin_normals(skin)[vertices, 1]
    x, y, z = skin[vertices].T
    gaps_mm = (np.abs(y - sample_at(view.filled_mm, x, z)) * facing)[facing > 0.4]
    misfit_mm = np.median(gaps_mm) if len(gaps_mm) else np.inf
    return float(np.interp(misfit_mm, _MISFITS_MM, _SLIDES_MM))


def _fill_gaps(image: Floats) -> Floats:
    gaps = np.isnan(np.atleast_3d(image)[..., 0])
    return np.zeros_like(image) if gaps.all() else fill_from_nearest(image, gaps)
