"""Following one face through a clip's frames."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Pixels
from ..base.errors import MyofaceError
from ..fit.features.detector import QUARTER_TURNS_RAD, find_faces
from ..fit.features.network import Crop, FaceMesh, find_face_mesh
from .points import FEATURES, KEPT

_KEPT_LOG_ODDS = 1.0  # More: blurred frames are lost. Less: a hand over the face is followed.
_SEARCH_EVERY_S = 0.4  # While the face is lost. More: it is found late. Less: slower.
_JUMP = 0.06  # Of the crop's side. After a longer move, the face is looked at again.
_PATCH = 0.008 * (np.indices((3, 3)).reshape(2, -1).T - 1)  # Round a point, in sides of the crop.
_SIZE_CHANGE = 1.6  # A face that comes back this much larger or smaller is someone else's.


@dataclass(frozen=True, eq=False)
class Track:
    """A face on T frames."""

    fps: float
    points: Floats
    """(T, KEPT, 3) pixels across, down and away, as if the picture were upright. NaN where lost."""
    colours: Floats
    """(T, 4, 8, 3) sRGB at the `FEATURES`, from 0 to 1."""
    faces: int = 1
    """How many were in the picture when this one was chosen."""

    @property
    def seen(self) -> Bools:
        return np.isfinite(self.points[:, 0, 0])


def track_face(frames: Iterable[Pixels], fps: float, number: int | None = None) -> Track:
    """Frames have their top row first. `number` counts faces from the left; else the largest."""
    follower = FaceFollower(fps, number)
    rows = [_keep(follower.follow(frame), frame) for frame in frames]
    if follower.crop is None:
        raise MyofaceError(follower.explain())
    points, colours = map(np.array, zip(*rows, strict=True))
    points[..., :2] = _turn_upright(points[..., :2], follower.turn_rad)
    return Track(fps, points, colours, follower.faces)


def _keep(face: FaceMesh | None, frame: Pixels) -> tuple[Floats, Floats]:
    """A frame's row of the points, and of the colours."""
    if face is None:
        return np.full((len(KEPT), 3), np.nan, "f4"), np.zeros((*FEATURES.shape, 3), "f2")
    patches = face.points[FEATURES, None, :2] + _PATCH * face.crop.side
    columns, rows = np.moveaxis(patches.astype(int), -1, 0)
    colours = frame[rows.clip(0, len(frame) - 1), columns.clip(0, frame.shape[1] - 1), :3]
    return face.points[KEPT].astype("f4"), (colours.mean(axis=2) / 255).astype("f2")


class FaceFollower:
    """Finds one face in frames that come `fps` a second, and keeps to it."""

    def __init__(self, fps: float, number: int | None = None) -> None:
        self._search_every = max(round(_SEARCH_EVERY_S * fps), 1)
        self._number, self._lost_for = number, 0
        self._others: list[Crop] = []
        self.crop: Crop | None = None
        """Where the face last was."""
        self.turn_rad, self.faces = 0.0, 0

    def follow(self, frame: Pixels) -> FaceMesh | None:
        face = _look(frame, self.crop) if self.crop else None
        if face is None and self._lost_for % self._search_every == 0:
            face = self._find_again(frame, self.crop) if self.crop else self._choose(frame)
        self._lost_for = 0 if face else self._lost_for + 1
        self.crop = face.crop if face else self.crop
        return face

    def explain(self) -> str:
        """Why no face was followed."""
        if self.faces:
            return f"there is no face {self._number}: the most in one frame is {self.faces}."
        return (
            "no face was found in this clip. Film one from the front, in good light, "
            "with the whole of it in the picture."
        )

    def _choose(self, frame: Pixels) -> FaceMesh | None:
        # Blender before 4.4 ignores a phone's rotation tag, and some clips have lost theirs.
        faces = find_faces(frame, QUARTER_TURNS_RAD)
        self.faces = max(self.faces, len(faces))
        if len(faces) < (self._number or 1):
            return None
        self.turn_rad = round(faces[0].crop.roll_rad / (np.pi / 2)) * np.pi / 2
        if self._number:
            faces.sort(key=lambda face: _turn_upright(np.array(face.crop.centre), self.turn_rad)[0])
        face = faces.pop((self._number or 1) - 1)
        self._others = [other.crop for other in faces]
        return find_face_mesh(frame, face.crop)  # Else its crop settles over the first frames.

    def _find_again(self, frame: Pixels, last: Crop) -> FaceMesh | None:
        """The face that is nearer to where ours was than to where anyone else's was."""
        ours = [
            face
            for face in find_faces(frame, [self.turn_rad])
            if all(_gap(face.crop, last) < _gap(face.crop, other) for other in self._others)
            and not (
                self._others and abs(np.log(face.crop.side / last.side)) > np.log(_SIZE_CHANGE)
            )
        ]
        return min(ours, key=lambda face: _gap(face.crop, last), default=None)


def _look(frame: Pixels, crop: Crop) -> FaceMesh | None:
    face = find_face_mesh(frame, crop)
    if face.log_odds > _KEPT_LOG_ODDS and _gap(face.crop, crop) > _JUMP * crop.side:
        face = find_face_mesh(frame, face.crop)
    return face if face.log_odds > _KEPT_LOG_ODDS else None


def _gap(first: Crop, second: Crop) -> float:
    return float(np.linalg.norm(np.subtract(first.centre, second.centre)))


def _turn_upright(flat: Floats, turn_rad: float) -> Floats:
    cos, sin = np.cos(turn_rad), np.sin(turn_rad)
    return flat @ np.array([[cos, -sin], [sin, cos]])
