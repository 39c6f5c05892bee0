"""Measuring own mode without Blender, for its tests and its benchmark."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.base.arrays import Bools, Floats, Ints
from ...core.binding.parts import EYE_PARTS, MOUTH_PARTS, Part
from ...core.face.head import Head
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.solver import FaceModel
from ...core.face.template import LIP_SEAM_RING, template
from ...core.fit.result import Fit
from ...core.fit.scan import Scan
from ...core.mesh.raster import rasterise
from ...core.mesh.topology import find_border_sides, list_sides
from ...core.own_mesh.bind import OwnMeshResult
from ...core.trial.rigged_mesh import Pose, RiggedMesh, join_own

_PIXEL_MM = 0.25
_VIEW_MM = np.array([[-60.0, -115.0], [60.0, 25.0]])
_BESIDE_LIPS_MM = 3.0


@dataclass(frozen=True, eq=False)
class Shown(RiggedMesh):
    """Finer measures than the rig's own trial takes, which trust the parts' roles."""

    def eyes_mm2(self, pose: Pose) -> float:
        """How much eyeball shows from the front."""
        return float(np.isin(self._front(pose), EYE_PARTS).sum() * _PIXEL_MM**2)

    def mouth_mm2(self, pose: Pose) -> tuple[float, float]:
        """How much of the mouth's inside shows between the lips, and how much elsewhere."""
        seen, between = self._front(pose) == Part.MOUTH, self._between_lips(pose)
        inside, outside = ((seen & where).sum() * _PIXEL_MM**2 for where in (between, ~between))
        return float(inside), float(outside)

    def gaps_mm2(self, pose: Pose) -> float:
        """How much of the view between the lips meets nothing, or the back of the head."""
        return float(((self._front(pose) < 0) & self._between_lips(pose)).sum() * _PIXEL_MM**2)

    def spike_mm(self, pose: Pose) -> float:
        """The furthest that a vertex of the skin outruns the neighbours that surround it."""
        offsets = self.offsets(pose)
        sides = list_sides(self.triangles[self.parts[self.triangles[:, 0]] == Part.SKIN])
        vertex, neighbour = np.concatenate([sides, sides[:, ::-1]]).T
        on_open_edges = sides[find_border_sides(sides)]
        low, high = np.full((2, *offsets.shape), np.inf)
        np.minimum.at(low, vertex, offsets[neighbour])
        np.minimum.at(high, vertex, -offsets[neighbour])
        return float(
            np.maximum(low - offsets, offsets + high)[np.setdiff1d(vertex, on_open_edges)].max()
        )

    def _front(self, pose: Pose) -> Ints:
        """An image of the part that shows at each pixel, lashes apart, or -1 where none does."""
        posed = self.vertices + self.offsets(pose)
        solid = self.triangles[self.parts[self.triangles[:, 0]] != Part.LASHES]
        parts = np.where(np.isin(self.parts, MOUTH_PARTS), Part.MOUTH, self.parts)
        hits = rasterise(_projected(posed), solid, _image_shape())
        corners = solid[hits.triangles]
        near = (posed[corners[:, 0], 1] < 100) | (parts[corners[:, 0]] == Part.MOUTH)
        image = np.full(_image_shape(), -1)
        image[hits.rows, hits.columns] = np.where(near, parts[corners[:, 0]], -1)
        return image

    def _between_lips(self, pose: Pose) -> Bools:
        lips = (self.model.head.points + self.model.displacement(pose))[
            template().lip_rings[LIP_SEAM_RING]
        ]
        around = np.linspace(lips, np.roll(lips, 1, axis=0), 100).reshape(-1, 3)
        off_rim = np.ones(_image_shape(), dtype=bool)
        off_rim[tuple(_projected(around)[:, 1::-1].astype(int).T)] = False
        beside = ndimage.distance_transform_edt(off_rim) * _PIXEL_MM < _BESIDE_LIPS_MM
        return np.asarray(ndimage.binary_fill_holes(beside))


def shown(owned: OwnMeshResult, scan: Scan, fit: Fit) -> Shown:
    """All that own mode shows, with the muscles as they are placed."""
    model = FaceModel(owned.head, place_muscles(owned.head))
    return Shown(**vars(join_own(owned, scan, fit, model)))


def exact_fit(head: Head, on_scan: Floats, to_world: Floats, eyes_closed: bool = False) -> Fit:
    """The fit of a head whose answer is known."""
    count = len(on_scan)
    return Fit(
        head=head,
        on_scan=on_scan,
        covered=np.ones(count),
        to_world=to_world,
        landmarks={name: on_scan[vertex] for name, vertex in template().landmarks.items()},
        eyes_closed=eyes_closed,
        confidence=1.0,
        vertex_error_mm=np.zeros(count),
        surface_error_mm=0.0,
    )


def _projected(points: Floats) -> Floats:
    return np.column_stack([(points[:, [0, 2]] - _VIEW_MM[0]) / _PIXEL_MM, points[:, 1]])


def _image_shape() -> tuple[int, int]:
    columns, rows = (np.ptp(_VIEW_MM, axis=0) / _PIXEL_MM).astype(int)
    return rows, columns
