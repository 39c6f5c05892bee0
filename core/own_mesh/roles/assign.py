"""Giving every vertex of a character its role: by place and shape, by name, or as the user says."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...base.arrays import Ints
from ...binding.fine_skin import fine_skin
from ...binding.parts import EYE_PARTS, Part, build_rough_index, find_parts
from ...binding.welded_scan import WeldedScan
from ...fit.result import Fit
from ..outline import trace_outlines
from .eyes import sort_eye
from .labels import UNKNOWN, Labels, suggest_parts
from .listing import apply_roles
from .mouth import sort_mouth
from .worn import find_overlying, find_rigid

_LEAST_EYEBALL_MM2 = 150.0


def assign_parts(welded: WeldedScan, fit: Fit, labels: Labels, roles: Mapping[str, str]) -> Ints:
    """(W,) each vertex's `Part`. `roles` are the user's corrections, by the part's name."""
    chosen = apply_roles(roles, labels, welded)
    named = suggest_parts(labels, welded)
    parts = _demote_specks(find_parts(welded, fit), welded)
    mouth, *eyes = trace_outlines(fine_skin().matrix @ fit.on_scan, eyes_closed=False)
    # A close-fitting cap or brow passes for skin. The face itself is skin whatever it is called.
    face = _find_face_island(welded, parts, fit)
    others = (parts == Part.SKIN) & (welded.islands != face)
    overlying = find_overlying(welded, others, welded.islands == face)
    parts[overlying | (others & (named == Part.WORN))] = Part.WORN
    parts[(parts == Part.LASHES) & (named == Part.WORN)] = Part.WORN
    for side, eye in enumerate(eyes):
        parts = sort_eye(welded, parts, named, eye, side)
    parts = sort_mouth(welded, parts, named, mouth)
    parts[find_rigid(welded, parts, named, fit.on_scan)] = Part.RIGID
    return np.where(chosen == UNKNOWN, parts, chosen)


def _find_face_island(welded: WeldedScan, parts: Ints, fit: Fit) -> int:
    """The one that bears most of the landmarks. A wig may well be larger."""
    landmarks = np.array(list(fit.landmarks.values()))
    closest = build_rough_index(welded, parts == Part.SKIN).find_closest(landmarks)
    return int(np.bincount(welded.islands[closest.corners[:, 0]]).argmax())


def _demote_specks(parts: Ints, welded: WeldedScan) -> Ints:
    """Crumbs that a scanner leaves in an eye are no eyeball. They go with the lids instead."""
    for eye in EYE_PARTS:
        if welded.areas[parts == eye].sum() < _LEAST_EYEBALL_MM2:
            parts = np.where(parts == eye, Part.LASHES, parts)
    return parts
