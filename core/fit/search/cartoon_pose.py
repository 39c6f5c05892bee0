"""Which way a face looks, given only where its eyes are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats, Ints, normalise
from ...mesh.cloud import sample_surface
from ...mesh.geometry import triangle_areas
from ..scan import Scan
from .regions import HEAD_SPANS, find_eye_pairs

SPAN_MM = 80.0
"""From eye to eye in a cartoon's own space, which has head space's axes and origin."""

_MOST_PAIRS = 8  # More: refusing is slow. Less: teeth and buns keep the eyes from being tried.
_BLINKING = 0.3  # Of the greatest motion. More: only the lashes. Less: the cheeks and brows too.
_SQUARE = np.cos(np.radians([3, 25]))  # Eyes and gaze this near the file's axes are taken to be so.
_SAMPLES = 20_000


def guess_cartoon_poses(scan: Scan, pieces: Ints, rng: np.random.Generator) -> Iterator[Floats]:
    """(4, 4) to the world, for each likely pair of eyes and each way up."""
    pairs, lids = find_eye_pairs(scan, pieces), _find_blinking(scan)
    if lids is not None:
        # The lids are above the eyes' middles, so pieces that lie by them place the eyes better.
        gaps = np.linalg.norm(pairs[:, :, None] - lids, axis=-1).min(axis=2).max(axis=1)
        near = gaps < 0.35 * np.linalg.norm(lids[0] - lids[1])
        pairs = np.concatenate([pairs[near][:2], lids[None], pairs[~near]])
    for eyes in pairs[:_MOST_PAIRS]:
        yield from _orient(scan, eyes, rng)


def _find_blinking(scan: Scan) -> Floats | None:
    """(2, 3) the middles of the two places that the character's blink moves."""
    if scan.hints.lids is None:
        return None
    points = scan.vertices[scan.hints.lids > _BLINKING]
    offsets = points - points.mean(axis=0)
    side = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, -1] > 0
    if side.all() or not side.any():
        return None
    return np.array([points[side].mean(axis=0), points[~side].mean(axis=0)])


def _orient(scan: Scan, eyes: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    middle, span = eyes.mean(axis=0), float(np.linalg.norm(eyes[0] - eyes[1]))
    across, vertices = (eyes[0] - eyes[1]) / span, (scan.vertices - middle) / span
    head = scan.triangles[(np.linalg.norm(vertices, axis=1) < HEAD_SPANS)[scan.triangles].any(1)]
    points = sample_surface(vertices, head, triangle_areas(vertices, head), _SAMPLES, rng)[0].points
    face = points[(np.linalg.norm(points, axis=1) < 0.9) & (np.abs(points @ across) < 0.6)]
    if len(face) < 10:
        return
    # Seen from the side, the face is a line, and the bulk of the head is behind it.
    profile = face - np.outer(face @ across, across)
    up = np.linalg.eigh(np.cov(profile.T))[1][:, -1]
    if np.abs(across).max() > _SQUARE[0] and np.abs(up).max() > _SQUARE[1]:
        across, up = (np.eye(3)[np.abs(axis).argmax()] for axis in (across, up))
    back = normalise(np.cross(up, across))
    back *= np.sign(points.mean(axis=0) @ back) or 1.0
    # The mouth, or failing that the body, is below the eyes.
    below = np.average(vertices, axis=0, weights=scan.hints.jaw) @ up
    likely = -np.sign(below) * up if below else up
    for top in (likely,) if abs(below) > 1 or scan.hints.jaw is not None else (likely, -likely):
        pose = np.eye(4)
        pose[:3, :3] = np.column_stack([np.cross(back, top), back, top]) * span / SPAN_MM
        pose[:3, 3] = middle
        yield pose
