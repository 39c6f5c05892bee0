"""New people made from a labelled head: its own lids, lips and mesh, in other proportions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core.base.arrays import Floats, transform_points
from ...core.face.template import template
from ...core.fit.result import Fit
from ...core.fit.scan import Scan
from ...core.fit.template_zones import template_zones
from ...core.mesh.topology import compact_faces, label_pieces
from ..measures.labelled import Labels
from .heads import generated_skin, leave_prior

_NEIGHBOURS, _BLUR_MM = 40, 4.0  # More: features keep their shapes. Less: the lids crease.


def reshape_head(
    scan: Scan, labels: Labels, fit: Fit, rng: np.random.Generator
) -> tuple[Scan, Labels]:
    """The head, changed as a random person outside the prior differs from the template.

    The labels ride on the surface, as those of a morphable model's identities do.
    """
    outer = template_zones().outer
    changes = (leave_prior(generated_skin(rng), rng) - template().skin)[outer]
    tree, inward = KDTree(fit.on_scan[outer]), np.linalg.inv(fit.to_world)

    def move(points: Floats) -> Floats:
        points = transform_points(inward, points)
        gaps_mm, near = tree.query(points, _NEIGHBOURS)
        weights = np.exp((gaps_mm[:, :1] ** 2 - gaps_mm**2) / (2 * _BLUR_MM**2))
        shifts = np.einsum(
            "nk,nkc->nc", weights / weights.sum(axis=1, keepdims=True), changes[near]
        )
        return transform_points(fit.to_world, points + shifts)

    placed = dict(zip(labels, move(np.array(list(labels.values()))), strict=True))
    return replace(scan, vertices=move(scan.vertices)), placed


def keep_skin(scan: Scan, labels: Labels) -> Scan:
    """The piece that bears the nose, with no eyeballs, lashes or teeth."""
    pieces = label_pieces(scan.triangles, len(scan.vertices))
    nose = pieces[np.linalg.norm(scan.vertices - labels["nose_tip"], axis=1).argmin()]
    used, triangles = compact_faces(scan.triangles[pieces[scan.triangles[:, 0]] == nose])
    return Scan(scan.vertices[used], triangles, scan.name)
