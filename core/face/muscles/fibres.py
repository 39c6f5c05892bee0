"""Waters' muscles, and their parallel contraction (Bui's thesis, 2.2.3 and 2.4.1).

A point at distance D from a fibre's origin moves toward it by `contraction · pull · Z · R(D)`.
Z, the zone, belongs to the skin: it is worked out once, on the template, so that a muscle holds the
same skin on every head. R rises as a quarter cosine from 0 at the origin to 1 at the insertion, and
is worked out wherever the point has got to.

Departures from the thesis: a muscle is a bundle of fibres, and Z falls smoothly to 0 at its edge,
where `cos α` would crease the skin. The frontalis is two curving sheets and not vector muscles, so
the forehead rises side by side and takes the brow with it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Ints, normalise, smoothstep
from ..head import Head
from ..regions import region_mask
from ..template import template
from .flesh import swell_flesh
from .muscle import Fibre, Muscle, outward_directions
from .placement import ends_on_template, find_anchors

STEP = 0.2
"""The most that a muscle contracts before the skin moves: the thesis's δc."""

_SHORTEST_MM = 0.5
_FAINTEST = 2e-3


@dataclass(frozen=True, eq=False)
class Influence:
    """A muscle's hold on the skin: N pairs of a fibre and a point in its zone."""

    points: Ints
    """(N,)."""
    to_origin: Floats
    """(3, N) from the point at rest to where it is pulled."""
    lengths_mm: Floats
    """(N,) of the fibre: Waters' Rs."""
    pulls_mm: Floats
    """(N,) pull · Z."""
    bulge: Floats
    """(P, 3) the swelling at full contraction."""


def find_influence(muscle: Muscle, head: Head, *, everywhere: bool = False) -> Influence:
    """Find the skin that a muscle's fibres hold. `everywhere` keeps the points outside it too."""
    mask = region_mask(muscle.regions)
    candidates = np.arange(len(head.skin)) if everywhere else np.flatnonzero(mask)
    ends = np.array([muscle.origin, muscle.insertion])
    usual_ends = ends_on_template(muscle, find_anchors(muscle, head), head)
    size = muscle.strength * head.scale
    outward, swelling = outward_directions(head.points), np.zeros(len(mask))
    pairs = []
    for fibre in muscle.fibres:
        own = np.array([fibre.origin, fibre.insertion])
        zone = _zone_weights(muscle, fibre, usual_ends + own, template().points[candidates])
        zone = np.maximum(zone * mask[candidates] - _FAINTEST, 0)
        held = np.arange(len(zone)) if everywhere else np.flatnonzero(zone)
        points, zone = candidates[held], zone[held]
        origin, axis, length = _line(ends + head.scale * own)
        to_origin = origin - head.points[points]
        if muscle.kind == "sheet":
            # A flat sheet would lift the skin off a round skull, which is why the thesis has none.
            off_skull = outward[points] * (outward[points] @ axis)[:, None]
            along = normalise(axis - muscle.setting("curving") * off_skull)
            to_origin = (to_origin @ axis)[:, None] * along
        gathered = np.sin(np.pi * np.minimum(np.linalg.norm(to_origin, axis=1) / length, 1)) ** 2
        swelling[points] += size * fibre.bulge_mm * zone * gathered
        pairs.append((points, to_origin, np.full(len(held), length), size * fibre.pull_mm * zone))
    points, to_origin, lengths, pulls = (np.concatenate(part) for part in zip(*pairs, strict=True))
    return Influence(
        points,
        np.ascontiguousarray(to_origin.T, dtype=np.float32),
        lengths.astype(np.float32),
        pulls.astype(np.float32),
        swelling[:, None] * outward + size * mask[:, None] * swell_flesh(muscle, head),
    )


def contract(
    influences: Sequence[Influence], contractions: Sequence[float], step: float = STEP
) -> Floats:
    """(P, 3) the displacement when muscles contract together. A `step` of 1 merely sums them."""
    points = np.concatenate([influence.points for influence in influences])
    at_rest = np.concatenate([influence.to_origin for influence in influences], axis=1)
    lengths = np.concatenate([influence.lengths_mm for influence in influences])
    pulls = np.concatenate([influence.pulls_mm for influence in influences])
    # Summing whole contractions would overshoot where zones overlap, so all advance in steps.
    left = np.repeat(np.array(contractions, dtype=np.float32), [len(g.points) for g in influences])
    moved = np.zeros(influences[0].bulge.shape[::-1], dtype=np.float32)
    for _ in range(math.ceil(max(contractions) / step - 1e-9)):
        to_origin = at_rest - moved.take(points, axis=1)
        distances = np.sqrt(np.einsum("in,in->n", to_origin, to_origin)) + 1e-6
        rise = np.sin(np.minimum(distances / lengths, 1) * (math.pi / 2))
        # No fibre, however strong, pulls a point past its origin.
        to_origin *= np.minimum(np.clip(left, 0, step) * pulls * rise / distances, 1)
        for axis, shifts in zip(moved, to_origin, strict=True):
            axis += np.bincount(points, shifts, len(axis))
        left -= step
    return moved.T + sum(c * each.bulge for each, c in zip(influences, contractions, strict=True))


def _line(ends: Floats) -> tuple[Floats, Floats, float]:
    """The origin, direction and length of a fibre with `ends` (2, 3)."""
    axis = ends[1] - ends[0]
    return ends[0], normalise(axis), max(float(np.linalg.norm(axis)), _SHORTEST_MM)


def _zone_weights(muscle: Muscle, fibre: Fibre, ends: Floats, positions: Floats) -> Floats:
    """Z (N,) at each position."""
    origin, axis, length = _line(ends)
    reach, width = muscle.zone_of(fibre)
    offsets = (positions - origin) / length
    along = offsets @ axis
    distances = np.sqrt(np.einsum("ni,ni->n", offsets, offsets))
    aside = np.sqrt(np.maximum(distances**2 - along**2, 0))
    if muscle.kind == "sheet":
        return smoothstep(width, width / 2, aside) * smoothstep(reach, 1, along) * (along > 0)
    if muscle.kind == "sphincter":
        return smoothstep(reach, 1, np.hypot(along, aside / width))
    return smoothstep(width, 0, np.arctan2(aside, along)) * smoothstep(reach, 1, distances)
