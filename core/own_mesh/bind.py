"""Tying the user's own mesh to the fitted head, and supplying what it lacks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Ints
from ..base.progress import Progress, portion, silent
from ..binding.binding import bind_points
from ..binding.parts import EYE_PARTS, Part, find_parts
from ..binding.scan_colours import colours_at, hair_colour, iris_colour
from ..binding.shell import Shell, shell_of
from ..face.head import Head
from ..face.surface import Appearance
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.matrices import scatter_rows
from ..mesh.nearest import SurfaceIndex
from .edit import Edit, edit_of
from .eyes import behind_lids, with_own_eyeballs, without_specks
from .guide import Guide, guide_of
from .lip_lid_binding import bind_lashes, sides_of_worn
from .missing_parts import Inventory, Supplied, supply
from .openings import Opened, open_up
from .patch import patch_of
from .teeth import Jaws, bind_jaws

_LEAST_LASHES_MM2 = 40.0
_PLAIN_COLOUR = 0.01
"""A face whose colour varies by less than this is not painted."""


@dataclass(frozen=True, eq=False)
class Owned:
    """All that own mode makes of a scan. Its N vertices are followed by the edit's A."""

    head: Head
    """The fitted head, with its lids and eyeballs where this mesh has them."""
    edit: Edit
    binding: sparse.csr_matrix
    """(N + A, P)."""
    parts: Ints
    """(N + A,) each vertex's `Part`."""
    supplied: Supplied
    appearance: Appearance


def bind_own(fit: Fit, scan: Scan, progress: Progress = silent) -> Owned:
    """Work out how the scan's own mesh gains the muscles."""
    progress(0.0, "Sorting the mesh's pieces")
    shell = shell_of(scan, fit)
    progress(0.1, "Finding its eyes and teeth")
    parts = without_specks(find_parts(shell, fit), shell)
    has_eyeballs = [bool((parts == eye).any()) for eye in EYE_PARTS]
    progress(0.2, "Finding its lids")
    guide = guide_of(fit, shell, parts)
    guide = replace(guide, head=with_own_eyeballs(guide.head, shell, parts))

    uncut = patch_of(shell, parts == Part.SKIN, guide.outlines)
    opened = open_up(shell, uncut, guide, has_eyeballs, portion(progress, 0.3, 0.6))
    guide = replace(guide, head=behind_lids(guide.head, opened.showing, has_eyeballs))

    progress(0.6, "Tying the mesh to the muscles")
    jaws = bind_jaws(shell, np.flatnonzero(parts == Part.MOUTH), guide.outlines[0], guide.head)
    of_shell = _bind_shell(shell, parts, guide, opened, jaws)

    progress(0.9, "Adding what the mouth and eyes lack")
    has_lashes = bool(shell.areas[parts == Part.LASHES].sum() > _LEAST_LASHES_MM2)
    own = Inventory(has_eyeballs, has_lashes, jaws.has_teeth, jaws.has_tongue)
    supplied, patch, of_patch = supply(opened, guide, own, shell)
    edit, appended = edit_of(patch, uncut.sources, scan, shell)
    binding = sparse.vstack([of_shell[shell.of_scan], of_patch[appended]], format="csr")
    return Owned(
        head=guide.head,
        edit=replace(edit, shifts_mm=edit.shifts_mm + binding @ guide.waking),
        binding=binding,
        parts=np.append(parts[shell.of_scan], np.full(len(appended), Part.SKIN)),
        supplied=supplied,
        appearance=_appearance(fit, scan, shell, parts, uncut.sources),
    )


def _bind_shell(
    shell: Shell, parts: Ints, guide: Guide, opened: Opened, jaws: Jaws
) -> sparse.csr_matrix:
    """(W, P) each part in its own way. No muscle moves the eyeballs."""
    points, islands, patched = shell.vertices, shell.islands, opened.patch.of_shell
    skin, worn, lashes, mouth = (
        np.flatnonzero(parts == part) for part in (Part.SKIN, Part.WORN, Part.LASHES, Part.MOUTH)
    )
    skin = np.setdiff1d(skin, patched, assume_unique=True)
    worn_sides = sides_of_worn(points[worn], islands[worn], guide.outlines[0])
    rows = [
        bind_points(guide.skin, points[skin]),
        opened.binding[: len(patched)],
        bind_points(guide.skin, points[worn], worn_sides),
        bind_lashes(shell, lashes, guide.outlines[1:]),
        jaws.binding,
    ]
    places = np.concatenate([skin, patched, worn, lashes, mouth])
    return scatter_rows(sparse.vstack(rows), places, len(parts))


def _appearance(fit: Fit, scan: Scan, shell: Shell, parts: Ints, face: Ints) -> Appearance:
    """The colours for new eyes and lashes, if the `face` triangles are painted."""
    colours, known = colours_at(scan, face, np.full((len(face), 3), 1 / 3))
    if not known.any() or colours[known].std(axis=0).max() < _PLAIN_COLOUR:
        return Appearance()
    index = SurfaceIndex(shell.vertices, shell.triangles, face)
    return Appearance(
        iris_colour=iris_colour(fit, scan, shell, parts, index),
        hair_colour=hair_colour(scan, fit.on_scan, index),
        skin_colour=tuple(np.median(colours[known], axis=0)),
    )
