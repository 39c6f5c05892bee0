"""Hair as one shell round the skull, as thick and as long as the photograph's outline says.

Where there is no hair, the shell dips under the skin and ends.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...appearance.haircut import above_hairline
from ...base.arrays import Bools, Floats, normalise, smoothstep
from ...binding.fine_skin import fine_skin
from ...face.surface import Surface, compact_surface, select_faces
from ...mesh.geometry import triangulate_quads, vertex_normals
from ...mesh.laplacian import Smoother
from ...mesh.nearest import find_nearest
from ...mesh.raster import fill_from_nearest, rasterise
from ...mesh.topology import build_grid_quads
from ..outline import SKULL_CENTRE_MM, draw_silhouette, find_ears, is_framed, trace_outline_mm
from ..portrait import read_at
from ..shape import View
from ..worn import build_still_surface
from .capsule import (
    AZIMUTHS,
    COLUMNS,
    FAN_ROWS,
    GRID,
    ROW_MM,
    blur_grid,
    lay_capsule,
    locate_on_capsule,
)
from .hat import find_hair_under_hat, find_hat
from .strands import comb_locks

_SUNK_MM = 2.0
_THICKNESS_MM = (2.5, 60.0)
_USUAL_MM = 9.0  # Where the outline is out of the picture.
# The outline does not show how thick hair is behind, or in front, where a fringe lies flat.
_BEHIND_MM = 14.0
_IN_FRONT_MM = (25.0, 95.0), (4.0, 17.0)  # By the scalp's height.
_STIFF_HAT = 0.7  # How far a hat is spared those limits.
_WISPY = 0.35  # Of the outline of thick hair. A solid shell as large as that is a helmet.
_RISING_MM = 24.0  # From the hairline to the full thickness. More: a flat cap. Less: a helmet.
_HANGING_MM = 5.0  # Beside the ears and the neck, narrower hair is a stray lock.
_ABOVE_EARS_MM = 26.0
_ROUND_EARS_MM = 7.0  # Hair goes behind them: half an ear through a shell looks torn.
_EAR_DEPTH_MM = 10.0
_JAW_ROWS = slice(20, 30)  # Of those that hang.
_SHAVED_MM = 8.0  # Thinner hair is only painted.
_LOCK_MM = 1.3
_UNDER_LOCKS_MM = 3.0


@dataclass(frozen=True, eq=False)
class Shell:
    """Arrays over the capsule's grid."""

    radii_mm: Floats
    lift_mm: Floats
    """Off the scalp."""
    grown: Bools
    """Where it is over the skin."""
    hat: Floats
    """1 where it is a hat."""
    longness: float
    """From 0, for hair that ends at the ears, to 1."""

    @functools.cached_property
    def points(self) -> Floats:
        origins, rays = lay_capsule()
        return origins + self.radii_mm[..., None] * rays

    @functools.cached_property
    def normals(self) -> Floats:
        normals = np.cross(*np.gradient(blur_grid(self.points, 1), axis=(0, 1)))
        return normalise(normals + 0.1 * lay_capsule()[1])

    @property
    def hairy(self) -> Bools:
        return self.grown & (self.hat < 0.1)

    @functools.cached_property
    def surface(self) -> Surface:
        quads = build_grid_quads(GRID, closed=True)
        rows, columns = np.divmod(quads, COLUMNS)
        at_seam = (np.ptp(columns, axis=1, keepdims=True) > 1) & (columns == 0)
        uvs = np.dstack([np.where(at_seam, 1, columns / COLUMNS), 1 - rows / (GRID[0] - 1)])
        kept = ndimage.maximum_filter(self.grown, 3, mode=["nearest", "wrap"]).ravel()[quads]
        whole = build_still_surface(
            self.points.reshape(-1, 3), quads[:, ::-1], "hair", uvs[:, ::-1]
        )
        return compact_surface(select_faces(whole, kept.any(axis=1)))


@dataclass(frozen=True, eq=False)
class Hair:
    cover: Floats
    """(N,) 1 where it grows or hangs over the fine skin."""
    shell: Shell | None


def build_hair(points: Floats, view: View, mask: Floats) -> Hair:
    """For a fine skin (N, 3), from `find_hair`'s mask of the view."""
    if not mask.any():
        return Hair(np.zeros(len(points)), None)
    hair = _grow_hair(points, view, mask)
    # The mask is of what looks like the crown, so under a hat it misses the hair.
    if hair.shell and hair.shell.hat.any() and len(seen := find_hair_under_hat(view, points)):
        return _grow_hair(points, view, mask, float(np.quantile(seen[:, 2], 0.1)))
    return hair


def _grow_hair(points: Floats, view: View, mask: Floats, end_mm: float = np.inf) -> Hair:
    """It hangs at least to the height `end_mm`."""
    origins, rays = lay_capsule()
    skull, carry = _measure_skull(points)
    ends = np.minimum(_find_ends(view, mask, skull), end_mm)
    cover = _cover_skin(points, view, mask, ends)
    # Hair falls from the widest place above it.
    draped = skull.copy()
    draped[FAN_ROWS:] = np.maximum.accumulate(skull[FAN_ROWS:], axis=0)
    is_long = smoothstep(-35, -70, _spread_sides(ends[:, None]))
    draped = blur_grid(skull + is_long * (draped - skull), 2)
    above_ends = origins[..., 2] - _spread_sides(np.minimum(ends, -95)[:, None])
    grown = carry(cover) * smoothstep(-14, 6, above_ends) > 0.75
    grown[-2:] = False
    scalp = origins + skull[..., None] * rays
    from_ears = find_nearest(points[find_ears()], scalp.reshape(-1, 3))[0].reshape(GRID)
    grown &= from_ears > _ROUND_EARS_MM
    outer = draped + _measure_thickness(view, draped, ends)
    if np.median((outer - skull)[:FAN_ROWS]) < _SHAVED_MM or not grown.any():
        return Hair(cover, None)
    hat = find_hat(view, scalp, origins + outer[..., None] * rays, grown)
    outer -= (1 - hat) * _WISPY * (outer - draped - _BEHIND_MM).clip(0)
    outer -= (1 - _STIFF_HAT * hat) * _measure_excess(outer - draped, scalp)
    lift = np.maximum(outer - skull - _UNDER_LOCKS_MM * (1 - hat), _THICKNESS_MM[0])
    # A hat's brim stands off the head at once.
    lift *= np.maximum(_rise(scalp, grown, lift), 0.8 * hat * grown)
    waves = smoothstep(3, 12, lift) * comb_locks(origins + outer[..., None] * rays)
    radii = skull + blur_grid(lift - _SUNK_MM * ~grown, 1) + _LOCK_MM * (1 - hat) * waves
    radii -= _EAR_DEPTH_MM * smoothstep(_ROUND_EARS_MM, _ROUND_EARS_MM / 2, from_ears)
    radii[0] = radii[0].mean()
    return Hair(cover, Shell(radii, lift, grown, hat, float(is_long.mean())))


def _measure_skull(points: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The skin's radius at each place, less the ears, and what carries values (N,) there."""
    fine = fine_skin()
    rows, columns, radii = locate_on_capsule(points)
    chosen = fine.triangles[(fine.outer & ~fine.ears)[fine.triangles].all(axis=1)]
    chosen = chosen[np.ptp(columns[chosen], axis=1) < COLUMNS / 2]
    hits = rasterise(np.column_stack([columns, rows, -radii]), chosen, GRID)

    def carry(values: Floats) -> Floats:
        grid = np.full(GRID, np.nan)
        grid[hits.rows, hits.columns] = hits.blend(values[chosen[hits.triangles]])
        return fill_from_nearest(grid, np.isnan(grid))

    return blur_grid(carry(radii), 0.8), carry


def _side_rays() -> tuple[Floats, Floats]:
    """Origins and rays (2 rows, 3) that run down the left side, and then the right."""
    left, right = (grid[:, [3 * COLUMNS // 4, COLUMNS // 4]] for grid in lay_capsule())
    return left.swapaxes(0, 1).reshape(-1, 3), right.swapaxes(0, 1).reshape(-1, 3)


def _trace_sides(mask: Floats, view: View) -> Floats:
    return trace_outline_mm(mask, view.camera, *_side_rays()).reshape(2, -1)


def _trace_shell(radii: Floats, view: View) -> Floats:
    origins, rays = lay_capsule()
    points = (origins + radii[..., None] * rays).reshape(-1, 3)
    triangles = triangulate_quads(build_grid_quads(GRID, closed=True))
    return _trace_sides(draw_silhouette(view.camera, points, triangles), view)


def _find_ends(view: View, mask: Floats, skull: Floats) -> Floats:
    """(2,) the height down to which hair is seen beside the head, on the left and the right."""
    origins, rays = _side_rays()
    outline = _trace_sides(view.portrait.person, view).ravel()
    # Only the outermost part counts: an ear may show in front of hair that hangs behind it.
    reaches = np.minimum(outline, 115)[:, None] - np.arange(2.0, 22.0)
    beside = reaches > _trace_shell(skull, view).reshape(-1, 1) - _HANGING_MM
    places = view.camera.project(origins[:, None] + reaches[..., None] * rays[:, None])
    hairy = read_at(mask, places * len(mask) / view.camera.side) * beside
    hangs = (hairy.sum(axis=1) > _HANGING_MM).reshape(2, -1)[:, FAN_ROWS:]
    hangs = ndimage.median_filter(hangs, (1, 7), mode="nearest")
    # Hair that hangs beside the jaw has passed the ears, though they may hide it.
    hangs[hangs[:, _JAW_ROWS].mean(axis=1) > 0.7, : _JAW_ROWS.stop] = True
    # Past the height of the shoulders, dark clothes would pass for hair.
    hangs[:, -4:] = False
    ends = SKULL_CENTRE_MM[2] - ROW_MM * hangs.argmin(axis=1)
    return np.minimum(ends, ends.min() + 6)  # A turned head hides one side's hair.


def _cover_skin(points: Floats, view: View, mask: Floats, ends: Floats) -> Floats:
    """(N,) from the photograph on the forehead and the temples, and elsewhere as hair grows."""
    fine, camera = fine_skin(), view.camera
    x, y, z = fine.rest.T
    end = np.where(x > 0, ends[0], ends[1])
    front = np.interp(z, [-130, -70, 0], [75, 58, 42])
    hanging = smoothstep(-8, 8, points[:, 2] - end) * smoothstep(-8, 8, y - front)
    usual = np.maximum(smoothstep(-0.14, 0.08, above_hairline(fine.rest)), hanging * (end < -25))
    facing = vertex_normals(points, fine.triangles) @ -camera.axes[2]
    places = camera.project(points)
    shown = smoothstep(0.15, 0.4, facing) * smoothstep(12, 26, z + 0.5 * y.clip(0))
    shown *= read_at(view.portrait.framed, places) * smoothstep(105, 90, z) * (y < 50) * ~fine.ears
    cover = usual + shown * (read_at(mask, places * len(mask) / camera.side) - usual)
    return Smoother(fine.rest, fine.triangles).blur(cover[:, None])[:, 0] * fine.outer


def _measure_thickness(view: View, draped: Floats, ends: Floats) -> Floats:
    origins, rays = _side_rays()
    outline = _trace_sides(view.portrait.person, view)
    known = is_framed(view.portrait, view.camera, origins + outline.reshape(-1, 1) * rays)
    sides = np.where(known.reshape(2, -1), outline - _trace_shell(draped, view), _USUAL_MM)
    # Below the hair, the outline is that of ears and shoulders.
    heights = (origins + 80 * rays)[: GRID[0], 2]
    below = heights < np.where(ends > -25, _ABOVE_EARS_MM, ends.clip(-85) + 10)[:, None]
    last = sides[[0, 1], below.argmax(axis=1) - 1, None]
    tapered = last + (np.minimum(last, 3) - last) * smoothstep(0, 40, below.cumsum(axis=1) * ROW_MM)
    sides = np.where(below, tapered, sides).clip(-15, _THICKNESS_MM[1])
    return _spread_sides(ndimage.gaussian_filter1d(sides, 1.2, axis=1, mode="nearest"))


def _measure_excess(thickness: Floats, scalp: Floats) -> Floats:
    """How much of the outline's thickness hair does not have, in front and behind."""
    backward = lay_capsule()[1][..., 1]
    most = np.where(backward > 0, _BEHIND_MM, np.interp(scalp[..., 2], *_IN_FRONT_MM))
    return smoothstep(0.05, 0.75, np.abs(backward)) * (thickness - most).clip(0)


def _spread_sides(sides: Floats) -> Floats:
    """(rows, columns) from the left's and the right's values (2, rows)."""
    share = (1 + np.sin(AZIMUTHS)) / 2
    return sides[0, :, None] * share + sides[1, :, None] * (1 - share)


def _rise(scalp: Floats, grown: Bools, lift: Floats) -> Floats:
    """From 0 at the hair's edge to 1, steeply at first. Thick hair takes longer."""
    if grown.all() or not grown.any():
        return grown * 1.0
    inside_mm = find_nearest(scalp[~grown], scalp.reshape(-1, 3))[0].reshape(GRID)
    return 1 - (1 - (inside_mm / np.maximum(_RISING_MM, lift)).clip(0, 1)) ** 2
