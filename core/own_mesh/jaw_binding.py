"""The mesh's own teeth, gums and tongue: which is which, and what each follows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..binding.parts import MOUTH_PARTS, Part
from ..binding.welded_scan import WeldedScan
from ..face.head import Head
from ..face.template import template
from ..mesh.matrices import average_by_label, bind_affine, scatter_rows
from ..mesh.nearest import blend_nearest
from ..mesh.topology import distance_from, label_regions
from .outline import Outline

_CLEAR_OF_BITE_MM = 5.0
_SPANNING_SHARE = 0.12
"""A piece with this much of itself clear of the bite on both sides joins the two jaws."""
_TONGUE_BOX_MM = np.array([[-6.0, 25.0, -12.0], [6.0, 42.0, 5.0]])
"""Where only a tongue can be: across, behind the lips, and above the bite."""
_ARCH_MM = (10.0, 0.055)
"""A parabola just inside the teeth: how far behind the lips it starts, and how it bends."""
_FRONT_TEETH_MM, _LAST_TOOTH_MM = 14.0, 50.0
"""How far the front teeth and their gums reach, back and aside, and where the rows end."""
_TWO_ROWS_MM, _FARTHEST_BITE_MM = 22.0, 12.0
"""No single row is this tall with its gum, and no bite is this far from the line of the lips."""
_USUAL_LIP_MM, _THICKEST_LIP_MM = 2.0, 20.0
"""From where the lips meet to the upper teeth."""
_LEAST_TEETH_MM2 = 250.0
_SOFTNESS_MM = 8.0
_FAR_MM = 300.0
_TONGUE_ANCHORS = 6


@dataclass(frozen=True, eq=False)
class JawBinding:
    """M vertices inside the mouth."""

    binding: sparse.csr_matrix
    """(M, P)."""
    parts: Ints
    """(M,) the `Part` that each has turned out to be."""
    heights: Floats
    """(M,) over the bite, where both rows are one block that must be split there. Else NaN."""
    has_teeth: bool
    has_tongue: bool


def bind_jaws(
    welded: WeldedScan, parts: Ints, hints: Sequence[Floats], mouth: Outline, head: Head
) -> JawBinding:
    """Teeth follow their jaw rigidly, and the tongue its muscles.

    Each of the `hints` (W,) may say how far the character's own rig takes a vertex with the jaw.
    """
    chosen = np.flatnonzero(np.isin(parts, MOUTH_PARTS))
    if not len(chosen):
        nothing = sparse.csr_matrix((0, len(head.points)))
        return JawBinding(nothing, chosen, np.zeros(0), False, False)
    points, areas, told = welded.vertices[chosen], welded.areas[chosen] + 1e-9, parts[chosen]
    mean = functools.partial(average_by_label, welded.islands[chosen], weights=areas)

    placed = points - mouth.middle
    placed[:, 2] -= _bite_slope(head) * placed[:, 1]
    _, depths, heights = placed[np.abs(placed[:, 0]) < _FRONT_TEETH_MM].T
    placed[:, 2] -= find_bite(heights[depths < depths.min(initial=np.inf) + _FRONT_TEETH_MM])
    # Thick lips put all of the mouth further back.
    upper_front_mm = placed[placed[:, 2] > _CLEAR_OF_BITE_MM, 1].min(initial=np.inf)
    if upper_front_mm < _THICKEST_LIP_MM:
        placed[:, 1] -= max(upper_front_mm - _USUAL_LIP_MM, 0)
    central = ((placed > _TONGUE_BOX_MM[0]) & (placed < _TONGUE_BOX_MM[1])).all(axis=1)
    in_arch = is_in_arch(placed)
    is_tongue = (mean(central) > 0) & (mean(in_arch) > 0.9) & (mean(placed[:, 2]) < 3)
    is_tongue = (is_tongue & (told != Part.UPPER_TEETH)) | (told == Part.TONGUE)
    rows = ~is_tongue & ~in_arch & (placed[:, 1] < _LAST_TOOTH_MM)
    front = rows & (placed[:, 1] < placed[rows, 1].min(initial=np.inf) + _FRONT_TEETH_MM)
    heights = _heights_above_bite(placed, areas * rows, front)

    graph = welded.graph[chosen][:, chosen]
    low_gums = (heights < -_CLEAR_OF_BITE_MM) & ~in_arch
    from_tongue, from_gums = (
        distance_from(graph, seeds, _FAR_MM) for seeds in (central & (heights < 2), low_gums)
    )
    upper, block = _share_by_shape(graph, mean, heights, front, np.minimum(from_tongue, from_gums))
    for hint in hints:
        if (told_apart := _share_by_hint(hint[chosen], heights, areas * front)) is not None:
            # Bones and keys speak only for the pieces that they move at all.
            upper = np.where(mean(hint[chosen]) > 0, told_apart, upper)
            break
    upper = np.select([told == Part.UPPER_TEETH, is_tongue | (told != Part.MOUTH)], [1, 0], upper)
    tongue = np.maximum(smoothstep(0, _SOFTNESS_MM, from_gums - from_tongue) * in_arch, is_tongue)
    tongue *= 1 - upper
    groups, lower = template().groups, 1 - upper - tongue
    binding = (
        sparse.diags(upper) @ _bind_rigidly(points, upper > 0, head, groups["upper_teeth"])
        + sparse.diags(lower) @ _bind_rigidly(points, upper < 1, head, groups["lower_teeth"])
        + sparse.diags(tongue) @ _bind_to_tongue(points, tongue > 0.5, head)
    )
    kinds = [is_tongue, mean(upper) > 0.99, mean(upper) < 0.01]
    return JawBinding(
        sparse.csr_matrix(binding),
        np.select(kinds, [Part.TONGUE, Part.UPPER_TEETH, Part.LOWER_TEETH], told),
        np.where(block & (told == Part.MOUTH) & ~in_arch, heights, np.nan),
        has_teeth=bool(areas[~in_arch & (tongue < 0.5)].sum() > _LEAST_TEETH_MM2),
        has_tongue=bool((tongue > 0.5).any()),
    )


def _share_by_shape(
    graph: sparse.csr_matrix,
    mean: Callable[[Floats | Bools], Floats],
    heights: Floats,
    front: Bools,
    from_lower: Floats,
) -> tuple[Floats, Bools]:
    """(M,) how much each vertex is of the upper jaw, and whether its rows are one block."""
    # A piece with front teeth is judged by them: it may bring a palate or a throat along.
    judged = front | (mean(front) == 0)
    high, low = (
        mean(judged & (side * heights > _CLEAR_OF_BITE_MM)) / mean(judged) for side in (1, -1)
    )
    spanning = np.minimum(high, low) > _SPANNING_SHARE
    # A piece that joins both jaws is shared out by distance along itself, since its rows touch.
    from_upper = distance_from(graph, heights > 1.6 * _CLEAR_OF_BITE_MM, _FAR_MM)
    shared = smoothstep(-_SOFTNESS_MM, _SOFTNESS_MM, from_lower - from_upper)
    upper = np.where(spanning, shared, mean(judged * heights) > 0)
    across = label_regions(graph, front)
    joined = np.intersect1d(
        across[front & (heights > _CLEAR_OF_BITE_MM)], across[heights < -_CLEAR_OF_BITE_MM]
    )
    block = spanning & (mean(np.isin(across, joined) & (np.abs(heights) < _CLEAR_OF_BITE_MM)) > 0)
    return np.where(block, heights > 0, upper), block


def _share_by_hint(travel: Floats, heights: Floats, front_areas: Floats) -> Floats | None:
    """(M,) how much each vertex is of the upper jaw, if the hint moves the lower row alone."""
    rows = [front_areas * (side * heights > _CLEAR_OF_BITE_MM) for side in (1, -1)]
    if not all(row.any() for row in rows):
        return None
    upper, lower = (np.average(travel, weights=row) for row in rows)
    return smoothstep(0.45 * lower, 0.25 * lower, travel) if upper < 0.2 * lower else None


def find_bite(heights_mm: Floats) -> float:
    """How far over the line of the lips the rows meet, from heights on the front teeth and gums.

    Modellers set teeth high or low behind the lips. With one row alone, the lips must tell.
    """
    low, high = np.percentile(heights_mm, [2, 98]) if len(heights_mm) else (0.0, 0.0)
    if high - low < _TWO_ROWS_MM:
        return 0.0
    return float(np.clip((low + high) / 2, -_FARTHEST_BITE_MM, _FARTHEST_BITE_MM))


def _bite_slope(head: Head) -> float:
    """How the plane between the template's teeth rises toward the back."""
    groups = template().groups
    teeth = head.points[np.concatenate([groups["upper_teeth"], groups["lower_teeth"]])]
    return float(np.polyfit(teeth[:, 1], teeth[:, 2], 1)[0])


def is_in_arch(placed: Floats) -> Bools:
    """Which points, measured from the middle of the lips, are well inside the rows of teeth."""
    return placed[:, 1] > _ARCH_MM[0] + _ARCH_MM[1] * placed[:, 0] ** 2


def _heights_above_bite(placed: Floats, weights: Floats, front: Bools) -> Floats:
    """(M,) heights over the plane that halves the weighted points, if both rows have a front."""
    heights = placed[:, 2]
    clear = [weights[front & (side * heights > _CLEAR_OF_BITE_MM)].sum() for side in (1, -1)]
    if min(clear) <= _SPANNING_SHARE * weights[front].sum():
        return heights
    slope, level = np.polyfit(placed[:, 1], heights, 1, w=np.sqrt(weights))
    return heights - level - slope * placed[:, 1]


def _bind_rigidly(points: Floats, used: Bools, head: Head, band: Ints) -> sparse.csr_matrix:
    """(M, P) follows four far-flung points of a band, which is enough for a rigid one."""
    x, y, z = head.points[band].T
    front = np.flatnonzero(y < np.percentile(y, 25))
    anchors = band[[x.argmin(), x.argmax(), front[z[front].argmin()], front[z[front].argmax()]]]
    rows = bind_affine(points[used], head.points, anchors)
    return scatter_rows(rows, np.flatnonzero(used), len(points))


def _bind_to_tongue(points: Floats, sure: Bools, head: Head) -> sparse.csr_matrix:
    """(M, P) follows the template's tongue, once the two tips are laid together."""
    anchors = template().groups["tongue"]
    tongue = head.points[anchors]
    if sure.any():
        points = points + tongue[tongue[:, 1].argmin()] - points[sure][points[sure, 1].argmin()]
    return blend_nearest(head.points, anchors, points, _TONGUE_ANCHORS)
