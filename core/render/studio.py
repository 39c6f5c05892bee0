"""Where a portrait's camera and lights stand, in head space."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..appearance.style import read_triple
from ..base.arrays import Floats, normalise
from ..base.errors import MyofaceError
from ..base.presets import Table, from_preset
from ..face.surface import Colour


@dataclass(frozen=True)
class Lamp:
    """A round soft light. `level` is its irradiance at the face."""

    at_mm: tuple[float, float, float]
    size_mm: float
    level: float
    colour: Colour
    glints: bool


@dataclass(frozen=True, eq=False)
class Studio:
    """`presets/stage.toml`, which explains each value."""

    distance_mm: float
    centre_mm: tuple[float, float, float]
    width_mm: float
    height_mm: float
    views: Mapping[str, float]
    lamps: Mapping[str, Lamp]
    world: Mapping[str, Colour]

    def camera_pose(self, view: str) -> Floats:
        """4 x 4. It stands at eye level, so that from the front the eyes look into the lens."""
        centre = np.array(self.centre_mm)
        offset = self._turn(view, 1).apply([0, -self.distance_mm, 0])
        return _look_at(centre * [1, 1, 0] + offset, centre)

    def lamp_pose(self, lamp: Lamp, view: str) -> Floats:
        """4 x 4."""
        return _look_at(self._turn(view, 0.5).apply(lamp.at_mm), np.array(self.centre_mm))

    def zoom(self, aspect: float) -> float:
        """Focal length over sensor height, for a picture `aspect` times as wide as high."""
        return self.distance_mm / max(self.height_mm, self.width_mm / aspect)

    def _turn(self, view: str, share: float) -> Rotation:
        if view not in self.views:
            raise MyofaceError(f"there is no view {view!r}. Choose {' or '.join(self.views)}.")
        return Rotation.from_euler("z", share * self.views[view], degrees=True)


@from_preset("stage")
def studio(table: Table) -> Studio:
    """The preset, with the user's overrides."""
    camera = table["camera"]
    distance, width, height = read_triple(
        [camera[f"{x}_mm"] for x in ("distance", "width", "height")]
    )
    if min(distance, width, height) <= 0:
        raise ValueError("the camera's lengths must be above 0")
    return Studio(
        distance_mm=distance,
        centre_mm=read_triple(camera["centre_mm"]),
        width_mm=width,
        height_mm=height,
        views={name: float(degrees) for name, degrees in table["views"].items()},
        lamps={
            name: Lamp(
                read_triple(x["at_mm"]),
                float(x["size_mm"]),
                float(x["level"]),
                read_triple(x["colour"]),
                bool(x.get("glints", True)),
            )
            for name, x in table["lights"].items()
        },
        world={name: read_triple(colour) for name, colour in table["world"].items()},
    )


def _look_at(position: Floats, target: Floats) -> Floats:
    """The pose of something upright that looks down its own -Z, as cameras and lights do."""
    back = normalise(position - target)
    right = normalise(np.cross([0, -1e-9, 1], back))  # the lean serves a lamp straight overhead
    pose = np.eye(4)
    pose[:3] = np.column_stack([right, np.cross(back, right), back, position])
    return pose
