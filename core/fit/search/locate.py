"""Finding the face on anything from a mask to a dressed figure: where to look, in what order."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np

from ...base.arrays import Bools, Floats, Ints, transform_points
from ...base.errors import MyofaceError
from ...base.progress import Progress, portion
from ...face.template import template
from ...mesh.geometry import uniform_scale
from ..features.front_view import sample_at
from ..features.portrait_landmarks import Landmarks, detect_landmarks
from ..pins import pose_from_pins
from ..scan import Scan
from ..settings import settings
from .cartoon import (
    find_cartoon_landmarks,
    find_eye_middles,
    is_stylised,
    show_lip_seam,
)
from .find_face import find_candidates
from .outer_surface import Target, view_head
from .regions import (
    heads_of_figure,
    heads_round_eyes,
    hinted_heads,
    label_scan_pieces,
    split_skins,
    upright_heads,
)
from .snapshots import pose_from_snapshots

_HEAD_AREA_MM2 = (3.5e4, 3e5)  # From a face's to a bust's. Wider: slower. Narrower: missed.
_SCANNED_TRIANGLES = 300_000  # More: dense scans are slower. Less: sculpted figures are.
_LEAST_TRIANGLES = 50  # In a head's skin. More: low-poly heads are missed. Less: scraps are tried.
_MOST_SKINS = 5  # More: refusing is slow. Less: a head under much hair is missed.
_FAINT_GUESS = 0.28  # The least match that is viewed, where a head is only guessed. Less: slow.
_MOST_FAINT = 3  # Places in the whole. More: refusing is slow. Less: a faint face is missed.
_TRUSTED = 0.5  # The network's, 0 to 1. More: faint faces are refused. Less: other things pass.
_AGREED_MM = 8.0  # More: a cartoon gets human features. Less: a human gets a cartoon's rough ones.
_OUTER_CORNERS = [1, 3]  # Among those of `_measure_gaps_mm`.
_FURROW = 0.12  # Radians per mm. More: soft lips open in part. Less: a tiny mouth is widened.
_ELSEWHERE_MM = 25.0  # More: wrong landmarks join the user's. Less: a cartoon's are dropped.
_SAME_SHARE = 0.75  # Of two sets of triangles. More: one is searched twice. Less: one is skipped.


@dataclass(frozen=True)
class Face:
    """A place in the scan, and what is seen there."""

    pose: Floats
    target: Target
    landmarks: Landmarks
    pins: Mapping[str, Floats]
    """A cartoon's landmarks in the world, which the fit could not find by itself."""

    @property
    def has_disputed_eyes(self) -> bool:
        """Whether the network agrees with every pinned corner but the eyes' outer ones."""
        if not self.pins or self.landmarks.trust <= _TRUSTED:
            return False
        gaps_mm = _measure_gaps_mm(self)
        return bool(np.delete(gaps_mm, _OUTER_CORNERS).max() < _AGREED_MM <= gaps_mm.max())


class _Search:
    """The ways to find a face in one scan, which share what each has tried."""

    def __init__(self, scan: Scan, rng: np.random.Generator, progress: Progress) -> None:
        self.scan, self.rng, self.progress = scan, rng, progress
        self.unconfirmed: list[tuple[float, Face]] = []
        self.skins: list[Ints] = []
        self.steps = 0

    @functools.cached_property
    def pieces(self) -> Ints:
        # With its own generator, so that looking for pieces leaves the fit of a scan as it was.
        return label_scan_pieces(self.scan, np.random.default_rng(0))

    @functools.cached_property
    def cartoon_pins(self) -> Mapping[str, Floats]:
        return find_cartoon_landmarks(
            self.scan, self.pieces, np.random.default_rng(0), self.waiting
        )

    @property
    def waiting(self) -> Progress:
        """For work between two searches, which gets no share of the bar."""
        return portion(self.progress, 1 - 0.5**self.steps, 1 - 0.5**self.steps)

    def in_whole(self) -> Face | None:
        return self._by_shape(self.scan.triangles, settings().search.area_mm2, _MOST_FAINT)

    def in_heads(self, heads: Iterable[Bools], most_skins: int, faint: float) -> Face | None:
        # The likeliest skin of each head is tried before the second of any.
        ranks = zip_longest(*(split_skins(self.scan, self.pieces, head) for head in heads))
        skins = (skin for rank in ranks for skin in rank if skin is not None and self._is_new(skin))
        for skin in islice(skins, min(most_skins, _MOST_SKINS - len(self.skins))):
            self.skins.append(skin)
            if face := self._by_shape(self.scan.triangles[skin], _HEAD_AREA_MM2, 1, faint):
                return face
        return None

    def in_snapshots(self, heads: Iterable[Bools]) -> Face | None:
        poses = (pose_from_snapshots(self.scan, head, self.waiting) for head in heads if head.any())
        faces = (self.view(pose, {}) for pose in poses if pose is not None)
        return next((face for face in faces if face.landmarks.trust > _TRUSTED), None)

    def as_cartoon(self) -> Face | None:
        pose = pose_from_pins(self.cartoon_pins, None)
        if pose is None:
            return None
        face = self.view(pose, self.cartoon_pins)
        return self.view(pose, {}) if _mouth_is_elsewhere(face) else face

    def as_plain_cartoon(self) -> Face | None:
        """A cartoon that the search by shape would miss, or would take for a human."""
        face = self.as_cartoon() if self.cartoon_pins and is_stylised(self.cartoon_pins) else None
        if not face or not face.pins or _network_agrees(face):
            return None
        return None if face.has_disputed_eyes and self._has_human_shape() else face

    def view(self, pose: Floats, pins: Mapping[str, Floats]) -> Face:
        if pins:
            placed = {name: transform_points(np.linalg.inv(pose), at) for name, at in pins.items()}
            target = view_head(self.scan, pose, self.rng, self.waiting, find_eye_middles(placed))
            target = replace(target, front=show_lip_seam(target.front, placed))
        else:
            target = view_head(self.scan, pose, self.rng, self.waiting)
        return Face(pose, target, detect_landmarks(target.front, self.waiting), pins)

    def _has_human_shape(self) -> bool:
        """Lashes make a person's eyes measure as a cartoon's, but the skin is still a person's."""
        heads = heads_round_eyes(self.scan, self.pieces)
        skins = (skin for head in heads for skin in split_skins(self.scan, self.pieces, head))
        vertices, rng = self.scan.vertices, np.random.default_rng(0)
        return any(
            place.match >= settings().search.sure
            for skin in islice(skins, 1)
            for place in find_candidates(
                vertices, self.scan.triangles[skin], _HEAD_AREA_MM2, 0, rng, self.waiting
            )
        )

    def _is_new(self, skin: Ints) -> bool:
        return len(skin) >= _LEAST_TRIANGLES and not any(_are_alike(skin, s) for s in self.skins)

    def _by_shape(
        self, triangles: Ints, area_mm2: tuple[float, float], most_faint: int, faint: float = 0.0
    ) -> Face | None:
        """The first place in which the network sees a face too, or whose shape is enough."""
        search, self.steps = settings().search, self.steps + 1
        progress = portion(self.progress, 1 - 0.5 ** (self.steps - 1), 1 - 0.5**self.steps)
        vertices, rng = self.scan.vertices, self.rng
        for place in find_candidates(vertices, triangles, area_mm2, most_faint, rng, progress):
            if place.match < faint:
                continue
            face = self.view(place.to_world, {})
            if place.match >= search.sure or face.landmarks.trust > _TRUSTED:
                return face
            if place.match >= search.least:
                self.unconfirmed.append((place.match, face))
        return None


def locate_face(scan: Scan, rng: np.random.Generator, progress: Progress) -> Face:
    """Look where the file says that the head is, then round eyes, and then everywhere."""
    search = _Search(scan, rng, progress)
    scanned = len(scan.triangles) > _SCANNED_TRIANGLES and scan.hints.head is None
    face = (
        (search.in_whole() if scanned else None)
        or search.as_plain_cartoon()
        or search.in_heads(hinted_heads(scan), most_skins=3, faint=0.0)
        or search.in_heads(
            heads_round_eyes(scan, search.pieces), 2 if search.cartoon_pins else 1, _FAINT_GUESS
        )
        or search.as_cartoon()
        or (None if scanned else search.in_whole())
        or search.in_heads(heads_of_figure(scan), most_skins=3, faint=_FAINT_GUESS)
        or search.in_snapshots(upright_heads(scan))
    )
    if face or search.unconfirmed:
        return face or max(search.unconfirmed, key=lambda pair: pair[0])[1]
    raise MyofaceError(
        f"no face was found in {scan.name}: nothing there has the shape of a nose, eyes and a "
        "mouth. Check that the head is included. If it is a stylised head, press Click Points, "
        "under Landmarks, or pin five landmarks: "
        "nose_tip, eye_outer_l, eye_outer_r, mouth_corner_l and mouth_corner_r."
    )


def revisit_face(
    scan: Scan,
    pose: Floats,
    pins: Mapping[str, Floats],
    rng: np.random.Generator,
    progress: Progress,
) -> Face:
    """Look where the user's pins or an earlier fit put the face.

    A cartoon's own landmarks add to the pins, unless either shows that they are of another place.
    """
    search = _Search(scan, rng, progress)
    face = search.view(pose, {})
    found, rest = search.cartoon_pins, template()
    if not found or (face.landmarks.trust > _TRUSTED and not search.as_plain_cartoon()):
        return face
    usual = {name: transform_points(pose, rest.skin[rest.landmarks[name]]) for name in found}
    gaps = [np.linalg.norm(found[name] - pins.get(name, usual[name])) for name in found]
    agreed = np.median(gaps) < _ELSEWHERE_MM * uniform_scale(pose)
    return (
        search.view(pose, {**found, **{n: pins[n] for n in found if n in pins}}) if agreed else face
    )


def _network_agrees(face: Face) -> bool:
    """Whether it sees the corners of the eyes and the mouth about where they are pinned."""
    return face.landmarks.trust > _TRUSTED and _measure_gaps_mm(face).max() < _AGREED_MM


def _mouth_is_elsewhere(face: Face) -> bool:
    """Whether it sees lips, with a furrow between them, that do not end at the pins.

    The pinned crease is then the nostrils, a moustache, or a piece of the seam of coarse lips.
    """
    x, z = face.landmarks.lips[1:3].mean(axis=0).T[..., None]
    furrows = sample_at(face.target.front.hollows[2], x, z + np.linspace(-3, 3, 13)).max(axis=1)
    has_lips = face.landmarks.trust > _TRUSTED and np.median(furrows) > _FURROW
    return bool(has_lips and _measure_gaps_mm(face)[-2:].max() > _AGREED_MM)


def _measure_gaps_mm(face: Face) -> Floats:
    """From the pins to the network's corners: four of the eyes, and then two of the mouth."""
    names = [f"eye_{corner}_{side}" for side in "lr" for corner in ("inner", "outer")]
    names += ["mouth_corner_r", "mouth_corner_l"]
    pinned = transform_points(np.linalg.inv(face.pose), np.array([face.pins[n] for n in names]))
    seen = np.r_[face.landmarks.eyes[:, 0, [0, -1]].reshape(-1, 2), face.landmarks.lips[0, [0, -1]]]
    return np.asarray(np.linalg.norm(seen - pinned[:, ::2], axis=1))


def _are_alike(first: Ints, second: Ints) -> bool:
    return len(np.intersect1d(first, second)) > _SAME_SHARE * max(len(first), len(second))
