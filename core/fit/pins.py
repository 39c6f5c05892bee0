"""Landmarks that the user has placed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import cdist

from ..base.arrays import Floats, transform_points
from ..base.errors import MyofaceError
from ..face.template import template
from ..mesh.geometry import fit_similarity
from .anchors import Anchors

_PIN_WEIGHT = 400.0  # Per mm². More: the prior contorts to meet a pin. Less: it ignores pins.
_ASTRAY_MM = 15.0  # More: a wrong earlier fit is kept. Less: a nudged pin discards a good one.


def pose_from_pins(pins: Mapping[str, Floats], previous: Floats | None) -> Floats | None:
    """(4, 4) head space to world, from an earlier fit or from pins that are spread widely enough.

    Pins that are far from the earlier fit overrule it: it had found the wrong place.
    """
    anchors = anchor_pins(pins, np.eye(4))
    usual = template().skin[anchors.vertices]
    if len(pins) < 3 or not _are_spread_out(usual, anchors.positions):
        return previous
    if previous is not None and _misfit_mm(previous, usual, anchors.positions) < _ASTRAY_MM:
        return previous
    poses = [fit_similarity(side, anchors.positions) for side in (usual, usual * [-1, 1, 1])]
    as_named = _misfit_mm(poses[0], usual, anchors.positions)
    # Millimetres, and a ratio. More: swapped sides pass. Less: a lopsided face is refused.
    if as_named > 6 + 1.5 * _misfit_mm(poses[1], usual * [-1, 1, 1], anchors.positions):
        raise MyofaceError(
            "the landmarks' left and right are swapped, which would mirror the face. "
            "Names that end in _l belong on the subject's own left."
        )
    return poses[0]


def _are_spread_out(usual: Floats, placed: Floats) -> bool:
    ours, theirs = (np.linalg.svd(points - points.mean(axis=0))[1] for points in (usual, placed))
    # Millimetres, and a ratio. More: good pins are not used. Less: pins in a line set the pose.
    return bool(ours[1] >= 20 and theirs[1] > 0.05 * theirs[0])


def _misfit_mm(pose: Floats, usual: Floats, placed: Floats) -> float:
    return float(
        np.linalg.norm(transform_points(np.linalg.inv(pose), placed) - usual, axis=1).mean()
    )


def anchor_pins(pins: Mapping[str, Floats], to_world: Floats) -> Anchors:
    """The pins in head space."""
    vertices = np.array([template().landmarks[name] for name in pins], dtype=int)
    positions = transform_points(np.linalg.inv(to_world), np.reshape(list(pins.values()), (-1, 3)))
    return Anchors(vertices, positions, np.full(positions.shape, _PIN_WEIGHT))


def warp_to_pins(skin: Floats, pins: Anchors, reach_mm: float) -> Floats:
    """The skin (V, 3), warped so that it passes through the pins. Far from them it stays."""
    return warp_points(skin[pins.vertices], pins.positions, reach_mm, skin)


def warp_points(sources: Floats, goals: Floats, reach_mm: float, points: Floats) -> Floats:
    """Points (..., D) under the smooth warp that takes `sources` (P, D) to `goals`."""

    def kernel(places: Floats) -> Floats:
        distances = cdist(places, sources) / reach_mm * 3
        return (1 + distances) * np.exp(-distances)

    weights = np.linalg.solve(kernel(sources) + 1e-9 * np.eye(len(sources)), goals - sources)
    return points + (kernel(points.reshape(-1, points.shape[-1])) @ weights).reshape(points.shape)
