"""Derive `assets/template.npz` from MakeHuman's assets, by the recipe in `template.toml`.

The wheel's build runs this too, so it imports nothing of Myoface's but its sibling.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .makehuman import RECIPE, ROOT, MakeHuman

Array = NDArray[Any]

TEMPLATE_FILE = ROOT / "assets" / "template.npz"
_INNER_PARTS = {
    "tongue": "helper-tongue",
    "upper_teeth": "helper-upper-teeth",
    "lower_teeth": "helper-lower-teeth",
}
_FACE_MAGNIFICATION = 1.4
"""The face island's middle is stretched by tanh of this, which gives the features more texels."""


def write_template() -> None:
    """Derive the template and store it where `core.face.template` looks."""
    source = MakeHuman()
    kept, quads = _kept_vertices(source)
    eyes = [np.unique(source.quads[f"helper-{side}-eye"]) for side in "lr"]
    joints = [np.unique(source.quads[f"joint-{side}-eye"]) for side in "lr"]

    def centred(vertices: Array) -> Array:
        return vertices - vertices[np.concatenate(joints)].mean(axis=0)

    vertices = centred(source.vertices)
    points = vertices[kept]
    mirror = KDTree(points).query(points * [-1, 1, 1])[1]
    eye_centres = np.array([vertices[joint].mean(axis=0) for joint in joints])
    targets = source.shape_targets(RECIPE["source"]["shape_targets"])
    uvs, islands = _repacked_uvs(source, quads["skin"])
    lids = _rings(quads["skin"], **RECIPE["rings"]["lids"])
    ear_shift = np.abs(targets["ears/l-ear-trans-up"] + targets["ears/r-ear-trans-up"])[kept, 2]

    TEMPLATE_FILE.parent.mkdir(exist_ok=True)
    arrays: dict[str, Any] = {
        "points": points,
        "uvs": uvs,
        "mirror": mirror,
        "eye_centres": eye_centres,
        "eye_radius_mm": np.linalg.norm(vertices[eyes[0]] - eye_centres[0], axis=1).mean(),
        "lip_rings": _rings(quads["skin"], **RECIPE["rings"]["lips"]),
        "lid_rings": np.stack([lids, mirror[lids]]),
        "group/ears": np.flatnonzero(ear_shift > 0.5 * ear_shift.max()),
        "target_names": np.array(list(targets)),
        "targets": np.array([centred(t)[kept] for t in targets.values()], dtype=np.float16),
    }
    for part, part_quads in quads.items():
        arrays[f"quads/{part}"] = part_quads
        arrays[f"group/{part}"] = np.unique(part_quads)
    for island, faces in islands.items():
        arrays[f"island/{island}"] = faces
    for name, vertex in RECIPE["landmarks"].items():
        arrays[f"landmark/{name}"] = vertex
        if name.endswith("_l"):
            arrays[f"landmark/{name[:-2]}_r"] = mirror[vertex]
    draft = TEMPLATE_FILE.with_suffix(".draft.npz")
    np.savez_compressed(draft, **arrays)
    draft.replace(TEMPLATE_FILE)


@functools.cache
def reference_shapes() -> dict[str, Array]:
    """The 52 artist-made ARKit shapes, as displacements (P, 3) of the template's points."""
    source = MakeHuman()
    kept, _ = _kept_vertices(source)
    return {name: shape[kept] for name, shape in source.face_units().items()}


def _head_faces(source: MakeHuman) -> Array:
    heights_mm = source.vertices[source.quads["body"], 2]
    return np.asarray((heights_mm > 100 * RECIPE["source"]["neck_cut_dm"]).all(axis=1))


def _kept_vertices(source: MakeHuman) -> tuple[Array, dict[str, Array]]:
    """The source vertices that the template keeps, skin first, and each part's renumbered quads."""
    quads = {"skin": source.quads["body"][_head_faces(source)]}
    quads |= {part: source.quads[group] for part, group in _INNER_PARTS.items()}
    kept = np.concatenate([np.unique(part_quads) for part_quads in quads.values()])
    renumbered = np.zeros(len(source.vertices), dtype=int)
    renumbered[kept] = np.arange(len(kept))
    return kept, {part: renumbered[part_quads] for part, part_quads in quads.items()}


def _repacked_uvs(source: MakeHuman, quads: Array) -> tuple[Array, dict[str, Array]]:
    """Spread the head's islands over the whole square. Gives UVs (F, 4, 2) and islands' faces."""
    uv_quads = source.uv_quads["body"][_head_faces(source)]
    ends = (uv_quads.ravel(), np.roll(uv_quads, 1, axis=1).ravel())
    edges = sparse.coo_matrix((np.ones(uv_quads.size), ends), shape=(len(source.uvs),) * 2)
    face_island = connected_components(edges, directed=False)[1][uv_quads[:, 0]]
    uvs = source.uvs[uv_quads]
    islands = {}
    for name, place in RECIPE["islands"].items():
        island = face_island[(quads == place["vertex"]).any(axis=1)][0]
        faces = islands[name] = np.flatnonzero(face_island == island)
        square = uvs[faces] - uvs[faces].min(axis=(0, 1))
        square /= square.max(axis=(0, 1))
        if name == "face":  # It lies on its side in the source.
            across = np.tanh(_FACE_MAGNIFICATION * (2 * square[..., 1] - 1))
            across = (across / np.tanh(_FACE_MAGNIFICATION) + 1) / 2
            square = np.stack([across, 1 - square[..., 0]], axis=-1)
        low, high = np.reshape(place["box"], (2, 2))
        uvs[faces] = low + square * (high - low)
    return uvs, islands


def _rings(quads: Array, edge: list[int], inward: int, outside: int, inside: int) -> Array:
    """Concentric edge loops (rings, columns), outermost first. A column crosses every ring."""
    beside: dict[int, set[int]] = defaultdict(set)
    touching: dict[int, set[int]] = defaultdict(set)
    for quad in quads.tolist():
        for corner, vertex in enumerate(quad):
            beside[vertex] |= {quad[corner - 1], quad[corner - 3]}
            touching[vertex] |= set(quad)

    def straight_on(previous: int, vertex: int) -> int:
        (ahead,) = beside[vertex] - touching[previous]
        return ahead

    def walk(start: int, toward: int, steps: int) -> list[int]:
        path = [start, toward]
        while len(path) <= steps:
            path.append(straight_on(*path[-2:]))
        return path

    rim = list(edge)
    while (ahead := straight_on(*rim[-2:])) != rim[0]:
        rim.append(ahead)
    columns = []
    for vertex in rim:
        if vertex != rim[0]:
            (inward,) = beside[vertex] & beside[inward] - set(rim)
        outward = walk(vertex, straight_on(inward, vertex), outside)
        columns.append(outward[:0:-1] + walk(vertex, inward, inside))
    return np.array(columns).T


if __name__ == "__main__":
    write_template()
