"""The shapes of the teeth and gums, where they stand on the built-in head."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ..base.arrays import Floats, normalise, smoothstep
from ..base.presets import Table, from_preset

# A crown's cross-sections, from the middle of its biting edge to under the gum: the share of its
# height, the share of its width, how far from the edge's thickness to the full one, and how far
# its front falls back from the arch.
_CROWN = np.array(
    [
        [0.0, 0.0, 0.0, 0.5],
        [0.0, 0.86, 0.0, 0.4],
        [0.06, 0.98, 0.12, 0.1],
        [0.25, 1.03, 0.4, -0.3],
        [0.6, 0.98, 0.85, -0.6],
        [1.15, 0.76, 1.0, 0.1],
    ]
)
_CROWN_SIDES = 12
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
_PAPILLA_SHARE = 0.36
"""How far the gum comes down between two teeth, as a share of their height."""


@dataclass(frozen=True, eq=False)
class Row:
    """The T teeth of one jaw, from the subject's right to left. Sizes are (T,) millimetres."""

    arch: CubicSpline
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
    """Tubes (T, rings, sides, 3), and each point's share of the way from edge to gum."""
    width, height, thickness, setback, point, table, centre = (
        values[:, None, None]
        for values in (
            *(row.widths, row.heights, row.thicknesses),
            *(row.setbacks, row.points, row.tables, row.centres),
        )
    )
    level, breadth, fullness, fall = _CROWN.T[..., None]
    angle = row.rootward * np.linspace(0, 2 * np.pi, _CROWN_SIDES, endpoint=False)
    # A superellipse: squarer than an oval, so that neighbours touch.
    across, through = (np.sign(x) * np.abs(x) ** 0.6 for x in (np.sin(angle), -np.cos(angle)))
    depth = thickness * (table + (1 - table) * fullness)
    corner = np.abs(across * breadth)
    edge = setback + point * corner**1.3 + 0.45 * corner**6
    points = row.place(
        centre + across * breadth * width / 2,
        fall + depth * (1 + through * (breadth > 0)) / 2,
        level * height + edge * smoothstep(0.8, 0, level),
    )
    return points, np.broadcast_to(level, points.shape[:-1])


def build_gum(row: Row) -> tuple[Floats, Floats]:
    """A grid (rows, columns, 3), and each point's share of the way from the teeth to the lip."""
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
    return points, np.broadcast_to(rootward / rootward.max(), points.shape[:-1])


def _read_row(table: Table, rootward: float) -> Row:
    left = np.array(table["arch"], dtype=float)
    arch = np.concatenate([left[:0:-1] * [-1, 1, 1], left])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(arch, axis=0), axis=1)))
    names = ("widths", "heights", "thicknesses", "setbacks", "points", "tables")
    sizes = np.asarray_chkfinite([table[name] for name in names], dtype=float)
    both_sides = np.concatenate([sizes[:, ::-1], sizes], axis=1)
    return Row(CubicSpline(along - along[-1] / 2, arch), rootward, *both_sides)
