"""The colour of the wrapped skin: the scan's own where that is skin, and a filling elsewhere."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Pixels, normalise, smoothstep
from ..base.progress import Progress
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE, average_shades
from ..binding.welded_scan import WeldedScan
from ..face.surface import Colour, Surface
from ..fit.colours import sample_colours, sample_images, sample_vertex_colours
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.laplacian import Smoother
from ..mesh.nearest import ClosestPoints
from ..mesh.raster import Hits, quantise, sample_image
from ..mesh.topology import distance_from
from .bake import LEAST_TRUST, SIDE, measure_nodes
from .hair_mask import mask_by_colour, scalp_mask
from .lattice import Texels
from .projection import Projection
from .scan_uvs import Probe, ScanUvs

_REACH_MM = (12.0, 6.0)
"""Colour is trusted more as the scan comes from the first distance to the second."""
_SMOOTH_MM = 1.5
_FADE_MM = 25.0
"""Past the scan's edge, its colours give way to plain skin or hair over about this length."""
_CROWN_MM = (0.0, 110.0, 105.0)
_STRANDS, _STRAND_LENGTH_MM, _STRAND_CONTRAST = 420, 22.0, 0.22
_STRAND_DEVIATIONS = 8.0
"""How many standard deviations the picture of the strands spans from black to white."""
_GRAIN_MM, _GRAIN_CONTRAST, _NOISE_SIDE = 0.35, 0.016, 64
_LEAST_VARIETY = 0.008
"""The standard deviation of colour over a face, below which the face is of one plain colour."""
_OTHER_HUE = 0.14
_LEAST_CLOTH_MM2 = 600.0


class ColourMap:
    """Colours the fine skin's N vertices, and then its texels."""

    def __init__(self, fit: Fit, scan: Scan, projection: Projection) -> None:
        fine, closest, self._scan = fine_skin(), projection.closest, scan
        colours, known = sample_colours(scan, closest.triangles, closest.shares)
        trust = _trust(fit, projection) * known
        cheeks = fine.face & (fine.lid_depth < -7) & (fine.mouth.depth < -6) & (scalp_mask() == 0)
        self.bare = _median_colour(colours, trust * cheeks, np.median(colours[fine.face], axis=0))
        """The skin's middling colour."""
        hair = _median_colour(colours, trust * scalp_mask(), self.bare)
        plain = self.bare + scalp_mask()[:, None] * (hair - self.bare)
        weights = trust + (1 - trust) * _plainness(projection)
        wanted = plain + (trust / weights)[:, None] * (colours - plain)
        filling = Smoother(projection.on_scan, fine.triangles).fit(wanted, weights, _SMOOTH_MM)
        away = smoothstep(-5, -7, np.maximum(fine.lid_depth, fine.mouth.depth)) * fine.outer
        self.matte = mask_by_colour(filling, self.bare, scalp_mask()) * away
        """(N,) 1 on hair and cloth."""
        self._fields = np.column_stack([filling, trust, self.matte * scalp_mask(), fine.rest])

    def bake(self, welded: WeldedScan, probe: Probe, progress: Progress) -> Pixels:
        """In the template's UV layout."""
        scan, step = self._scan, SIDE // len(probe.lattice.covered)
        fields = measure_nodes(probe, self._measure)
        uvs = None
        if scan.triangle_image is not None and scan.corner_uvs is not None:
            uvs = ScanUvs(scan, welded, scan.triangle_image, probe, fields[3] > LEAST_TRUST)

        def shade(texels: Texels) -> Floats:
            filling, (trust,), colours = np.split(texels.spread(fields[:7]), [3, 4])
            if uvs:
                places = uvs.locate(texels)
                shown = sample_images(scan.images, places.images, places.uvs.T).T
                colours = np.where(places.images >= 0, shown, colours)
                trust *= (places.images >= 0) | (scan.vertex_colours is not None)
            filled = np.flatnonzero(fields[3].take(texels.corners.T).min(axis=0) < 0.99)
            hairy, *rest = texels.select(filled).spread(fields[7:])
            by_cell = filling.reshape(3, -1, step**2)
            by_cell[:, filled] *= _grain(rest, hairy).reshape(-1, step**2)
            return filling + trust.clip(0, 1) * (colours - filling)

        return probe.lattice.draw(shade, step, progress)

    def _measure(self, nodes: Hits, closest: ClosestPoints) -> Floats:
        """(m, 11) the filling, the trust, the vertex colours, the hair, and the place at rest."""
        fields = fine_skin().at_texels(nodes, self._fields)
        colours = sample_vertex_colours(self._scan, closest.triangles, closest.shares)
        return np.column_stack([fields[:, :4], colours, fields[:, 4:]])


def _grain(rest: Sequence[Floats], hairy: Floats) -> Floats:
    """(H,) factors about 1 at places (3, H): skin's grain, and strands combed from the crown."""
    cells = [(axis / _GRAIN_MM + _NOISE_SIDE**2).astype(np.int32) % _NOISE_SIDE for axis in rest]
    grain: Floats = _noise().take(np.ravel_multi_index(cells, _noise().shape))
    factors = 1.0 + _GRAIN_CONTRAST * grain
    hair = np.flatnonzero(hairy > 0)
    x, y, z = (axis[hair] - at for axis, at in zip(rest, _CROWN_MM, strict=True))
    around = np.arctan2(x, 0.9 * y - 0.45 * z) / (2 * np.pi)
    along = np.sqrt(x * x + y * y + z * z) / (_STRAND_LENGTH_MM * _NOISE_SIDE)
    strands = sample_image(_strands(), np.stack([around, along]).T)[:, 0]
    factors[hair] += _STRAND_CONTRAST * hairy[hair] * (strands - 0.5) * _STRAND_DEVIATIONS
    return factors


@functools.cache
def _noise() -> Floats:
    """A cube that repeats, smooth over two of its cells."""
    noise = np.random.default_rng(0).standard_normal((_NOISE_SIDE,) * 3, np.float32)
    return ndimage.uniform_filter(noise, 2, mode="wrap") * 8**0.5


@functools.cache
def _strands() -> Pixels:
    """A grey picture with a column for each strand."""
    noise = np.random.default_rng(0).normal(size=(_NOISE_SIDE, _STRANDS, 1))
    return quantise(0.5 + noise / _STRAND_DEVIATIONS).repeat(3, axis=2)


def _plainness(projection: Projection) -> Floats:
    """(N,) how firmly unseen skin takes the plain colour: not at all behind the scan's own ears."""
    fine = fine_skin()
    scanned = fine.ears & ~projection.own_ears
    from_ears = distance_from(fine.graph, scanned, 2 * _FADE_MM)
    fading = (_SMOOTH_MM / _FADE_MM) ** 2 * smoothstep(_FADE_MM, 2 * _FADE_MM, from_ears)
    return np.where(projection.own_ears, 0.1, fading + 1e-9)


def _median_colour(colours: Floats, trust: Floats, otherwise: Floats) -> Floats:
    return np.median(colours[trust > 0.5], axis=0) if (trust > 0.5).sum() > 20 else otherwise


def _trust(fit: Fit, projection: Projection) -> Floats:
    """(N,) how far the scan's colour under each fine vertex is the colour of that skin."""
    fine = fine_skin()
    trust = projection.backed * smoothstep(*_REACH_MM, projection.closest.distances)
    trust *= smoothstep(0.5, -0.5, fine.mouth.depth)
    if fit.eyes_closed:
        return trust * smoothstep(0.5, -0.5, fine.lid_depth)
    # A painted eye and its lashes spill over the lids, which a blink would stretch into a smear.
    graph = fine.graph_at(projection.on_scan)
    for eye in fine.eyes:
        for half, clear_mm in zip(eye.halves, ((2.0, 4.5), (1.0, 3.0)), strict=True):
            margin = np.isin(np.arange(len(trust)), eye.rings[eye.rim, half])
            trust *= smoothstep(*clear_mm, distance_from(graph, margin, clear_mm[1]))
    return trust * (fine.lid_depth < 0)


def is_painted(scan: Scan, projection: Projection) -> bool:
    """Whether the scan's face has colours of its own, rather than none or one."""
    face = fine_skin().face & (projection.backed > 0.5) & (fine_skin().mouth.depth < -1)
    closest = projection.closest.select(np.flatnonzero(face))
    colours, known = sample_colours(scan, closest.triangles, closest.shares)
    return bool(2 * known.sum() > len(known) and colours[known].std(axis=0).max() > _LEAST_VARIETY)


def measure_clothes_colour(
    scan: Scan, welded: WeldedScan, bare: Floats, shirt: Surface
) -> Colour | None:
    """The colour of whatever the scan shows below a shirt's collar, but for skin."""
    low = np.flatnonzero(welded.vertices[welded.triangles[:, 0], 2] < shirt.vertices[:, 2].max())
    colours, known = sample_colours(scan, low, np.full((len(low), 3), 1 / 3))
    cloth = known & (np.linalg.norm(normalise(colours) - normalise(bare), axis=1) > _OTHER_HUE)
    if welded.areas[np.unique(welded.triangles[low[cloth]])].sum() < _LEAST_CLOTH_MM2:
        return None
    # A scan's white collar is overexposed, and a whole shirt of it would outshine the face.
    lightest = np.quantile(colours[cloth] @ LUMINANCE, 0.65)
    return average_shades(
        colours[cloth] * min(1, 0.85 * (bare @ LUMINANCE) / (lightest + 1e-9)), 0.4, 0.9
    )
