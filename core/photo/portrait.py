"""A photograph cut to the head and set upright, with what the networks see in it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Pixels
from ..base.errors import MyofaceError
from ..fit.features.detector import QUARTER_TURNS_RAD, find_faces
from ..fit.features.graph import load_network
from ..fit.features.network import Crop, FaceMesh, cut_square, find_face_mesh

_SIDE = 2.0  # In sides of the landmark network's crop. More: a coarser outline. Less: hair is cut.
_PIXELS = (768, 2048)
_SEGMENTER_PIXELS = 256
_MOST_CUT_OFF = 0.02  # Of the landmarks. With more outside the picture, the shape is a guess.
# Each look's zoom and roll in radians. The network's noise differs between them.
_LOOKS = ((1.0, 0.0), (0.94, 0.07), (1.06, -0.07), (0.97, -0.04), (1.03, 0.04))


@dataclass(frozen=True, eq=False)
class Portrait:
    """Square images, top row first. Places are pixels across and down from the top left corner."""

    colours: Floats
    """(S, S, 3) sRGB."""
    person: Floats
    """(S, S) 1 on the person and 0 on the background."""
    framed: Bools
    """(S, S) what the photograph holds."""
    face: FaceMesh
    zoom: float
    """Its pixels to one of the photograph's."""
    faces: int
    """How many the photograph shows. This is the largest."""


def cut_portrait(picture: Pixels) -> Portrait:
    """From a picture whose top row is first."""
    faces = find_faces(picture) or find_faces(picture, QUARTER_TURNS_RAD[1:])
    if not faces:
        raise MyofaceError(
            "no face was found in this picture. Take one from the front, in good light, "
            "with the whole head in it."
        )
    flat = faces[0].points[:, :2]
    if ((flat < 0) | (flat > picture.shape[1::-1])).any(axis=1).mean() > _MOST_CUT_OFF:
        raise MyofaceError(
            "the face runs off the edge of this picture. Take one with the whole head in it."
        )
    crop = replace(faces[0].crop, side=_SIDE * faces[0].crop.side)
    pixels = int(np.clip(crop.side, *_PIXELS))
    colours = cut_square(picture, crop, pixels)
    places = crop.to_picture((np.indices((pixels, pixels), "f4")[::-1].T + 0.5) / pixels)
    framed = ((places > 0) & (places < picture.shape[1::-1])).all(axis=2).T
    face = look_steadily(colours, Crop((pixels / 2, pixels / 2), pixels / _SIDE))
    return Portrait(colours, _find_person(colours), framed, face, pixels / crop.side, len(faces))


def look_steadily(picture: Floats, crop: Crop) -> FaceMesh:
    """The mean of several looks at the face in a crop."""
    crop = find_face_mesh(picture, crop).crop
    looks = [
        find_face_mesh(picture, Crop(crop.centre, zoom * crop.side, crop.roll_rad + roll_rad))
        for zoom, roll_rad in _LOOKS
    ]
    return FaceMesh(np.mean([look.points for look in looks], axis=0), looks[0].log_odds)


def read_at(image: Floats | Bools, places: Floats) -> Floats:
    """An image (S, S) or (S, S, C), interpolated at places (..., 2 or more)."""
    if image.ndim == 3:
        return np.stack([read_at(layer, places) for layer in np.moveaxis(image, 2, 0)], axis=-1)
    at = [places[..., 1] - 0.5, places[..., 0] - 0.5]
    return ndimage.map_coordinates(image, at, np.float32, order=1, mode="nearest")


def _find_person(colours: Floats) -> Floats:
    side = len(colours)
    small = cut_square(colours, Crop((side / 2, side / 2), side), _SEGMENTER_PIXELS)
    run = load_network("segmenter").run
    person = (run(small)[0] + run(small[:, ::-1])[0][:, ::-1])[..., 0] / 2
    return ndimage.zoom(person, side / len(person), order=1, mode="nearest", grid_mode=True)
