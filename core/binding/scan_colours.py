"""Reading colours off a scan, and what they say of the person's skin, hair and eyes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Pixels, unit
from ..face.surface import Colour, Surface
from ..face.template import template
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.nearest import SurfaceIndex
from ..wrap.projection import Relief
from .fine_skin import fine_skin
from .parts import EYE_PARTS, index_of
from .shell import Shell

_LEAST_VARIETY = 0.008
"""The standard deviation of colour over a face, below which the face is of one plain colour."""
_IRIS_RING = (0.17, 0.32)
"""Between the pupil and the iris's edge, in eyeball radii from the line of sight."""
_OTHER_HUE = 0.14
_LEAST_CLOTH_MM2 = 600.0
_LUMINANCE = np.array([0.3, 0.59, 0.11])


def colours_at(scan: Scan, triangles: Ints, shares: Floats) -> tuple[Floats, Bools]:
    """sRGB (M, 3) at points of the scan's triangles, and whether the scan has a colour there."""
    colours, known = np.zeros((len(triangles), 3)), np.zeros(len(triangles), dtype=bool)
    if scan.vertex_colours is not None:
        colours = np.einsum("nc,ncd->nd", shares, scan.vertex_colours[scan.triangles[triangles]])
        known[:] = True
    if scan.triangle_image is not None and scan.corner_uvs is not None:
        texels, shown = mapped(scan.images, scan.triangle_image, scan.corner_uvs, triangles, shares)
        colours, known = np.where(shown[:, None], texels, colours), known | shown
    return colours, known


def mapped(
    images: Sequence[Pixels], numbers: Ints, uvs: Floats, triangles: Ints, shares: Floats
) -> tuple[Floats, Bools]:
    """Like `colours_at`, for any images, with each triangle's number (T,) and UVs (T, 3, 2)."""
    colours, numbers = np.zeros((len(triangles), 3)), numbers[triangles]
    for number in np.unique(numbers[numbers >= 0]):
        these = np.flatnonzero(numbers == number)
        places = np.einsum("nc,ncd->nd", shares[these], uvs[triangles[these]])
        colours[these] = _bilinear(images[number], places)
    return colours, numbers >= 0


def is_painted(scan: Scan, relief: Relief) -> bool:
    """Whether the scan's face has colours of its own, rather than none or one."""
    face = fine_skin().face & (relief.backed > 0.5) & (fine_skin().mouth.depth < -1)
    colours, known = colours_at(scan, relief.feet.triangles[face], relief.feet.shares[face])
    return bool(2 * known.sum() > len(known) and colours[known].std(axis=0).max() > _LEAST_VARIETY)


def hair_colour(scan: Scan, skin: Floats, index: SurfaceIndex) -> Colour:
    """The colour of the darkest hairs of the brows. `index` is of the scan's skin."""
    brows = skin[[template().landmarks[f"brow_mid_{side}"] for side in "lr"]]
    across, up = np.mgrid[-14:10:25j, -7:7:15j].reshape(2, -1, 1)
    points = (
        brows + across[..., None] * np.array([[1, 0, 0], [-1, 0, 0]]) + up[..., None] * [0, 0, 1]
    )
    feet = index.closest(points.reshape(-1, 3))
    return _shade(colours_at(scan, feet.triangles, feet.shares)[0], 0.0, 0.08)


def iris_colour(
    fit: Fit, scan: Scan, shell: Shell, parts: Ints, index: SurfaceIndex
) -> Colour | None:
    """The colour of a ring on each open eye, below the upper lid's shadow."""
    has_balls = np.isin(parts, EYE_PARTS)
    if fit.eyes_closed and not has_balls.any():
        return None
    turn, spread = np.mgrid[-3.4:0.3:24j, _IRIS_RING[0] : _IRIS_RING[1] : 5j].reshape(2, -1)
    ring = np.column_stack([spread * np.cos(turn), -np.sqrt(1 - spread**2), spread * np.sin(turn)])
    points = fit.head.eye_centres[:, None] + fit.head.eye_radii_mm[:, None, None] * ring
    index = index_of(shell, has_balls) if has_balls.any() else index
    feet = index.closest(points.reshape(-1, 3))
    colours, known = colours_at(scan, feet.triangles, feet.shares)
    # The lighter part is white of the eye, or a highlight; the darkest is pupil.
    return _shade(colours[known], 0.15, 0.55) if known.any() else None


def clothes_colour(scan: Scan, shell: Shell, bare: Floats, shirt: Surface) -> Colour | None:
    """The colour of whatever the scan shows below a shirt's collar, but for skin."""
    low = np.flatnonzero(shell.vertices[shell.triangles[:, 0], 2] < shirt.vertices[:, 2].max())
    colours, known = colours_at(scan, low, np.full((len(low), 3), 1 / 3))
    cloth = known & (np.linalg.norm(unit(colours) - unit(bare), axis=1) > _OTHER_HUE)
    if shell.areas[np.unique(shell.triangles[low[cloth]])].sum() < _LEAST_CLOTH_MM2:
        return None
    # A scan's white collar is overexposed, and a whole shirt of it would outshine the face.
    lightest = np.quantile(colours[cloth] @ _LUMINANCE, 0.65)
    return _shade(colours[cloth] * min(1, 0.85 * (bare @ _LUMINANCE) / (lightest + 1e-9)), 0.4, 0.9)


def _shade(colours: Floats, start: float, end: float) -> Colour:
    """The mean of the colours between two ranks of lightness, from 0 to 1."""
    ranked = colours[np.argsort(colours @ _LUMINANCE)]
    red, green, blue = ranked[int(start * len(ranked)) : int(end * len(ranked)) + 1].mean(axis=0)
    return float(red), float(green), float(blue)


def _bilinear(image: Pixels, uvs: Floats) -> Floats:
    """The image repeats, as it does in a material."""
    height, width = image.shape[:2]
    at = uvs % 1 * [width, height] - 0.5
    low = np.floor(at).astype(int)
    across, up = (at - low).T[..., None]
    left, right = low[:, 0] % width, (low[:, 0] + 1) % width
    lower, upper = (
        image[row, left] * (1 - across) + image[row, right] * across
        for row in (low[:, 1] % height, (low[:, 1] + 1) % height)
    )
    return (lower + up * (upper - lower)) / 255
