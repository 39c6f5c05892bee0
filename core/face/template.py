"""The template head: its shape, its topology and its landmarks.

Head space is in millimetres. Its origin is midway between the eyeballs' centres, +X is the
subject's left, -Y is forward and +Z is up. Wherever two sides are stacked, left comes first.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import MyofaceError
from ..mesh.geometry import triangulate_quads

_FILE = Path(__file__).resolve().parents[2] / "assets" / "template.npz"

# Rows of `lip_rings`. Column 0 is the middle of the upper lip; columns run toward the left.
LIP_BORDER_RING = 1
LIP_SEAM_RING = 6
LIP_CORNER_COLUMNS = (12, 26)
LIP_LOWER_COLUMN = 19

# Rows of each `lid_rings`. Column 0 is the inner corner; columns run over the upper lid.
LID_MARGIN_RING = 7
LID_CONTACT_RING = 9
"""Where the lid's edge meets the eyeball. Later rings line the socket."""
LID_OUTER_COLUMN = 13


@dataclass(frozen=True, eq=False)
class Template:
    """P points: the V vertices of the skin, then the tongue, then two bands where teeth go."""

    points: Floats
    """(P, 3)."""
    part_quads: Mapping[str, Ints]
    """Quads (F, 4) of "skin", "tongue", "upper_teeth" and "lower_teeth"."""
    groups: Mapping[str, Ints]
    """The points of each part, and of "ears"."""
    uvs: Floats
    """(F, 4, 2) for the skin's quads."""
    islands: Mapping[str, Ints]
    """The skin quads of "face", "neck", "mouth_bag", "eye_socket_l" and "eye_socket_r"."""
    mirror: Ints
    """(P,) each point's twin on the other side."""
    landmarks: Mapping[str, int]
    lip_rings: Ints
    """(rings, columns) vertices round the mouth, from the skin outside into the mouth bag."""
    lid_rings: Ints
    """(2, rings, columns) vertices round each eye, from the orbit into the socket."""
    eye_centres: Floats
    """(2, 3)."""
    eye_radius_mm: float

    @property
    def skin(self) -> Floats:
        """(V, 3)."""
        return self.points[: len(self.groups["skin"])]

    @property
    def quads(self) -> Ints:
        """(F, 4) of the skin."""
        return self.part_quads["skin"]

    @functools.cached_property
    def triangles(self) -> Ints:
        """(2F, 3) of the skin."""
        return triangulate_quads(self.quads)

    @functools.cached_property
    def outer_vertices(self) -> Ints:
        """The skin that a scanner can see: all but the mouth bag and the eye sockets."""
        lining = np.concatenate(
            [self.islands[name] for name in ("mouth_bag", "eye_socket_l", "eye_socket_r")]
        )
        hidden = [
            self.quads[lining].ravel(),
            self.lip_rings[LIP_SEAM_RING + 1 :].ravel(),
            self.lid_rings[:, LID_MARGIN_RING + 1 :].ravel(),
        ]
        rims = [self.lip_rings[LIP_SEAM_RING], self.lid_rings[:, LID_MARGIN_RING].ravel()]
        return np.union1d(
            np.setdiff1d(self.groups["skin"], np.concatenate(hidden)), np.concatenate(rims)
        )


@functools.cache
def template() -> Template:
    """The template, read once. Its arrays are read-only."""
    with _open() as file:
        arrays = {name: file[name] for name in file.files if name != "targets"}
    for array in arrays.values():
        array.setflags(write=False)

    def family(prefix: str) -> dict[str, Ints]:
        return {
            name.removeprefix(prefix): array
            for name, array in arrays.items()
            if name.startswith(prefix)
        }

    return Template(
        points=arrays["points"],
        part_quads=family("quads/"),
        groups=family("group/"),
        uvs=arrays["uvs"],
        islands=family("island/"),
        mirror=arrays["mirror"],
        landmarks={name: int(vertex) for name, vertex in family("landmark/").items()},
        lip_rings=arrays["lip_rings"],
        lid_rings=arrays["lid_rings"],
        eye_centres=arrays["eye_centres"],
        eye_radius_mm=float(arrays["eye_radius_mm"]),
    )


@functools.cache
def shape_targets() -> Mapping[str, Floats]:
    """MakeHuman's ways in which heads differ: displacements (P, 3) by `folder/name`."""
    with _open() as file:
        names = file["target_names"].tolist()
        return dict(zip(names, file["targets"].astype(np.float32), strict=True))


def _open() -> Any:
    if not _FILE.is_file():
        raise MyofaceError(
            "the built-in head is missing. Install a built zip or wheel, "
            "or run `python3 tools/dev.py setup` in a checkout.",
            _FILE,
        )
    return np.load(_FILE)
