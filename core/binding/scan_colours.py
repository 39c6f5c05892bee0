"""What a scan's colours say of the person's skin, hair and eyes."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints, smoothstep
from ..face.surface import Colour
from ..face.template import LID_MARGIN_RING, template
from ..fit.colours import sample_colours
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.nearest import SurfaceIndex
from .parts import EYE_PARTS, build_index
from .welded_scan import WeldedScan

_IRIS_RING = (0.17, 0.32)
"""Between the pupil and the iris's edge, in eyeball radii from the line of sight."""
_LID_CLEARANCE_MM = 2.0
_VEIL = 0.45
"""The share of a photographed iris's grey that is taken for reflection."""
_LIT_IRIS, _PAINTED_IRIS = 0.45, 0.7
"""The lightness of an iris in the open, and of one that an artist painted with no reflection."""
LUMINANCE = np.array([0.3, 0.59, 0.11])


def measure_hair_colour(scan: Scan, skin: Floats, index: SurfaceIndex) -> Colour:
    """The colour of the darkest hairs of the brows. `index` is of the scan's skin."""
    brows = skin[[template().landmarks[f"brow_mid_{side}"] for side in "lr"]]
    across, up = np.mgrid[-14:10:25j, -7:7:15j].reshape(2, -1, 1)
    points = (
        brows + across[..., None] * np.array([[1, 0, 0], [-1, 0, 0]]) + up[..., None] * [0, 0, 1]
    )
    closest = index.find_closest(points.reshape(-1, 3))
    return average_shades(sample_colours(scan, closest.triangles, closest.shares)[0], 0.0, 0.08)


def measure_iris_colour(
    fit: Fit, scan: Scan, welded: WeldedScan, parts: Ints, index: SurfaceIndex
) -> Colour | None:
    """The colour of a ring on each open eye, below the upper lid's shadow."""
    has_balls = np.isin(parts, EYE_PARTS)
    if fit.eyes_closed and not has_balls.any():
        return None
    turn, spread = np.mgrid[-3.4:0.3:24j, _IRIS_RING[0] : _IRIS_RING[1] : 5j].reshape(2, -1)
    ring = np.column_stack([spread * np.cos(turn), -np.sqrt(1 - spread**2), spread * np.sin(turn)])
    points = fit.head.eye_centres[:, None] + fit.head.eye_radii_mm[:, None, None] * ring
    index = build_index(welded, has_balls) if has_balls.any() else index
    closest = index.find_closest(points.reshape(-1, 3))
    colours, known = sample_colours(scan, closest.triangles, closest.shares)
    lower_lids = fit.on_scan[template().lid_rings[:, LID_MARGIN_RING], 2].min(axis=1)
    bare = (points[..., 2] > lower_lids[:, None] + _LID_CLEARANCE_MM).ravel() & known
    known = bare if bare.any() and not has_balls.any() else known
    if not known.any():
        return None
    # The lighter part is white of the eye, or a highlight; the darkest is pupil.
    seen = average_shades(colours[known], 0.15, 0.55)
    return seen if has_balls.any() else unveil_iris(np.array(seen))


def unveil_iris(iris: Floats) -> Colour:
    """A photographed iris lies in the lids' shade, under a reflection. Ours gets both anew."""
    is_dim = smoothstep(_PAINTED_IRIS, _LIT_IRIS, iris.max())
    clear = iris - is_dim * _VEIL * iris.min()
    lightness = max(iris.max(), np.sqrt(iris.max() * _LIT_IRIS))
    red, green, blue = (clear * lightness / max(clear.max(), 1e-6)).tolist()
    return red, green, blue


def average_shades(colours: Floats, start: float, end: float) -> Colour:
    """The mean of the colours between two ranks of lightness, from 0 to 1."""
    ranked = colours[np.argsort(colours @ LUMINANCE)]
    red, green, blue = ranked[int(start * len(ranked)) : int(end * len(ranked)) + 1].mean(axis=0)
    return float(red), float(green), float(blue)
