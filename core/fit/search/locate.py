"""Finding the face on anything from a mask to a dressed figure: where to look, in what order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import MyofaceError
from ...base.progress import Progress, portion
from ..features.portrait_landmarks import Landmarks, detect_landmarks
from ..scan import Scan
from ..settings import settings
from .find_face import find_candidates
from .outer_surface import Target, view_head
from .regions import heads_of_figure, heads_round_eyes, hinted_heads, label_scan_pieces, split_skins

_HEAD_AREA_MM2 = (3.5e4, 3e5)  # From a face's to a bust's. Wider: slower. Narrower: missed.
_SCANNED_TRIANGLES = 300_000  # More: dense scans are slower. Less: sculpted figures are.
_LEAST_TRIANGLES = 50  # In a head's skin. More: low-poly heads are missed. Less: scraps are tried.
_MOST_SKINS = 6  # More: refusing is slow. Less: a head under much hair is missed.
_SAME_SHARE = 0.75  # Of two sets of triangles. More: one is searched twice. Less: one is skipped.


@dataclass(frozen=True)
class Face:
    """A place in the scan, and what is seen there."""

    pose: Floats
    target: Target
    landmarks: Landmarks


def view_face(scan: Scan, pose: Floats, rng: np.random.Generator, progress: Progress) -> Face:
    """Look at the place where `pose` puts head space."""
    target = view_head(scan, pose, rng, progress)
    return Face(pose, target, detect_landmarks(target.front))


def locate_face(scan: Scan, rng: np.random.Generator, progress: Progress) -> Face:
    """The first place in which the network sees a face too, or else one whose shape is enough."""
    search, unconfirmed = settings().search, []
    for step, (triangles, area_mm2) in enumerate(_list_surfaces(scan)):
        here = portion(progress, 1 - 0.5**step, 1 - 0.5 ** (step + 1))
        for place in find_candidates(scan.vertices, triangles, area_mm2, rng, here):
            face = view_face(scan, place.to_world, rng, portion(here, 1, 1))
            # The trust is 0 to 1. More: faint faces are refused. Less: other things pass for faces.
            if place.match >= search.sure or face.landmarks.trust > 0.5:
                return face
            if place.match >= search.least:
                unconfirmed.append((place.match, face))
    if unconfirmed:
        return max(unconfirmed, key=lambda pair: pair[0])[1]
    raise MyofaceError(
        f"no face was found in {scan.name}: nothing there has the shape of a nose, eyes and a "
        "mouth. Check that the head is included. If it is a stylised head, pin five landmarks: "
        "nose_tip, eye_outer_l, eye_outer_r, mouth_corner_l and mouth_corner_r."
    )


def _list_surfaces(scan: Scan) -> Iterator[tuple[Ints, tuple[float, float]]]:
    """Triangles to search, and the least and most that they may measure at life size."""
    whole = scan.triangles, settings().search.area_mm2
    dense = len(scan.triangles) > _SCANNED_TRIANGLES and scan.hints.head is None
    if dense:
        yield whole
    # A generator of its own, so that looking for pieces leaves the search of a scan as it was.
    pieces = label_scan_pieces(scan, np.random.default_rng(0))
    tried: list[Ints] = []

    def skins_of(heads: Iterator[Bools]) -> Iterator[tuple[Ints, tuple[float, float]]]:
        for skin in (skin for head in heads for skin in split_skins(scan, pieces, head)):
            new = not any(_are_alike(skin, other) for other in tried)
            if new and len(skin) >= _LEAST_TRIANGLES and len(tried) < _MOST_SKINS:
                tried.append(skin)
                yield scan.triangles[skin], _HEAD_AREA_MM2

    yield from skins_of(hinted_heads(scan))
    yield from skins_of(heads_round_eyes(scan, pieces))
    if not dense:
        yield whole
    yield from skins_of(heads_of_figure(scan))


def _are_alike(first: Ints, second: Ints) -> bool:
    return len(np.intersect1d(first, second)) > _SAME_SHARE * max(len(first), len(second))
