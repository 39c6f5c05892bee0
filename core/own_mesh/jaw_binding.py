"""The mesh's own teeth, gums and tongue: which is which, and what each follows."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..binding.welded_scan import WeldedScan
from ..face.head import Head
from ..face.template import template
from ..mesh.matrices import average_by_label, bind_affine, scatter_rows
from ..mesh.nearest import blend_nearest
from ..mesh.topology import distance_from
from .outline import Outline

_CLEAR_OF_BITE_MM = 5.0
_SPANNING_SHARE = 0.12
"""A piece with this much of itself clear of the bite on both sides joins the two jaws."""
_TONGUE_BOX_MM = np.array([[-6.0, 25.0, -12.0], [6.0, 42.0, 5.0]])
"""Where only a tongue can be: across, behind the lips, and above the bite."""
_ARCH_MM = (10.0, 0.055)
"""A parabola just inside the teeth: how far behind the lips it starts, and how it bends."""
_LEAST_TEETH_MM2 = 250.0
_SOFTNESS_MM = 8.0
_FAR_MM = 300.0
_TONGUE_ANCHORS = 6


@dataclass(frozen=True, eq=False)
class JawBinding:
    """M vertices inside the mouth."""

    binding: sparse.csr_matrix
    """(M, P)."""
    has_teeth: bool
    has_tongue: bool


def bind_jaws(welded: WeldedScan, chosen: Ints, mouth: Outline, head: Head) -> JawBinding:
    """Teeth follow their jaw rigidly, and the tongue its muscles."""
    if not len(chosen):
        return JawBinding(sparse.csr_matrix((0, len(head.points))), False, False)
    points, areas = welded.vertices[chosen], welded.areas[chosen] + 1e-9
    mean = functools.partial(average_by_label, welded.islands[chosen], weights=areas)

    middle = mouth.rim[np.argsort(np.abs(mouth.across(mouth.rim)))[:4]].mean(axis=0)
    placed = points - middle
    placed[:, 2] -= _bite_slope(head) * placed[:, 1]
    central = ((placed > _TONGUE_BOX_MM[0]) & (placed < _TONGUE_BOX_MM[1])).all(axis=1)
    in_arch = _is_in_arch(placed)
    is_tongue = (mean(central) > 0) & (mean(in_arch) > 0.9) & (mean(placed[:, 2]) < 3)
    heights = _heights_above_bite(placed, areas * ~is_tongue * (mean(central) == 0))
    high, low = heights > _CLEAR_OF_BITE_MM, heights < -_CLEAR_OF_BITE_MM
    spanning = ~is_tongue & (np.minimum(mean(high), mean(low)) > _SPANNING_SHARE)

    graph = welded.graph[chosen][:, chosen]
    from_tongue, from_gums, from_upper = (
        distance_from(graph, seeds, _FAR_MM)
        for seeds in (central, low & ~in_arch, heights > 1.6 * _CLEAR_OF_BITE_MM)
    )
    # A piece that joins both jaws is shared out by distance along itself, since its rows touch.
    nearer_upper = np.minimum(from_tongue, from_gums) - from_upper
    upper = np.where(
        spanning, smoothstep(-_SOFTNESS_MM, _SOFTNESS_MM, nearer_upper), mean(heights) > 0
    )
    upper = upper * ~is_tongue
    tongue = np.maximum(smoothstep(0, _SOFTNESS_MM, from_gums - from_tongue), is_tongue)
    tongue *= 1 - upper
    groups, lower = template().groups, 1 - upper - tongue
    binding = (
        sparse.diags(upper) @ _bind_rigidly(points, upper > 0, head, groups["upper_teeth"])
        + sparse.diags(lower) @ _bind_rigidly(points, upper < 1, head, groups["lower_teeth"])
        + sparse.diags(tongue) @ _bind_to_tongue(points, tongue > 0.5, head)
    )
    has_teeth = areas[~in_arch & (tongue < 0.5)].sum() > _LEAST_TEETH_MM2
    return JawBinding(sparse.csr_matrix(binding), bool(has_teeth), bool((tongue > 0.5).any()))


def _bite_slope(head: Head) -> float:
    """How the plane between the template's teeth rises toward the back."""
    groups = template().groups
    teeth = head.points[np.concatenate([groups["upper_teeth"], groups["lower_teeth"]])]
    return float(np.polyfit(teeth[:, 1], teeth[:, 2], 1)[0])


def _is_in_arch(placed: Floats) -> Bools:
    """Which points, measured from the middle of the lips, are well inside the rows of teeth."""
    return placed[:, 1] > _ARCH_MM[0] + _ARCH_MM[1] * placed[:, 0] ** 2


def _heights_above_bite(placed: Floats, weights: Floats) -> Floats:
    """(M,) heights over the plane that halves the weighted points, if they are of both jaws."""
    heights = placed[:, 2]
    clear = [weights[side * heights > _CLEAR_OF_BITE_MM].sum() for side in (1, -1)]
    if min(clear) <= _SPANNING_SHARE * weights.sum():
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
