"""Finding 478 landmarks in a picture of a face, with MediaPipe's attention mesh.

Points 0 to 467 are numbered as in MediaPipe's canonical face. Then come the subject's right iris
and the left: each one's middle, and four points on its rim.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Pixels
from ...mesh.bilinear import sample_bilinear
from .graph import load_network

PIXELS = 192
"""The side of the square that the network looks at."""
NAMED_POINTS = {
    "eye_outer_r": 33,
    "eye_inner_r": 133,
    "eye_inner_l": 362,
    "eye_outer_l": 263,
    "mouth_corner_r": 61,
    "mouth_corner_l": 291,
    "nose_tip": 4,
}
"""The points that are also the template's landmarks."""
EYE_POINTS = np.array([
    [[362, 398, 384, 385, 386, 387, 388, 466, 263], [362, 382, 381, 380, 374, 373, 390, 249, 263]],
    [[133, 173, 157, 158, 159, 160, 161, 246, 33], [133, 155, 154, 153, 145, 144, 163, 7, 33]],
])  # fmt: skip
"""Left and right; upper lid and lower; from the inner corner to the outer."""
LIP_POINTS = np.array([
    [61, 185, 40, 39, 37, 0, 267, 269, 270, 409, 291],
    [78, 191, 80, 81, 82, 13, 312, 311, 310, 415, 308],
    [78, 95, 88, 178, 87, 14, 317, 402, 318, 324, 308],
    [61, 146, 91, 181, 84, 17, 314, 405, 321, 375, 291],
])  # fmt: skip
"""From right to left: the upper lip's border and edge, then the lower lip's edge and border."""
IRISES = np.array([range(473, 478), range(468, 473)])
"""The left iris's points and the right's."""

_RIM_POINTS = 16  # An eye's first points, which are its lids' margins.
_MARGIN = 1.5  # A crop's side, in sizes of the face, as the network was trained.


@dataclass(frozen=True)
class Crop:
    """A square of a picture, in pixels from the picture's top left corner. It may overhang."""

    centre: tuple[float, float]
    side: float
    roll_rad: float = 0.0
    """Clockwise, as the picture is seen."""

    def to_picture(self, shares: Floats) -> Floats:
        """Points (..., 2) that run from 0 to 1 across and down the crop, in the picture."""
        cos, sin = np.cos(self.roll_rad), np.sin(self.roll_rad)
        return self.centre + self.side * (shares - 0.5) @ np.array([[cos, sin], [-sin, cos]])


@dataclass(frozen=True, eq=False)
class FaceMesh:
    """What the network sees. It gives points even where there is no face."""

    points: Floats
    """(478, 3) pixels across and down from the picture's top left corner, and away."""
    log_odds: float
    """Of there being a face."""

    @property
    def crop(self) -> Crop:
        """The crop that suits this face, for a second look or a video's next frame."""
        flat = self.points[:, :2]
        across, down = flat[NAMED_POINTS["eye_outer_l"]] - flat[NAMED_POINTS["eye_outer_r"]]
        x, y = (flat.min(axis=0) + flat.max(axis=0)) / 2
        return Crop((x, y), _MARGIN * np.ptp(flat, axis=0).max(), np.arctan2(down, across))


def find_face_mesh(picture: Floats | Pixels, crop: Crop | None = None) -> FaceMesh:
    """Look at a crop, or the whole, of an sRGB picture (rows, columns, 3 or 4), top row first.

    Colours are bytes, or floats from 0 to 1. The face should be about upright in the crop and
    fill two thirds of it.
    """
    rows, columns = picture.shape[:2]
    crop = crop or Crop((columns / 2, rows / 2), max(rows, columns))
    points, log_odds = _run_network(cut_square(picture, crop, PIXELS))
    flat = crop.to_picture(points[:, :2] / PIXELS)
    return FaceMesh(np.column_stack([flat, points[:, 2] * crop.side / PIXELS]), log_odds)


def cut_square(picture: Floats | Pixels, crop: Crop, pixels: int) -> Floats:
    """(pixels, pixels, 3) from 0 to 1. The picture's edge is carried on outside it."""
    corners = crop.to_picture(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]))[:, ::-1]
    # A large face is averaged in blocks first, or it would be aliased.
    size = np.array(picture.shape[:2])
    block = int(np.clip(crop.side / pixels, 1, size.min()))
    low = (corners.min(axis=0).astype(int) - block).clip(0, size - block)
    high = (corners.max(axis=0).astype(int) + 2 * block).clip(low + block, size)
    part = _shrink(picture[low[0] : high[0], low[1] : high[1], :3], block)
    origin, right, down, _ = (corners - low) / block
    steps = np.column_stack([down - origin, right - origin]) / pixels
    first = origin + steps.sum(axis=1) / 2 - 0.5
    down_pixels, across_pixels = np.ogrid[:pixels, :pixels]
    rows, columns = (
        (start + by_row * down_pixels).astype(np.float32)
        + (by_column * across_pixels).astype(np.float32)
        for start, (by_row, by_column) in zip(first, steps, strict=True)
    )
    channels = sample_bilinear(part.transpose(2, 0, 1).copy(), rows, columns)
    return np.dstack(list(channels)) / np.float32(255 if picture.dtype == np.uint8 else 1)


def _shrink(picture: Floats | Pixels, block: int) -> Floats:
    if block == 1:
        return picture.astype(np.float32)
    rows, columns = np.array(picture.shape[:2]) // block
    bands = picture[: rows * block, : columns * block].reshape(rows, block, columns, block, 3)
    sums = np.einsum("rcbk->rck", bands.sum(axis=1, dtype=np.float32))
    return sums / np.float32(block**2)


def _run_network(square: Floats) -> tuple[Floats, float]:
    network = load_network("landmarker")
    mesh, *features, right_iris, left_iris, log_odds = network.run(square)
    points = np.vstack([mesh.reshape(-1, 3), np.zeros((IRISES.size, 3))])
    for numbers, refined in zip(network.refined, features, strict=True):
        points[numbers, :2] = refined
    for numbers, iris, eye in zip(
        IRISES, (left_iris, right_iris), network.refined[:0:-1], strict=True
    ):
        points[numbers, :2], points[numbers, 2] = iris, points[eye[:_RIM_POINTS], 2].mean()
    return points, log_odds.item()
