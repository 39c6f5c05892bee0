"""Tying each of the mesh's parts to the head in the way that its role asks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..binding.bind_points import bind_points
from ..binding.parts import MOUTH_PARTS, Part
from ..binding.welded_scan import WeldedScan
from ..face.muscles.muscle_set import place_muscles
from ..face.solver import FaceModel
from ..mesh.matrices import scatter_rows
from ..mesh.nearest import find_nearest
from .aligned_head import AlignedHead
from .eyes.cartoon_blink import CartoonEye, find_cartoon_eye
from .eyes.eyeballs import find_eye
from .eyes.lid_closing import close_lids, follow_blink
from .jaw_binding import JawBinding
from .lip_lid_binding import bind_lashes, bind_worn, ignore_lids
from .openings import OpenedPatch


def bind_parts(
    welded: WeldedScan, parts: Ints, aligned: AlignedHead, opened: OpenedPatch, jaws: JawBinding
) -> tuple[sparse.csr_matrix, OpenedPatch]:
    """(W, P), and the patch with its lids made to shut. No muscle moves eyeballs or hair."""
    points, patched = welded.vertices, opened.patch.of_welded
    model = FaceModel(aligned.head, place_muscles(aligned.head))
    eyes = [find_eye(welded, parts, side) for side in (0, 1)]
    outlines = aligned.outlines[1:]
    cartoons = [find_cartoon_eye(welded, parts, *pair) for pair in zip(eyes, outlines, strict=True)]
    closing = sparse.csr_matrix(opened.binding.shape)
    for side, (eye, outline, cartoon) in enumerate(zip(eyes, outlines, cartoons, strict=True)):
        if cartoon:
            binding = ignore_lids(opened.binding, side)
            if cartoon.is_sunken:
                binding += follow_blink(cartoon.slide_lids(opened.resting), model, side)
            opened = replace(opened, binding=binding)
        if (parts[eye] != Part.FLAT_EYE).any() and not outline.is_slit:
            closing += close_lids(opened, welded, eye, outline, model, side)
    opened = replace(opened, binding=opened.binding + closing)

    drawn = (parts == Part.LASHES) & np.where(points[:, 0] > 0, *map(bool, cartoons))
    lashes = np.flatnonzero((parts == Part.LASHES) & ~drawn)
    worn = np.flatnonzero(drawn | np.isin(parts, (Part.WORN, Part.FLAT_EYE)))
    on_worn = bind_worn(aligned.skin, points[worn], welded.islands[worn], aligned.outlines[0])
    for side, cartoon in enumerate(cartoons):
        if cartoon:
            moves = _shut_cartoon(cartoon, welded, parts, side)[worn]
            on_worn = ignore_lids(on_worn, side) + follow_blink(moves, model, side)
    skin = np.setdiff1d(np.flatnonzero(parts == Part.SKIN), patched, assume_unique=True)
    own = np.flatnonzero(parts[patched] == Part.SKIN)
    on_lids = bind_lashes(welded, lashes, outlines)
    on_lids += closing[_find_roots(points[lashes], opened, aligned)]
    rows = [bind_points(aligned.skin, points[skin]), opened.binding[own], on_worn, on_lids]
    places = [skin, patched[own], worn, lashes, np.flatnonzero(np.isin(parts, MOUTH_PARTS))]
    binding = sparse.vstack([*rows, jaws.binding])
    return scatter_rows(binding, np.concatenate(places), len(parts)), opened


def _shut_cartoon(cartoon: CartoonEye, welded: WeldedScan, parts: Ints, side: int) -> Floats:
    """(W, 2) how a blink moves one side's flat eye and its lashes, along y and z."""
    own_side = (welded.vertices[:, 0] < 0) == side
    flat, lashes = (own_side & (parts == part) for part in (Part.FLAT_EYE, Part.LASHES))
    moves = np.zeros((len(parts), 2))
    moves[flat] = cartoon.fold(welded.vertices[flat], under_lashes=bool(lashes.any()))
    if lashes.any():
        moves[lashes] = cartoon.lay_lashes(welded, lashes)
    return moves


def _find_roots(lashes: Floats, opened: OpenedPatch, aligned: AlignedHead) -> Ints:
    """For points (K, 3) of lashes, the patch's vertex at the margin that they grow from."""
    rims = [
        np.linspace(eye.rim[:-1], eye.rim[1:], 4).reshape(-1, 3) for eye in aligned.outlines[1:]
    ]
    margins = np.concatenate(rims)
    return find_nearest(opened.resting, margins)[1][find_nearest(margins, lashes)[1]]
