"""An anime character's head as such heads are modelled, with known landmarks.

The face is a smooth egg with a peak for a nose. The eyes are holes with a hollow white and a flat
iris, or discs laid on the skin. The mouth is a slit. A fringe, lashes and brows float over it all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from ...core.base.arrays import Floats, Ints, smoothstep
from ...core.fit.scan import Hints, Scan
from ...core.mesh.geometry import triangulate_quads
from ...core.mesh.topology import build_grid_quads

_AROUND = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])


@dataclass(frozen=True)
class Toon:
    """Millimetres from between the eyes. Sizes are half widths and half heights."""

    eye_x: float = 40.0
    eye_size: tuple[float, float] = (22.0, 15.0)
    mouth_z: float = -58.0
    mouth_size: tuple[float, float] = (12.0, 0.1)
    chin_z: float = -88.0
    nose_mm: float = 8.0
    sunken_eyes: bool = True

    @property
    def nose_z(self) -> float:
        return 0.58 * self.mouth_z

    def drape(self, flat: Floats, lift_mm: Floats | float = 0.0) -> Floats:
        """Points (N, 3) on the face, or that far ahead of it, from their x and z (N, 2)."""
        x, z = flat.T
        height = np.where(z > 0, 125, -self.chin_z)
        dome = np.clip(1 - (x / 85) ** 2 - (z / height) ** 2, 0, 1) ** 0.3
        peak = np.exp(-np.hypot(x / 7, (z - self.nose_z) / 9))
        return np.column_stack([x, 80 * (1 - dome) - self.nose_mm * peak - lift_mm, z])

    def landmarks(self) -> dict[str, Floats]:
        """Those that a face of this kind has."""
        flat = {"nose_tip": (0.0, self.nose_z)}
        for side, sign in (("l", 1), ("r", -1)):
            flat[f"eye_inner_{side}"] = sign * (self.eye_x - self.eye_size[0]), 0.0
            flat[f"eye_outer_{side}"] = sign * (self.eye_x + self.eye_size[0]), 0.0
            flat[f"mouth_corner_{side}"] = sign * self.mouth_size[0], self.mouth_z
        return dict(zip(flat, self.drape(np.array(list(flat.values()))), strict=True))


def toon_scan(toon: Toon, keyed: bool = False) -> Scan:
    """In millimetres, facing -Y. A keyed one says what its blink and its jaw move."""
    eyes = [np.array([sign * toon.eye_x, 0.0]) for sign in (1, -1)]
    mouth = np.array([0.0, toon.mouth_z])
    openings = [
        (mouth, toon.mouth_size),
        *((eye, toon.eye_size) for eye in eyes if toon.sunken_eyes),
    ]
    parts = [_skin(toon, openings), _cup(toon, mouth, toon.mouth_size, 0, -25)]
    parts.append(_cup(toon, np.zeros(2), None, 0, -110))
    for eye in eyes:
        width, height = toon.eye_size
        if toon.sunken_eyes:
            parts.append(_cup(toon, eye, (width, height), 0, -14))
            parts.append(_cup(toon, eye, (0.55 * width, 0.9 * height), -3, -4))
        else:
            parts.append(_cup(toon, eye, (width, height), 1, 1))
        parts.append(_cup(toon, np.add(eye, [0, height]), (1.1 * width, 2), 1.5, 1.5))
        parts.append(_cup(toon, np.add(eye, [0, height + 15]), (width, 1.5), 1, 1))
    parts += [_cup(toon, np.array([x, 55.0]), (11, 50), 9, 12) for x in (-54, -22, 3, 24, 50)]
    starts = np.cumsum([0, *(len(points) for points, _ in parts)])
    vertices = np.concatenate([points for points, _ in parts])
    triangles = np.concatenate([t + at for (_, t), at in zip(parts, starts, strict=False)])
    x, z = np.abs(vertices[:, 0]), vertices[:, 2]
    front = vertices[:, 1] < 50
    lids = smoothstep(1.4, 1, np.hypot((x - toon.eye_x) / width, z / height)) * (z > 0) * front
    jaw = smoothstep(45, 10, np.hypot(x, z - toon.mouth_z)) * (z < toon.mouth_z) * front
    return Scan(vertices, triangles, "toon", hints=Hints(lids=lids, jaw=jaw) if keyed else Hints())


def _outline(toon: Toon) -> Floats:
    return _CIRCLE * np.column_stack(
        [np.full(24, 85), np.where(_CIRCLE[:, 1] > 0, 125, -toon.chin_z)]
    )


def _skin(toon: Toon, openings: list[tuple[Floats, tuple[float, float]]]) -> tuple[Floats, Ints]:
    grid = np.mgrid[-84:85:6, -126:126:6].reshape(2, -1).T + np.array([0, toon.nose_z % 6])
    free = toon.drape(grid)[:, 1] < 45
    for centre, size in openings:
        free &= np.linalg.norm((grid - centre) / np.add(size, 4), axis=1) > 1
    rims = [centre + _CIRCLE * size for centre, size in openings]
    flat = np.concatenate([*rims, _outline(toon), grid[free]])
    triangles = Delaunay(flat).simplices
    rim = triangles // len(_CIRCLE)
    inside = (np.ptp(rim, axis=1) == 0) & (rim[:, 0] < len(rims))
    return toon.drape(flat), triangles[~inside]


def _cup(
    toon: Toon, centre: Floats, size: tuple[float, float] | None, rim_mm: float, middle_mm: float
) -> tuple[Floats, Ints]:
    """An oval, or with no size the face's outline, lifted by so much at its rim and its middle."""
    radii = np.array([1.0, 0.9, 0.6, 0.3, 0.01])[:, None, None]
    outline = _outline(toon) if size is None else _CIRCLE * size
    flat = (centre + radii * outline).reshape(-1, 2)
    lifts = np.repeat(rim_mm + (middle_mm - rim_mm) * np.sqrt(1 - radii**2), len(_CIRCLE))
    points = toon.drape(flat, lifts)
    if size is None:
        points[:, 1] = 80 - lifts
    return points, triangulate_quads(build_grid_quads((len(radii), len(_CIRCLE)), closed=True))
