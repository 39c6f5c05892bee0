"""What a mesh lacks behind its lips and lids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..appearance.brows_lashes import lashes
from ..appearance.eyes import eyeballs
from ..appearance.mouth import teeth, tongue, with_dark_cavity
from ..binding.shell import Shell
from ..face.surface import Surface, compacted, join_surfaces, select_faces
from .cavity import above_chin, coat, template_cavity
from .guide import Guide
from .openings import Opened
from .patch import Patch
from .rims import extruded, lid_rings, lining, lip_rings, margin_of


@dataclass(frozen=True)
class Inventory:
    """What a mesh brings of its own."""

    eyeballs: Sequence[bool]
    """The left and the right."""
    lashes: bool
    teeth: bool
    tongue: bool


@dataclass(frozen=True, eq=False)
class Supplied:
    """New parts, in head space. Each is `None` if the mesh needs none."""

    mouth: Surface | None
    """Teeth, gums, tongue and walls."""
    lid_edges: Surface | None
    """Lashes, and the moist edges of the lids."""
    eyes: Surface | None


def supply(
    opened: Opened, guide: Guide, own: Inventory, shell: Shell
) -> tuple[Supplied, Patch, sparse.csr_matrix]:
    """The new parts, and the patch and its binding once its lips and lids have thickness."""
    head, patch, bindings = guide.head, opened.patch, [opened.binding]
    mouth: list[Surface] = []
    lid_edges: list[Surface] = []
    for number, rim in enumerate(opened.rims):
        outline, side = rim.outline, number - 1
        if not len(rim.sides) or not (
            outline.is_mouth or opened.cut[number] or not own.eyeballs[side]
        ):
            continue
        edge = margin_of(rim, opened.patch, opened.upper, guide)
        turned = shell.inward[patch.sources[rim.sides // 3]]
        if outline.is_mouth:
            rings = lip_rings(rim, edge.points, opened.upper[rim.vertices], head)
            mouth.append(lining(rim, rings, turned, "mouth"))
        else:
            rings = lid_rings(edge, head.eye_centres[side], head.eye_radii_mm[side])
            lid_edges.append(lining(rim, rings, turned, "socket"))
        patch = extruded(patch, rim, rings[0].points - rings[0].binding @ guide.waking)
        bindings.append(rings[0].binding)

    if mouth or not own.teeth:
        mouth.append(template_cavity(head))
    if not own.teeth:
        mouth.append(teeth(head))
        if not opened.cut[0]:
            mouth.append(coat(opened, guide.outlines[0], shell.inward))
    if not own.tongue:
        mouth.append(tongue(head))
    if not any(own.eyeballs) and not own.lashes:
        lid_edges.append(lashes(head))
    supplied = Supplied(
        with_dark_cavity(head, above_chin(join_surfaces(mouth), shell, guide.outlines[0]))
        if mouth
        else None,
        join_surfaces(lid_edges) if lid_edges else None,
        None if all(own.eyeballs) else compacted(_but_for(eyeballs(head), own.eyeballs)),
    )
    return supplied, patch, sparse.vstack(bindings, format="csr")


def _but_for(eyes: Surface, present: Sequence[bool]) -> Surface:
    """Both eyeballs without the faces of one that is present already."""
    x = eyes.vertices[eyes.corners[np.cumsum(eyes.face_sizes) - 1], 0]
    return select_faces(eyes, ~np.where(x > 0, present[0], present[1]))
