"""Telling what keys show from how they move the face, where their names say nothing."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Sequence

import numpy as np
import scipy

from ..base.arrays import Floats, normalise
from ..base.names import other_side
from ..face.template import template
from .figure import Figure, Key
from .probes import find_mouth_corner, place_probes
from .reference import reference_shapes
from .shapes import OPENING, VOWELS, KeyMap, split_sides

Guesses = dict[Key, dict[str, float]]

_SIDED = ("mouthSmile", "mouthFrown", "mouthStretch", "mouthLowerDown", "mouthUpperUp")
MOUTH = (*VOWELS, "PP", "jawOpen", "mouthPucker", "mouthFunnel", *_SIDED)
UPPER_FACE = ("browInnerUp", "browOuterUp", "browDown")

_NUMBERED = re.compile(r"[a-z_ .]*\d+", re.IGNORECASE)
_LEAST_LIKENESS = 0.75
"""The cosine between a key's motion and a shape's."""
_LEAST_SIZE = 0.2
_FURTHEST_MM = 45.0
_FACE_MM, _FACE_REACH_MM = (0.0, 0.0, -40.0), (85.0, 80.0, 120.0)
LIP_LEVEL_MM = -30.0


def group_keys(figure: Figure, key_maps: Sequence[KeyMap]) -> list[tuple[Key, ...]]:
    """The keys that no map has, with their namesakes on other meshes.

    A number, as in "target_3", means the same only on meshes whose numbers run equally far.
    """
    lasts = dict(iter(figure.keys))
    groups: dict[tuple[str, str], list[Key]] = {}
    for mesh, name in figure.keys:
        if name not in key_maps[mesh]:
            family = lasts[mesh] if _NUMBERED.fullmatch(name) else ""
            groups.setdefault((name, family), []).append((mesh, name))
    return list(map(tuple, groups.values()))


def guess_blinks(figure: Figure, groups: Sequence[tuple[Key, ...]]) -> Guesses:
    """For a figure in its oriented frame. A lid is a patch that closes by about its own height."""
    best: dict[str, tuple[float, tuple[Key, ...]]] = {}
    for group in groups:
        offsets = figure.offsets(dict.fromkeys(group, 1.0))
        energy = (offsets**2).sum(axis=1)
        halves = {"Left": figure.points[:, 0] > 0, "Right": figure.points[:, 0] < 0}
        moved = {s: half for s, half in halves.items() if energy[half].sum() > 0.2 * energy.sum()}
        if moved:
            score = min(_score_lid(figure.points[half], offsets[half]) for half in moved.values())
            shape = "eyeBlink" + ("".join(moved) if len(moved) == 1 else "")
            best[shape] = max(best.get(shape, (0.0, ())), (score, group))
    scores = {shape: best.get(f"eyeBlink{shape}", (0.0,))[0] for shape in ("", "Left", "Right")}
    is_sided = min(scores["Left"], scores["Right"]) > 0.7 * scores[""]
    chosen = ("eyeBlinkLeft", "eyeBlinkRight") if is_sided else ("eyeBlink",) * (scores[""] > 0)
    return {key: {shape: 1.0} for shape in chosen for key in best[shape][1]}


def _score_lid(points: Floats, offsets: Floats) -> float:
    travel = np.linalg.norm(offsets, axis=1)
    energy = travel**2
    centre = np.average(points, axis=0, weights=energy)
    spread = np.sqrt(np.average((points - centre) ** 2, axis=0, weights=energy))
    fall = -np.average(offsets[:, 2], weights=energy)
    # In a cartoon the lower lid comes up a good part of the way.
    sweep = np.average(np.abs(offsets[:, 2]), weights=energy)
    is_lid = (
        sweep > 0.6 * np.average(travel, weights=energy)
        and fall > 0.3 * sweep
        and sweep > 0.7 * spread[2]
        and abs(centre[0]) > max(2 * spread[0], sweep)
        and -centre[1] > 0.5 * abs(centre[0])
    )
    return float(sweep**2 / max(np.linalg.norm(spread), 0.1 * sweep)) if is_lid else 0.0


def guess_shapes(
    figure: Figure, groups: Sequence[tuple[Key, ...]], wanted: Collection[str]
) -> Guesses:
    """For a figure in head space: give each wanted shape the key that moves most like it."""
    near = np.flatnonzero((np.abs(figure.points - _FACE_MM) < _FACE_REACH_MM).all(axis=1))
    points = figure.points[near]
    groups = [group for group in groups if _is_expression(figure, group)]
    moves = [figure.offsets(dict.fromkeys(group, 1.0))[near] for group in groups]
    is_low = points[:, 2] < LIP_LEVEL_MM
    if not (moves and is_low.any()):
        return {}
    # The skin is the mesh that moves furthest forward of the teeth.
    stirred = is_low & np.any([move.any(axis=1) for move in moves], axis=0)
    foremost = np.where(stirred if stirred.any() else is_low, points[:, 1], np.inf).argmin()
    is_skin = figure.meshes[near] == figure.meshes[near[foremost]]
    skin_moves = [move * is_skin[:, None] for move in moves]
    at_mouth = [m for m in skin_moves if (m[is_low] ** 2).sum() > 0.8 * (m**2).sum()]
    centre = is_low & (np.abs(points[:, 0]) < 15)
    opening = min(at_mouth, key=lambda move: move[centre, 2].sum(), default=0 * points)
    probes = place_probes(points, is_skin, find_mouth_corner(points, at_mouth), opening)
    matches = _match_shapes(np.array([probes.measure(move) for move in moves]), wanted)
    return {key: shapes for number, shapes in matches.items() for key in groups[number]}


def _is_expression(figure: Figure, group: Sequence[Key]) -> bool:
    """False for a key that also reshapes the body, or hides a hat inside the head."""
    return all(np.abs(figure.keys[key][1]).max() < _FURTHEST_MM for key in group) and any(
        (np.abs(figure.points[figure.keys[key][0]] - _FACE_MM) < _FACE_REACH_MM).all(axis=1).mean()
        > 0.5
        for key in group
    )


@functools.cache
def _measure_reference() -> dict[str, Floats]:
    head, shapes = template(), reference_shapes()
    is_skin = np.isin(np.arange(len(head.points)), head.outer_vertices)
    corner = head.points[head.landmarks["mouth_corner_l"]]
    probes = place_probes(head.points, is_skin, corner, shapes["jawOpen"])
    return {shape: probes.measure(offsets) for shape, offsets in shapes.items()}


def _match_shapes(measured: Floats, wanted: Collection[str]) -> dict[int, dict[str, float]]:
    """By the number of a row of `measured`, its shape. No two rows get the same."""
    reference = _measure_reference()
    options = [side for shape in wanted for side in {shape: 1.0} | split_sides({shape: 1.0})]
    targets = np.array([sum(reference[side] for side in split_sides({x: 1.0})) for x in options])
    likeness = normalise(measured) @ normalise(targets).T
    sizes = measured @ targets.T / (targets**2).sum(axis=1)
    is_like = (likeness > _LEAST_LIKENESS) & (sizes > _LEAST_SIZE)
    # Of keys that move alike, the one that is nearest in size is the likelier.
    merit = np.where(is_like, likeness - 0.1 * np.abs(np.log(np.maximum(sizes, 1e-9))), 0.0) ** 8
    pairs = sorted(
        zip(*scipy.optimize.linear_sum_assignment(-merit), strict=True), key=lambda at: -merit[at]
    )
    matches: dict[int, dict[str, float]] = {}
    for row, column in (pair for pair in pairs if is_like[pair]):
        shapes = {options[column]: round(float(min(1 / sizes[row, column], 1.0)), 2)}
        if all(split_sides(x).keys().isdisjoint(split_sides(shapes)) for x in matches.values()):
            matches[row] = shapes
    parting = measured[:, :2].min(axis=1)
    speaks = "aa" not in wanted or any(OPENING & shapes.keys() for shapes in matches.values())
    if not speaks and parting.max() > _LEAST_SIZE * reference["aa"][0]:
        # However oddly it does so, the key that parts the lips most will do for speech.
        matches[int(parting.argmax())] = {"aa": 1.0}
    # One side alone would make the face lopsided.
    taken = {shape for shapes in matches.values() for shape in shapes}
    return {row: shapes for row, shapes in matches.items() if other_side(*shapes) in taken}
