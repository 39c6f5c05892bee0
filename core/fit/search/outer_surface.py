"""The outside of the scan, as cameras round the head would see it.

Looking at the mesh, instead of walking it, leaves out its inner parts and makes nothing of split
seams, inward normals or the number of its triangles.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Bools, Floats, Ints, normalise, transform_points
from ...base.progress import Progress
from ...base.threads import map_on_threads, meanwhile
from ...mesh.cloud import PointCloud
from ...mesh.filters import filter_image, gaussian_taps
from ...mesh.geometry import side_lengths, triangle_normals
from ...mesh.grid import cluster_points
from ...mesh.raster import Hits, rasterise, view_axes
from ...mesh.topology import compact_faces, touch_faces
from ..colours import sample_colours
from ..features.ears import draw_profiles
from ..features.front_view import PIXEL_MM, VIEW_CORNER_MM, VIEW_SHAPE, FrontView
from ..scan import Scan
from ..template_zones import HEAD_CENTRE_MM
from .pieces import sort_pieces

_PROGRESS_TEXT = "Looking at the face"
_REACH_MM = 190.0  # From the head's centre. More: slower. Less: a tall head is cut off.
_FINEST_MM = 1.2  # More: the side views lose detail. Less: slower.
_MANY_TRIANGLES = 200_000  # More: dense scans are slow. Less: light ones lose detail for nothing.
# Yaw and pitch in degrees, and a pixel in millimetres. Larger: detail is lost. Smaller: slower.
_VIEWS = (
    *((yaw, pitch, 1.6) for yaw, pitch in ((55, 0), (-55, 0), (0, -50))),
    *((yaw, pitch, 2.5) for yaw, pitch in ((0, 10), (105, -15), (-105, -15), (180, -10), (0, 85))),
)
# Other pieces are drawn this much further off. More: they vanish. Less: a wig hides the skin.
_HANDICAP_MM = 30.0


@dataclass(frozen=True)
class Target:
    """What the template is fitted to, in the space where the face was found."""

    surface: PointCloud
    colours: Floats
    """(S, 3) sRGB of each sample; NaN where the scan has none."""
    front: FrontView
    profiles: Floats
    """The sides of the head, as `draw_profiles` gives them."""


@dataclass(frozen=True)
class _Mesh:
    vertices: Floats
    triangles: Ints
    numbers: Ints
    """(T,) each triangle's number in the scan."""
    handicaps_mm: Floats
    """(N,)."""

    def select(self, kept: Bools) -> _Mesh:
        if kept.all():
            return self
        triangles = self.triangles.compress(kept, axis=0)
        return replace(self, triangles=triangles, numbers=self.numbers[kept])

    def coarsen(self) -> _Mesh:
        """Without unused vertices, and if dense, without detail too fine for the side views."""
        mesh = self
        if len(self.triangles) >= _MANY_TRIANGLES:
            corners = cluster_points(self.vertices.clip(-5000, 5000), _FINEST_MM).take(
                self.triangles
            )
            a, b, c = corners.T
            mesh = replace(self, triangles=corners).select((a != b) & (b != c) & (c != a))
        used, triangles = compact_faces(mesh.triangles)
        return _Mesh(self.vertices[used], triangles, mesh.numbers, self.handicaps_mm[used])


def view_head(
    scan: Scan,
    to_world: Floats,
    rng: np.random.Generator,
    progress: Progress,
    eyes: Floats | None = None,
) -> Target:
    """View the head that `to_world` puts head space on. `eyes` are as for `sort_pieces`."""
    progress(0, _PROGRESS_TEXT)
    vertices = transform_points(np.linalg.inv(to_world), scan.vertices)
    near = np.all(
        [np.abs(vertices[:, n] - HEAD_CENTRE_MM[n]) < _REACH_MM for n in range(3)], axis=0
    )
    whole = _Mesh(vertices, scan.triangles, np.arange(len(scan.triangles)), np.zeros(len(vertices)))
    mesh = whole.select(touch_faces(scan.triangles, near))
    progress(0.1, _PROGRESS_TEXT)
    pieces = sort_pieces(vertices, mesh.triangles, rng, eyes)
    progress(0.3, _PROGRESS_TEXT)
    mesh.handicaps_mm[mesh.triangles[pieces.large]] = _HANDICAP_MM
    is_skin = np.zeros(len(scan.triangles), dtype=bool)
    is_skin[mesh.numbers] = pieces.skin
    with meanwhile(_view_front, scan, mesh, pieces.skin, pieces.in_eyes) as ahead:
        outside = mesh.select(pieces.skin | pieces.large).coarsen()
        progress(0.5, _PROGRESS_TEXT)
        sides = draw_profiles(outside.vertices, outside.select(is_skin[outside.numbers]).triangles)
        progress(0.6, _PROGRESS_TEXT)
        views = map_on_threads(lambda view: _view_side(scan, outside, *view), _VIEWS)
        progress(0.9, _PROGRESS_TEXT)
    front, samples = ahead.result()
    progress(1, _PROGRESS_TEXT)
    points, normals, colours = map(np.concatenate, zip(samples, *views, strict=True))
    return Target(PointCloud(points, normals, oriented=True), colours, front, sides)


def _view_front(
    scan: Scan, mesh: _Mesh, skin: Bools, in_eyes: Bools
) -> tuple[FrontView, tuple[Floats, ...]]:
    """The face from ahead, and samples of its skin."""
    shown = skin | in_eyes
    mesh, away = mesh.select(shown), view_axes(0, 0)[2]
    pixels = (mesh.vertices[:, [0, 2]] - VIEW_CORNER_MM) / PIXEL_MM
    hits = rasterise(np.column_stack([pixels, mesh.vertices[:, 1]]), mesh.triangles, VIEW_SHAPE)
    points, normals, colours = _sample_hits(scan, mesh, hits, away, VIEW_SHAPE, 1.5)
    on_skin = skin[shown][hits.triangles] & (points[:, 1] < HEAD_CENTRE_MM[1])

    def draw(values: Floats | Bools, background: float) -> Floats:
        pixels = np.full((*VIEW_SHAPE, *values.shape[1:]), background, dtype=float)
        pixels.reshape(-1, *values.shape[1:])[hits.rows * VIEW_SHAPE[1] + hits.columns] = values
        return pixels

    edges_mm = side_lengths(mesh.vertices[mesh.triangles[hits.triangles[::50]]]).min(axis=1)
    front = FrontView(
        depths_mm=draw(points[:, 1], np.nan),
        skin=draw(on_skin, 0).astype(bool),
        colours=draw(colours, np.nan),
        edge_mm=float(np.percentile(edges_mm, 20)) if len(edges_mm) else 1.0,
    )
    kept = on_skin & (hits.rows % 2 == 0) & (hits.columns % 2 == 0)
    return front, _select_samples(kept, points, normals, colours)


def _view_side(
    scan: Scan, mesh: _Mesh, yaw_deg: float, pitch_deg: float, pixel_mm: float
) -> tuple[Floats, ...]:
    axes, size = view_axes(yaw_deg, pitch_deg), int(2 * _REACH_MM / pixel_mm)
    # With an axis in each row, NumPy shifts and scales in long runs.
    projected = axes @ mesh.vertices.T + (_REACH_MM - axes @ HEAD_CENTRE_MM)[:, None]
    projected[2] += mesh.handicaps_mm
    hits = rasterise(projected.T / pixel_mm, mesh.triangles, (size, size))
    points, normals, colours = _sample_hits(scan, mesh, hits, axes[2], (size, size), 0.5)
    # Through an open back, a camera sees the inside of the far half.
    from_axis = points - HEAD_CENTRE_MM
    from_axis[:, 2] = np.maximum(from_axis[:, 2], np.minimum(from_axis[:, 2] + 90, 0).clip(-20))
    # A cosine. More negative: slopes are lost. Less: grazing, noisy samples are kept.
    kept = (from_axis @ axes[2] < 0) & (normals @ axes[2] < -0.3)
    return _select_samples(kept, points, normals, colours)


def _select_samples(kept: Bools, *samples: Floats) -> tuple[Floats, ...]:
    return tuple(part.compress(kept, axis=0) for part in samples)


def _sample_hits(
    scan: Scan, mesh: _Mesh, hits: Hits, away: Floats, shape: tuple[int, int], blur_pixels: float
) -> tuple[Floats, Floats, Floats]:
    """The position, the smoothed normal toward the camera, and the colour of each hit."""
    triangles, pixels = mesh.triangles.take(hits.triangles, 0), hits.rows * shape[1] + hits.columns
    facets = triangle_normals(mesh.vertices, triangles)
    layers, taps = np.zeros((3, *shape), dtype=np.float32), gaussian_taps(blur_pixels, 2.5)
    layers.reshape(3, -1)[:, pixels] = facets.T * -np.sign(facets @ away)
    normals = normalise(np.column_stack([filter_image(each, taps).take(pixels) for each in layers]))
    colours, known = sample_colours(scan, mesh.numbers[hits.triangles], hits.shares)
    colours[~known] = np.nan
    return hits.blend(mesh.vertices.take(triangles, axis=0)), normals, colours
