"""Tying the user's own mesh to the fitted head, and supplying what it lacks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Ints
from ..base.progress import Progress, portion, silent
from ..binding.bind_points import bind_points
from ..binding.parts import EYE_PARTS, Part, find_parts
from ..binding.scan_colours import measure_hair_colour, measure_iris_colour, sample_colours
from ..binding.welded_scan import WeldedScan, weld_scan
from ..face.head import Head
from ..face.surface import Appearance
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.matrices import scatter_rows
from ..mesh.nearest import SurfaceIndex
from .aligned_head import AlignedHead, align_head
from .edit import MeshEdit, plan_edit
from .eyeballs import adopt_eyeballs, demote_specks, seat_behind_lids
from .jaw_binding import JawBinding, bind_jaws
from .lip_lid_binding import bind_lashes, find_worn_sides
from .missing_parts import AddedParts, Inventory, add_missing_parts
from .openings import OpenedPatch, open_up
from .patch import extract_patch

_LEAST_LASHES_MM2 = 40.0
_PLAIN_COLOUR = 0.01
"""A face whose colour varies by less than this is not painted."""


@dataclass(frozen=True, eq=False)
class OwnMeshResult:
    """All that own mode makes of a scan. Its N vertices are followed by the edit's A."""

    head: Head
    """The fitted head, with its lids and eyeballs where this mesh has them."""
    edit: MeshEdit
    binding: sparse.csr_matrix
    """(N + A, P)."""
    parts: Ints
    """(N + A,) each vertex's `Part`."""
    inward: Bools
    """(T,) the scan's triangles that are wound the wrong way."""
    supplied: AddedParts
    appearance: Appearance


def bind_own(fit: Fit, scan: Scan, progress: Progress = silent) -> OwnMeshResult:
    """Work out how the scan's own mesh gains the muscles."""
    progress(0.0, "Sorting the mesh's pieces")
    welded = weld_scan(scan, fit)
    progress(0.1, "Finding its eyes and teeth")
    parts = demote_specks(find_parts(welded, fit), welded)
    has_eyeballs = [bool((parts == eye).any()) for eye in EYE_PARTS]
    progress(0.2, "Finding its lids")
    aligned = align_head(fit, welded, parts)
    aligned = replace(aligned, head=adopt_eyeballs(aligned.head, welded, parts))

    uncut = extract_patch(welded, parts == Part.SKIN, aligned.outlines)
    opened = open_up(welded, uncut, aligned, has_eyeballs, portion(progress, 0.3, 0.6))
    aligned = replace(aligned, head=seat_behind_lids(aligned.head, opened.showing, has_eyeballs))

    progress(0.6, "Tying the mesh to the muscles")
    jaws = bind_jaws(welded, np.flatnonzero(parts == Part.MOUTH), aligned.outlines[0], aligned.head)
    of_welded = _bind_parts(welded, parts, aligned, opened, jaws)

    progress(0.9, "Adding what the mouth and eyes lack")
    has_lashes = bool(welded.areas[parts == Part.LASHES].sum() > _LEAST_LASHES_MM2)
    own = Inventory(has_eyeballs, has_lashes, jaws.has_teeth, jaws.has_tongue)
    supplied, patch, of_patch = add_missing_parts(opened, aligned, own, welded)
    edit, appended = plan_edit(patch, uncut.sources, scan, welded)
    binding = sparse.vstack([of_welded[welded.of_scan], of_patch[appended]], format="csr")
    return OwnMeshResult(
        head=aligned.head,
        edit=replace(edit, shifts_mm=edit.shifts_mm + binding @ aligned.waking),
        binding=binding,
        parts=np.append(parts[welded.of_scan], np.full(len(appended), Part.SKIN)),
        inward=welded.inward,
        supplied=supplied,
        appearance=_measure_appearance(fit, scan, welded, parts, uncut.sources),
    )


def _bind_parts(
    welded: WeldedScan, parts: Ints, aligned: AlignedHead, opened: OpenedPatch, jaws: JawBinding
) -> sparse.csr_matrix:
    """(W, P) each part in its own way. No muscle moves the eyeballs."""
    points, islands, patched = welded.vertices, welded.islands, opened.patch.of_welded
    skin, worn, lashes, mouth = (
        np.flatnonzero(parts == part) for part in (Part.SKIN, Part.WORN, Part.LASHES, Part.MOUTH)
    )
    skin = np.setdiff1d(skin, patched, assume_unique=True)
    worn_sides = find_worn_sides(points[worn], islands[worn], aligned.outlines[0])
    rows = [
        bind_points(aligned.skin, points[skin]),
        opened.binding[: len(patched)],
        bind_points(aligned.skin, points[worn], worn_sides),
        bind_lashes(welded, lashes, aligned.outlines[1:]),
        jaws.binding,
    ]
    places = np.concatenate([skin, patched, worn, lashes, mouth])
    return scatter_rows(sparse.vstack(rows), places, len(parts))


def _measure_appearance(
    fit: Fit, scan: Scan, welded: WeldedScan, parts: Ints, face: Ints
) -> Appearance:
    """The colours for new eyes and lashes, if the `face` triangles are painted."""
    colours, known = sample_colours(scan, face, np.full((len(face), 3), 1 / 3))
    if not known.any() or colours[known].std(axis=0).max() < _PLAIN_COLOUR:
        return Appearance()
    index = SurfaceIndex(welded.vertices, welded.triangles, face)
    return Appearance(
        iris_colour=measure_iris_colour(fit, scan, welded, parts, index),
        hair_colour=measure_hair_colour(scan, fit.on_scan, index),
        skin_colour=tuple(np.median(colours[known], axis=0)),
    )
