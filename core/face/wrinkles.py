"""Where the skin wrinkles as muscles contract (Bui's thesis, 2.4.1).

The thesis's wrinkle is a row of parabolas, `a · (1 - (u - b)² / b²)` with `u = l mod 2b`, where l
is the distance across the wrinkles. A mesh is too coarse to hold it, so each point gets the phase
`l / 2b` and the height a, which are smooth, and a shader draws the parabolas. Their crests lie
at the level of the skin, so a patch has no rim, and one furrow can stand alone.

The period is 2b, which the thesis prints as b.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, normalise, smoothstep
from ..base.presets import Table, from_preset
from .controls import CONTRACTIONS
from .head import Head
from .muscles.muscle import Muscle, outward_directions, zone_size
from .muscles.placement import ends_on_template, find_anchors
from .regions import region_weights
from .template import LIP_BORDER_RING, template

MAX_PATTERNS = 10
"""Each takes one of the dozen or so attributes that a graphics card allows a material."""

_DEPTH_MM = 22.0
_MIDLINE_MM = 4.0


@dataclass(frozen=True, eq=False)
class Wrinkles:
    """One pattern on both sides of a head."""

    phases: Floats
    """(P,) l / 2b: whole numbers are the furrows."""
    heights_mm: Floats
    """(P, 2) at full contraction of the left and of the right side."""
    drives: tuple[Mapping[str, float], Mapping[str, float]]
    """For each side, the gain of each control. Their sum, up to 1, scales the height."""
    softness: float = 0.0
    """The parabola is raised to 1 plus this, which rounds the bottom of each furrow."""


@dataclass(frozen=True, eq=False)
class _Patch:
    """A pattern on the left of the template. `presets/wrinkles.toml` explains the fields."""

    muscles: Mapping[str, float]
    centre: Floats
    across: Floats
    size: Floats
    count: float
    height_mm: float
    bend: float = 0.0
    fan: float = 0.0
    softness: float = 0.0
    taper: float = 0.0
    uneven: float = 0.0


def build_wrinkle_patterns(head: Head, muscles: Sequence[Muscle]) -> list[Wrinkles]:
    """The preset's patterns, then those of the user's own muscles, up to `MAX_PATTERNS`."""
    by_name = {muscle.name: muscle for muscle in muscles}
    patterns = [_draw_both_sides(patch, by_name, head) for patch in _preset()[0]]
    own = [m for m in muscles if m.name not in CONTRACTIONS and m.fibres and m.wrinkles]
    patterns += [_draw_for_own_muscle(muscle, head) for muscle in own[:MAX_PATTERNS]]
    return [pattern for pattern in patterns if any(pattern.drives)][:MAX_PATTERNS]


def _draw_both_sides(patch: _Patch, muscles: Mapping[str, Muscle], head: Head) -> Wrinkles:
    points = template().points
    phases, heights = np.zeros(len(points)), np.zeros((len(points), 2))
    drives: list[dict[str, float]] = []
    for index, (side, flip) in enumerate((("L", [1, 1, 1]), ("R", [-1, 1, 1]))):
        gains = {f"{name}.{side}": gain for name, gain in patch.muscles.items()}
        leader = muscles.get(next(iter(gains)))
        if leader is None:
            drives.append({})
            continue
        drives.append(
            {n: gain * min(muscles[n].strength, 1) for n, gain in gains.items() if n in muscles}
        )
        insertion = ends_on_template(leader, find_anchors(leader, head), head)[1] * flip
        phase, height = _draw(patch, insertion, points * flip, index)
        own_side = smoothstep(-_MIDLINE_MM, _MIDLINE_MM, points[:, 0] * flip[0])
        phases += own_side * phase
        heights[:, index] = own_side * height * leader.wrinkles * head.scale
    return Wrinkles(phases, heights, (drives[0], drives[1]), patch.softness)


def _draw_for_own_muscle(muscle: Muscle, head: Head) -> Wrinkles:
    origin, insertion = ends_on_template(muscle, find_anchors(muscle, head), head)
    length_mm, half_width_mm = np.maximum(np.array(zone_size(muscle)) / head.scale, 1.0)
    across = normalise(insertion - origin)
    size = np.array([3 / 8 * length_mm, half_width_mm])
    patch = _Patch({}, 5 / 8 * length_mm * across, across, size, *_preset()[1])
    phases, height = _draw(patch, origin, template().points)
    heights = np.column_stack([height * muscle.wrinkles * head.scale, np.zeros_like(height)])
    return Wrinkles(phases, heights, ({muscle.name: min(muscle.strength, 1)}, {}))


def _draw(patch: _Patch, start: Floats, points: Floats, side: int = 0) -> tuple[Floats, Floats]:
    """The phase and the height (P,) of a patch whose centre is measured from `start`."""
    centre = start + patch.centre
    normal = outward_directions(centre)
    along = normalise(np.cross(patch.across, normal))
    along *= np.copysign(1, along[0])
    offsets = points - centre
    lengthwise = offsets @ along / patch.size[1]
    crosswise = (offsets @ patch.across - patch.bend * np.minimum(lengthwise**2, 4)) / patch.size[0]
    crosswise /= np.maximum(1 + patch.fan * lengthwise, 0.2)
    fade = smoothstep(1, 0.5, np.abs(crosswise)) * smoothstep(1, 0.35, np.abs(lengthwise))
    fade *= np.clip(1 + patch.taper * lengthwise, 0, 1)
    fade *= smoothstep(_DEPTH_MM, _DEPTH_MM / 2, np.abs(offsets @ normal))
    phase = crosswise / 2 * patch.count
    # Slow waves that never fall into step with the furrows, and differ between the sides.
    wander = np.sin(2.1 * phase + 3.3 * lengthwise + 2 * side)
    fade *= 1 + 0.4 * patch.uneven * np.sin(2.5 * phase - 4.1 * lengthwise + 3 * side)
    return phase + 0.15 * patch.uneven * wander, patch.height_mm * fade * _wrinkle_mask()


def _wrinkle_mask() -> Floats:
    """(P,) 1 on the outer skin, and 0 on the lips and at the lids' margins."""
    rest = template()
    weights = np.zeros(len(rest.points))
    weights[rest.outer_vertices] = 1
    weights[rest.lip_rings[LIP_BORDER_RING:]] = 0
    lids = np.sum([weight for name, weight in region_weights().items() if "_lid" in name], axis=0)
    return weights * smoothstep(1, 0.7, lids)


@from_preset("wrinkles")
def _preset(table: Table) -> tuple[list[_Patch], tuple[float, float]]:
    """The patterns, and the count and height for a muscle of the user's own."""
    own = table["own_muscles"]
    patches = [_read_patch(spec) for spec in table["patterns"].values()]
    return patches, (float(own["count"]), float(own["height_mm"]))


def _read_patch(spec: Table) -> _Patch:
    gains = {name: float(gain) for name, gain in spec["muscles"].items()}
    if not gains or any(f"{name}.L" not in CONTRACTIONS for name in gains):
        raise ValueError("a pattern needs muscles, each of them paired and named without its side")
    centre, across = np.array([spec["centre"], spec["across"]], dtype=float).reshape(2, 3)
    size = np.array(spec["size"], dtype=float).reshape(2)
    numbers = [float(spec[name]) for name in ("count", "height_mm")]
    numbers += [float(spec.get(name, 0)) for name in ("bend", "fan", "softness", "taper", "uneven")]
    if (
        not np.isfinite([*gains.values(), *centre, *across, *size, *numbers]).all()
        or size.min() <= 0
    ):
        raise ValueError("a pattern's numbers must be finite, and its size above 0")
    return _Patch(gains, centre, normalise(across), size, *numbers)
