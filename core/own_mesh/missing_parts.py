"""What a mesh lacks behind its lips and lids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..appearance.brows_lashes import build_lashes
from ..appearance.eyes import build_eyeballs
from ..appearance.mouth import build_teeth, build_tongue, darken_cavity
from ..binding.welded_scan import WeldedScan
from ..face.surface import Surface, compact_surface, join_surfaces, select_faces
from .aligned_head import AlignedHead
from .cavity import build_cavity, coat_inner_lips, lift_above_chin
from .openings import OpenedPatch
from .patch import Patch
from .rims import build_lid_rings, build_lining, build_lip_rings, extrude_rim, mend_margin


@dataclass(frozen=True)
class Inventory:
    """What a mesh brings of its own."""

    eyeballs: Sequence[bool]
    """The left and the right."""
    lashes: bool
    teeth: bool
    tongue: bool


@dataclass(frozen=True, eq=False)
class AddedParts:
    """New parts, in head space. Each is `None` if the mesh needs none."""

    mouth: Surface | None
    """Teeth, gums, tongue and walls."""
    lid_edges: Surface | None
    """Lashes, and the moist edges of the lids."""
    eyes: Surface | None


def add_missing_parts(
    opened: OpenedPatch, aligned: AlignedHead, own: Inventory, welded: WeldedScan
) -> tuple[AddedParts, Patch, sparse.csr_matrix]:
    """The new parts, and the patch and its binding once its lips and lids have thickness."""
    head, patch, bindings = aligned.head, opened.patch, [opened.binding]
    mouth: list[Surface] = []
    lid_edges: list[Surface] = []
    for number, rim in enumerate(opened.rims):
        outline, side = rim.outline, number - 1
        if not len(rim.sides) or not (
            outline.is_mouth or opened.cut[number] or not own.eyeballs[side]
        ):
            continue
        edge = mend_margin(rim, opened.patch, opened.upper, aligned)
        turned = welded.inward[patch.sources[rim.sides // 3]]
        if outline.is_mouth:
            rings = build_lip_rings(rim, edge.points, opened.upper[rim.vertices], head)
            mouth.append(build_lining(rim, rings, turned, "mouth"))
        else:
            rings = build_lid_rings(edge, head.eye_centres[side], head.eye_radii_mm[side])
            lid_edges.append(build_lining(rim, rings, turned, "socket"))
        patch = extrude_rim(patch, rim, rings[0].points - rings[0].binding @ aligned.waking)
        bindings.append(rings[0].binding)

    if mouth or not own.teeth:
        mouth.append(build_cavity(head))
    if not own.teeth:
        mouth.append(build_teeth(head))
        if not opened.cut[0]:
            mouth.append(coat_inner_lips(opened, aligned.outlines[0], welded.inward))
    if not own.tongue:
        mouth.append(build_tongue(head))
    if not any(own.eyeballs) and not own.lashes:
        lid_edges.append(build_lashes(head))
    supplied = AddedParts(
        darken_cavity(head, lift_above_chin(join_surfaces(mouth), welded, aligned.outlines[0]))
        if mouth
        else None,
        join_surfaces(lid_edges) if lid_edges else None,
        None
        if all(own.eyeballs)
        else compact_surface(_drop_present_eye(build_eyeballs(head), own.eyeballs)),
    )
    return supplied, patch, sparse.vstack(bindings, format="csr")


def _drop_present_eye(eyes: Surface, present: Sequence[bool]) -> Surface:
    """Both eyeballs without the faces of one that is present already."""
    x = eyes.vertices[eyes.corners[np.cumsum(eyes.face_sizes) - 1], 0]
    return select_faces(eyes, ~np.where(x > 0, present[0], present[1]))
