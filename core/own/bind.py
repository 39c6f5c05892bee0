"""Tying the user's own mesh to the fitted head, and supplying what it lacks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..face.head import Head
from ..fit.result import Fit
from ..fit.scan import Scan
from ..look.eyes import eyeballs
from ..look.hair import lashes
from ..look.mouth import teeth, tongue, with_dark_cavity
from ..progress import Progress, silent
from ..skin.binding import bind_points, scattered
from ..skin.fine import fine_skin
from ..skin.parts import EYE_PARTS, Part, find_parts
from ..skin.shell import Shell, shell_of
from ..surface import Appearance, Surface, join_surfaces
from .cavity import coat, template_cavity
from .edit import Edit, edit_of
from .eyes import behind_lids, own_eyeball
from .following import bind_lashes, sides_of_worn
from .jaws import bind_jaws
from .openings import Opened, open_up
from .outline import Outline, outlines_of
from .patch import patch_of
from .rims import Ring, bare_rim, extruded, lid_rings, lining, lip_rings


@dataclass(frozen=True, eq=False)
class Owned:
    """All that own mode makes of a scan. Its N vertices are followed by the edit's A."""

    head: Head
    """The fit's, with the eyeballs where this mesh needs them."""
    edit: Edit
    binding: sparse.csr_matrix
    """(N + A, P)."""
    parts: Ints
    """(N + A,) each vertex's `Part`."""
    mouth: Surface | None
    """The teeth, tongue and walls that the mesh lacks."""
    lid_edges: Surface | None
    """The lashes and the moist edges of the lids that it lacks."""
    eyes: Surface | None
    appearance: Appearance


def bind_own(fit: Fit, scan: Scan, progress: Progress = silent) -> Owned:
    """Work out how the scan's own mesh gains the muscles."""
    progress(0.0, "Sorting the mesh's pieces")
    shell, outlines = shell_of(scan, fit), outlines_of(fit)
    parts = find_parts(shell, fit)
    has_eyeballs = [bool((parts == eye).any()) for eye in EYE_PARTS]
    head = fit.head
    centres, radii = head.eye_centres.copy(), head.eye_radii_mm.copy()
    for side, eye in enumerate(EYE_PARTS):
        if has_eyeballs[side]:
            centres[side], radii[side] = own_eyeball(shell, parts == eye, centres[side], radii[side])
    head = replace(head, eye_centres=centres, eye_radii_mm=radii)

    progress(0.3, "Parting the lips and lids")
    whole = patch_of(shell, parts == Part.SKIN, outlines)
    opened = open_up(whole, outlines, fit, head, has_eyeballs)
    patch = opened.patch
    lifting = np.zeros_like(head.points)
    if fit.eyes_closed:
        lids = fine_skin().lid_depth[: len(head.skin)] > -9
        lifting[: len(head.skin)] = (head.skin - fit.on_scan)
    resting = patch.vertices + opened.binding @ lifting
    used = np.isin(np.arange(len(resting)), patch.triangles)
    for side in range(2):
        if not has_eyeballs[side]:
            showing = used & ((opened.lining_depth < 0.5) | opened.cut[side + 1] & (opened.lining_depth < 2))
            centres[side] = behind_lids(np.r_[resting[showing], patch.vertices[showing]], centres[side], radii[side])

    progress(0.5, "Tying the mesh to the muscles")
    jaws = bind_jaws(shell, np.flatnonzero(parts == Part.MOUTH), outlines[0], head)
    rest_of = np.ones(len(parts), dtype=bool)
    rest_of[patch.of_shell] = False
    skin = fine_skin().matrix @ fit.on_scan
    plain, worn, hairs = (np.flatnonzero(rest_of & (parts == p)) for p in (Part.SKIN, Part.WORN, Part.LASHES))
    rows = [
        bind_points(skin, shell.vertices[plain]),
        bind_points(skin, shell.vertices[worn], sides_of_worn(shell.vertices[worn], shell.islands[worn], outlines[0])),
        bind_lashes(shell.vertices[hairs], shell.islands[hairs], outlines[1:]),
        jaws.binding,
        opened.binding[: len(patch.of_shell)],
    ]
    places = np.concatenate([plain, worn, hairs, np.flatnonzero(parts == Part.MOUTH), patch.of_shell])
    of_shell = scattered(sparse.vstack(rows), places, len(parts))

    progress(0.9, "Adding what the mouth and eyes lack")
    bindings, mouth, lid_edges = [opened.binding], [], []
    rims = [bare_rim(patch, outline) for outline in outlines]
    for number, rim in enumerate(rims):
        if not len(rim.sides) or (number and has_eyeballs[number - 1] and not opened.cut[number]):
            continue
        points = resting[rim.vertices]
        turned = shell.inward[patch.sources[rim.sides // 3]]
        if rim.outline.is_mouth:
            rings = lip_rings(rim, points, opened.upper[rim.vertices], head)
            mouth.append(lining(rim, rings, turned, "mouth"))
        else:
            rings = lid_rings(Ring(points, opened.binding[rim.vertices]), centres[number - 1], radii[number - 1])
            lid_edges.append(lining(rim, rings, turned, "socket"))
        patch = extruded(patch, rim, rings[0].points - rings[0].binding @ lifting)
        bindings.append(rings[0].binding)
    if mouth or not jaws.has_teeth:
        mouth.append(template_cavity(head))
    if not opened.cut[0] and not jaws.has_teeth:
        inner = (opened.lining_depth > 1) & (outlines[0].distance(opened.patch.vertices) < 25) & (np.abs(outlines[0].height(opened.patch.vertices)) < 18)
        mouth.append(coat(opened.patch, inner, shell.inward[opened.patch.sources], opened.binding))
    if not jaws.has_teeth:
        mouth.append(teeth(head))
    if not jaws.has_tongue:
        mouth.append(tongue(head))
    if not any(has_eyeballs) and not len(hairs):
        lid_edges.append(lashes(head))

    edit, made = edit_of(patch, whole.sources, scan, shell)
    binding = sparse.vstack([of_shell[shell.of_scan], sparse.vstack(bindings, format="csr")[made]], format="csr")
    edit = replace(edit, shifts_mm=edit.shifts_mm + binding @ lifting)
    return Owned(
        head,
        edit,
        binding,
        np.append(parts[shell.of_scan], np.full(len(made), Part.SKIN)),
        with_dark_cavity(head, join_surfaces(mouth)) if mouth else None,
        join_surfaces(lid_edges) if lid_edges else None,
        None if any(has_eyeballs) else eyeballs(head),
        Appearance(),
    )
