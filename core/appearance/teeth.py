"""The shapes of the teeth and gums, where they stand on the built-in head."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from ..base.arrays import Floats, normalise, smoothstep
from ..base.presets import Table, from_preset

# A crown's cross-sections, from the middle of its biting edge to under the gum: the share of its
# height, the share of its width, how far from the edge's thickness to the full one, and how far
# its front falls back from the arch.
_CROWN = np.array(
    [
        [0.0, 0.0, 0.0, 0.6],
        [0.0, 0.84, 0.0, 0.45],
        [0.05, 0.97, 0.12, 0.1],
        [0.2, 1.03, 0.35, -0.25],
        [0.45, 1.02, 0.7, -0.6],
        [0.75, 0.92, 0.92, -0.6],
        [1.15, 0.68, 1.0, 0.3],
    ]
)
_CROWN_DEG = np.array([0, 14, 32, 54, 80, 115, 158, 202, 245, 280, 306, 328, 346])
"""Round a crown from its front, which is what shows and so has most of the points."""
_CORNERS_MM = (0.3, 0.8)
"""How far an edge is rounded off, at the corner nearer the midline and at the further."""
_LEAN_MM = 0.7
"""How far a crown's neck stands further from the midline than its edge."""
_CROOKED_MM = (0.1, 0.16)
"""The deviation of each tooth's length, and of its twist, from a perfect row."""
# The gum's cross-section, from the vestibule over the teeth's necks to the palate: the share of the
# tooth's thickness, millimetres further inward, millimetres rootward, and the share of the scallop.
_GUM = np.array(
    [
        [0, 2.2, 6.5, 0.0],
        [0, -0.6, 3.0, 0.2],
        [0, -0.9, 0.9, 0.85],
        [0, -0.2, 0.0, 1.0],
        [0, 1.8, -0.4, 1.0],
        [1, 0.0, -1.5, 0.5],
        [1, 2.0, 2.0, 0.0],
        [1, 5.0, 8.0, 0.0],
    ]
)
_GUM_COLUMNS_A_TOOTH = 6
_PAPILLA_SHARE = 0.42
"""How far the gum comes down between two teeth, as a share of their height."""


@dataclass(frozen=True, eq=False)
class Row:
    """The T teeth of one jaw, from the subject's right to left. Sizes are (T,) millimetres."""

    arch: scipy.interpolate.CubicSpline
    """The outer biting edge, by distance along it from the midline."""
    rootward: float
    """+1 where the roots point up, -1 where they point down."""
    widths: Floats
    heights: Floats
    thicknesses: Floats
    setbacks: Floats
    points: Floats
    tables: Floats

    @property
    def centres(self) -> Floats:
        """(T,) the distance along the arch of each tooth's middle."""
        return np.cumsum(self.widths) - self.widths / 2 - self.widths.sum() / 2

    def place(self, along: Floats, inward: Floats, rootward: Floats) -> Floats:
        """Points (..., 3) from millimetres along the arch, inside it and toward the roots."""
        normal = normalise(np.cross([0, 0, 1], self.arch(along, 1)))
        rise = rootward[..., None] * [0, 0, self.rootward]
        return self.arch(along) + inward[..., None] * normal + rise


@from_preset("teeth")
def tooth_rows(table: Table) -> dict[str, Row]:
    """The rows by the name of the template's band that carries each."""
    upper, lower = _read_row(table["upper"], 1), _read_row(table["lower"], -1)
    return {"upper_teeth": upper, "lower_teeth": lower}


def build_crowns(row: Row) -> tuple[Floats, Floats]:
    """Tubes (T, rings, sides, 3), and their places (..., 2) on the row's colour map."""
    width, height, thickness, setback, point, table, centre = (
        values[:, None, None]
        for values in (
            *(row.widths, row.heights, row.thicknesses),
            *(row.setbacks, row.points, row.tables, row.centres),
        )
    )
    level, breadth, fullness, fall = _CROWN.T[..., None]
    angle = row.rootward * np.radians(_CROWN_DEG)
    # A superellipse: squarer than an oval, so that neighbours touch.
    across, through = (np.sign(x) * np.abs(x) ** 0.7 for x in (np.sin(angle), -np.cos(angle)))
    depth = thickness * (table + (1 - table) * fullness)
    corner, outward = np.abs(across * breadth), np.sign(centre)
    rng = np.random.default_rng(int(row.rootward > 0))
    worn, twist = (rng.normal(0, deviation, centre.shape) for deviation in _CROOKED_MM)
    rounding = np.where(across * outward > 0, _CORNERS_MM[1], _CORNERS_MM[0]) * width / 8
    edge = setback + worn + point * corner**1.4 + rounding * corner**5
    along = centre + across * breadth * width / 2
    points = row.place(
        along + outward * _LEAN_MM * (level - 0.3) * smoothstep(0, 12, np.abs(centre)),
        fall + twist * across + depth * (1 + through * (breadth > 0)) / 2,
        level * height + edge * smoothstep(0.8, 0, level),
    )
    return points, _chart(row, along, level / level.max())


def build_gum(row: Row) -> tuple[Floats, Floats]:
    """A grid (rows, columns, 3), and its places (..., 2) on the row's colour map."""
    steps = np.linspace(0, len(row.widths), len(row.widths) * _GUM_COLUMNS_A_TOOTH + 1)
    gaps = np.append(row.centres - row.widths / 2, row.widths.sum() / 2)
    along = np.interp(steps, np.arange(len(gaps)), gaps)[:: int(row.rootward)]
    height, thickness = (np.interp(along, row.centres, x) for x in (row.heights, row.thicknesses))
    papilla = np.abs(2 * (steps % 1) - 1) ** 2.4
    share, inward, rootward, scallop = _GUM[::-1].T[..., None]
    points = row.place(
        np.broadcast_to(along, (len(_GUM), len(along))),
        share * thickness + inward + 0.9 * papilla * scallop * (1 - share),
        height * (1 - _PAPILLA_SHARE * papilla * scallop) + rootward,
    )
    return points, _chart(row, along, (rootward / rootward.max()).clip(0))


def _chart(row: Row, along: Floats, level: Floats) -> Floats:
    """U runs back from the midline. V runs rootward from 0.5, where the two rows meet."""
    u, v = 2 * np.abs(along) / row.widths.sum(), 0.5 + row.rootward * (0.01 + 0.48 * level)
    return np.stack(np.broadcast_arrays(u.clip(0.002, 0.998), v), axis=-1)


def _read_row(table: Table, rootward: float) -> Row:
    left = np.array(table["arch"], dtype=float)
    arch = np.concatenate([left[:0:-1] * [-1, 1, 1], left])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(arch, axis=0), axis=1)))
    names = ("widths", "heights", "thicknesses", "setbacks", "points", "tables")
    sizes = np.asarray_chkfinite([table[name] for name in names], dtype=float)
    both_sides = np.concatenate([sizes[:, ::-1], sizes], axis=1)
    return Row(scipy.interpolate.CubicSpline(along - along[-1] / 2, arch), rootward, *both_sides)
