"""Finding the faces in a picture, with MediaPipe's short-range BlazeFace.

It sees a face that fills a sixth of its square or more, so smaller ones are sought in tiles. The
landmark network then has the last word on each.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...base.arrays import Floats, Pixels
from .graph import load_network
from .network import Crop, FaceMesh, cut_square, find_face_mesh

QUARTER_TURNS_RAD = (0.0, np.pi / 2, -np.pi / 2, np.pi)

_PIXELS = 128
_GRIDS = ((16, 2), (8, 6))  # Its guesses: cells along a side, and guesses in each.
_ANCHORS = np.concatenate(
    [
        ((np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) / cells).repeat(guesses, axis=0)
        for cells, guesses in _GRIDS
    ]
)
_MARGIN = 1.5  # The landmark network's crop, in sizes of the detector's box.
_LEAST_LOG_ODDS = 0.0
_SURE_LOG_ODDS = 2.0  # The landmark network's. More: a blurred face is missed. Less: a mask is one.
_SAME_FACE = 0.3  # Crops this near, in sides, are of one face.
_SMALLEST_TILE_PIXELS = 160


def find_faces(picture: Floats | Pixels, turns_rad: Sequence[float] = (0.0,)) -> list[FaceMesh]:
    """The faces in a picture, largest first. `picture` is as for `find_face_mesh`.

    `turns_rad` are the ways that it may be turned. The one that shows the surest face is taken.
    """
    longer, shorter = sorted(picture.shape[:2], reverse=True)
    tiles = [side for side in (shorter / 2, shorter / 4) if side > _SMALLEST_TILE_PIXELS]
    for sides in ([longer, shorter, *tiles[:1]], tiles[1:]):
        found = [faces for turn_rad in turns_rad if (faces := _search(picture, sides, turn_rad))]
        if found:
            return max(found, key=lambda faces: faces[0].log_odds)
    return []


def _search(picture: Floats | Pixels, sides: Sequence[float], turn_rad: float) -> list[FaceMesh]:
    faces: list[FaceMesh] = []
    for crop in (crop for side in sides for crop in _propose_crops(picture, side, turn_rad)):
        if not any(is_same_face(crop, face.crop) for face in faces):
            face = find_face_mesh(picture, find_face_mesh(picture, crop).crop)
            is_new = not any(is_same_face(face.crop, each.crop) for each in faces)
            faces += [face] * (is_new and face.log_odds > _SURE_LOG_ODDS)
    return sorted(faces, key=lambda face: -face.crop.side)


def is_same_face(first: Crop, second: Crop) -> bool:
    gap = np.linalg.norm(np.subtract(first.centre, second.centre))
    return bool(gap < _SAME_FACE * max(first.side, second.side))


def _propose_crops(picture: Floats | Pixels, side: float, turn_rad: float) -> Iterator[Crop]:
    """What the detector sees in tiles of one size, which overlap by half."""
    downs, acrosses = (
        np.linspace(min(side, length), 2 * length - min(side, length), count) / 2
        for length in picture.shape[:2]
        for count in [max(int(np.ceil(2 * length / side)) - 1, 1)]
    )
    for centre in itertools.product(acrosses, downs):
        tile, seen = Crop(centre, side, turn_rad), list[Crop]()
        boxes, log_odds = load_network("detector").run(2 * cut_square(picture, tile, _PIXELS) - 1)
        # Each guess has its box's middle and size, and then the right eye and the left.
        boxes = boxes.reshape(len(_ANCHORS), -1, 2) / _PIXELS
        for guess in np.argsort(-log_odds)[: np.count_nonzero(log_odds > _LEAST_LOG_ODDS)]:
            (x, y), _, right, left = tile.to_picture(_ANCHORS[guess] + boxes[guess, :4])
            size = _MARGIN * side * boxes[guess, 1].max()
            crop = Crop((x, y), size, np.arctan2(*(left - right)[::-1]))
            if not any(is_same_face(crop, other) for other in seen):
                seen.append(crop)
                yield crop
