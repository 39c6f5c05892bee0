"""Heads with known answers for the tests of wrap mode, which need no search and no fit."""

import functools
from dataclasses import replace

import numpy as np

from myoface.core.base.arrays import transform_points
from myoface.core.face.head import complete_head
from myoface.core.fit.scan import Scan
from myoface.core.mesh.geometry import triangulate_quads
from myoface.core.mesh.topology import build_grid_quads
from myoface.tools.generated.heads import generated_skin, sealed_surface
from myoface.tools.measures.own import exact_fit


@functools.cache
def known_head():
    """A sealed scan in head space, and its exact fit."""
    skin = generated_skin(np.random.default_rng(4))
    vertices, triangles = sealed_surface(skin)
    fit = exact_fit(complete_head(skin), skin, np.eye(4))
    return cut(Scan(vertices, triangles), np.ones(len(vertices), dtype=bool)), fit


def cut(scan, chosen):
    """The part of a plain scan whose vertices are chosen."""
    used, corners = np.unique(scan.triangles[chosen[scan.triangles].all(axis=1)], False, True)
    return Scan(scan.vertices[used], corners.reshape(-1, 3))


def with_piece(scan, vertices, triangles):
    return Scan(
        np.r_[scan.vertices, vertices], np.r_[scan.triangles, triangles + len(scan.vertices)]
    )


def ring(centre, radius, thickness):
    """A closed torus that faces forward."""
    along, around = np.mgrid[:24, :8] * 2 * np.pi / np.array([24, 8])[:, None, None]
    reach = radius + thickness * np.cos(around)
    points = np.stack(
        [reach * np.cos(along), thickness * np.sin(around), reach * np.sin(along)], -1
    )
    quads = build_grid_quads((25, 8), closed=True) % (24 * 8)
    return points.reshape(-1, 3) + centre, triangulate_quads(quads)


def moved(scan, fit, matrix):
    return (
        replace(scan, vertices=transform_points(matrix, scan.vertices)),
        replace(fit, to_world=matrix @ fit.to_world),
    )
