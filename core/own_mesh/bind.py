"""Tying the user's own mesh to the fitted head, and supplying what it lacks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Ints
from ..base.errors import MyofaceError
from ..base.progress import Progress, portion, silent
from ..binding.parts import MOUTH_PARTS, Part
from ..binding.scan_colours import measure_hair_colour, measure_iris_colour
from ..binding.welded_scan import WeldedScan, weld_scan
from ..face.head import Head
from ..face.surface import Appearance
from ..fit.colours import sample_colours
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.nearest import SurfaceIndex
from .aligned_head import align_head
from .edit import MeshEdit, plan_edit, rip_at_level
from .eyes.eyeballs import adopt_eyeballs, find_eye, is_showing, seat_behind_lids
from .jaw_binding import bind_jaws
from .missing_parts import AddedParts, Inventory, add_missing_parts
from .openings import open_up
from .part_binding import bind_parts
from .patch import extract_patch
from .roles.assign import assign_parts
from .roles.labels import Labels, suggest_jaw
from .roles.listing import ListedPart, list_parts
from .roles.mouth import has_palate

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
    listed: tuple[ListedPart, ...]
    inward: Bools
    """(T,) the scan's triangles that are wound the wrong way."""
    missed_mouth: bool
    """Whether lips were cut in a mesh that has a mouth already."""
    supplied: AddedParts
    appearance: Appearance


def bind_own(
    fit: Fit,
    scan: Scan,
    progress: Progress = silent,
    labels: Labels | None = None,
    roles: Mapping[str, str] | None = None,
    welded: WeldedScan | None = None,
) -> OwnMeshResult:
    """Work out how the scan's own mesh gains the muscles. `roles` are the user's, by part."""
    labels, roles = labels or Labels(), roles or {}
    progress(0.0, "Sorting the mesh's pieces")
    welded = welded or weld_scan(scan, fit)
    progress(0.1, "Finding its eyes and teeth")
    parts = assign_parts(welded, fit, labels, roles)
    if not (parts == Part.SKIN).any():
        raise MyofaceError("no part is left as skin. Give the face the role skin.")
    eyes = [find_eye(welded, parts, side) for side in (0, 1)]
    has_eyeballs = [bool(eye.any()) for eye in eyes]
    are_open = [is_showing(welded, eye, parts) for eye in eyes]
    if all(are_open):
        fit = replace(fit, eyes_closed=False)
    progress(0.2, "Finding its lids")
    aligned = align_head(fit, welded, parts)
    aligned = replace(aligned, head=adopt_eyeballs(aligned.head, welded, parts))

    # Teeth that are folds of the skin stay in the patch, or they would leave a hole in it.
    on_face = np.isin(welded.islands, welded.islands[parts == Part.SKIN])
    uncut = extract_patch(
        welded, (parts == Part.SKIN) | (on_face & np.isin(parts, MOUTH_PARTS)), aligned.outlines
    )
    opened = open_up(welded, uncut, aligned, has_eyeballs, are_open, portion(progress, 0.3, 0.6))
    aligned = replace(aligned, head=seat_behind_lids(aligned.head, opened.showing, has_eyeballs))

    progress(0.6, "Tying the mesh to the muscles")
    hints = suggest_jaw(labels, scan.hints.jaw, welded)
    jaws = bind_jaws(welded, parts, hints, aligned.outlines[0], aligned.head)
    parts[np.isin(parts, MOUTH_PARTS)] = jaws.parts
    of_welded, opened = bind_parts(welded, parts, aligned, opened, jaws)

    progress(0.9, "Adding what the mouth and eyes lack")
    has_lashes = bool(welded.areas[parts == Part.LASHES].sum() > _LEAST_LASHES_MM2)
    own = Inventory(has_eyeballs, has_lashes, jaws.has_teeth, jaws.has_tongue)
    supplied, patch, of_patch = add_missing_parts(opened, aligned, own, welded)
    edit, appended = plan_edit(patch, uncut.sources, scan, welded)
    bite = np.full(len(parts), np.nan)
    bite[np.isin(parts, MOUTH_PARTS)] = jaws.heights
    edit, joined = rip_at_level(edit, scan, np.where(on_face, np.nan, bite)[welded.of_scan])
    ripped = welded.of_scan[joined]
    binding = sparse.vstack(
        [of_welded[welded.of_scan], of_patch[appended], of_welded[ripped]], format="csr"
    )
    return OwnMeshResult(
        head=aligned.head,
        edit=replace(edit, shifts_mm=edit.shifts_mm + binding @ aligned.waking),
        binding=binding,
        parts=np.r_[parts[welded.of_scan], np.full(len(appended), Part.SKIN), parts[ripped]],
        listed=list_parts(labels, welded, parts, roles),
        inward=welded.inward,
        missed_mouth=opened.cut[0] and has_palate(welded, parts, aligned.outlines[0]),
        supplied=supplied,
        appearance=_measure_appearance(fit, scan, welded, parts, uncut.sources),
    )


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
