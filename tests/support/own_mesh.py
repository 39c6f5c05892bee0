"""Heads whose fit is known, so that own mode is tested apart from the fitting."""

import functools
from dataclasses import replace

import numpy as np
from scipy import sparse

from myoface.core.appearance.brows_lashes import build_lashes
from myoface.core.appearance.eyes import build_eyeballs
from myoface.core.appearance.mouth import build_teeth, build_tongue
from myoface.core.appearance.skin import build_skin
from myoface.core.face.head import complete_head
from myoface.core.face.surface import triangulate
from myoface.core.fit.scan import Scan
from myoface.core.own_mesh.bind import bind_own
from myoface.tools.generated.heads import generated_scan, generated_skin, sealed_surface
from myoface.tools.measures.own import exact_fit, shown

METRES = np.diag([1e-3, 1e-3, 1e-3, 1.0])


def skin_of(seed):
    return complete_head(generated_skin(np.random.default_rng(seed))).skin


@functools.cache
def sealed(seed=0, eyes_closed=False):
    """One surface, with nothing behind the lips or lids."""
    skin = skin_of(seed)
    vertices, triangles = sealed_surface(skin, eyes_closed=eyes_closed)
    used, corners = np.unique(triangles, return_inverse=True)
    on_scan = vertices[: len(skin)] if eyes_closed else skin
    fit = exact_fit(complete_head(skin), on_scan, METRES, eyes_closed)
    return Scan(vertices[used] / 1000, corners.reshape(-1, 3)), fit


@functools.cache
def rescanned(spacing_mm, seed=1, noise_mm=0.0):
    """A sealed head whose edges pay no heed to its features."""
    made = generated_scan(np.random.default_rng(seed), spacing_mm=spacing_mm, noise_mm=noise_mm)
    return made.scan, exact_fit(complete_head(made.skin), made.skin, made.to_world)


@functools.cache
def furnishings(seed=2):
    """The fit and the surfaces of a modelled character."""
    head = complete_head(skin_of(seed))
    surfaces = {
        "skin": build_skin(head),
        "eyes": build_eyeballs(head),
        "teeth": build_teeth(head),
        "tongue": build_tongue(head),
        "lashes": build_lashes(head),
    }
    return exact_fit(head, head.skin, METRES), surfaces


def furnished(*names):
    """Some of those surfaces as islands of one scan. Also their rows, and the true binding."""
    fit, surfaces = furnishings()
    starts = np.cumsum([0, *(len(surfaces[name].vertices) for name in names)])
    scan = Scan(
        np.concatenate([surfaces[name].vertices for name in names]) / 1000,
        np.concatenate(
            [triangulate(surfaces[n]) + at for n, at in zip(names, starts, strict=False)]
        ),
    )
    rows = {name: slice(*starts[at : at + 2]) for at, name in enumerate(names)}
    return scan, fit, rows, sparse.vstack([surfaces[name].binding for name in names], format="csr")


def unwelded(scan):
    """Every triangle with vertices of its own: a seam along every edge."""
    corners = np.arange(scan.triangles.size).reshape(-1, 3)
    return replace(scan, vertices=scan.vertices[scan.triangles.ravel()], triangles=corners)


def owned_and_shown(scan, fit):
    owned = bind_own(fit, scan)
    return owned, shown(owned, scan, fit)
