"""Things that are not heads, for testing that they are refused."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Floats, Ints, normalise
from ...core.fit.scan import Scan
from ...core.mesh.geometry import triangulate_quads

_Mesh = tuple[Floats, Ints]


def not_heads() -> dict[str, Scan]:
    """Closed surfaces with plenty of triangles and no face, by name."""
    ball, triangles = _sphere()
    meshes = {
        "sphere": (ball, triangles),
        "cube": (ball / np.abs(ball).max(axis=1, keepdims=True), triangles),
        "torus knot": _torus_knot(),
        "hand": _hand(),
    }
    return {name: Scan(*mesh, name=f"the {name}") for name, mesh in meshes.items()}


def _tube(rings: Floats) -> _Mesh:
    """The surface through rings of points (rings, round, 3)."""
    grid = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
    after = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], after[:-1], after[1:], grid[1:]], axis=-1).reshape(-1, 4)
    return rings.reshape(-1, 3), triangulate_quads(quads)


def _sphere() -> _Mesh:
    around, up = np.meshgrid(np.arange(48) * np.pi / 24, np.linspace(-np.pi / 2, np.pi / 2, 32))
    return _tube(np.dstack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]))


def _torus_knot() -> _Mesh:
    turn = np.linspace(0, 2 * np.pi, 200)
    reach = 2 + np.cos(3 * turn)
    path = np.column_stack([reach * np.cos(2 * turn), reach * np.sin(2 * turn), np.sin(3 * turn)])
    along = normalise(np.gradient(path, axis=0))
    side = normalise(np.cross(along, [0, 0, 1]))[:, None]
    around = (np.arange(20) * np.pi / 10)[:, None]
    rim = np.cos(around) * side + np.sin(around) * np.cross(along[:, None], side)
    return _tube(path[:, None] + 0.6 * rim)


def _hand() -> _Mesh:
    """A palm, a wrist, a thumb and four fingers: each a stretched ball, in millimetres."""
    ball, triangles = _sphere()
    parts = [([0, 0, 0], [45, 15, 55]), ([0, 0, -70], [30, 20, 50]), ([55, -8, 0], [35, 11, 12])]
    parts += [([x, 0, 78 - abs(x) // 2], [10, 9, 48]) for x in (-32, -11, 11, 32)]
    vertices = np.concatenate([ball * radii + centre for centre, radii in parts])
    return vertices, np.concatenate([triangles + len(ball) * at for at in range(len(parts))])
