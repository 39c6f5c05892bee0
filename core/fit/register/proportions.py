"""Evolving a face's proportions, which gradient steps cannot reach from the template's.

ICP moves each feature to whatever is nearest, so it takes the lip of a short face for the nose and
the middle of a large eye for its lids. The GA tries whole layouts instead, and the best one
reshapes the template before ICP begins.

It helps most on short jaws and flat painted eyes. On a real face its layout is seldom used.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats
from ...base.progress import Progress
from ...face.template import template
from ..anchors import Anchors
from ..features.front_view import PIXEL_MM, VIEW_CORNER_MM, FrontView, blur_image, sample_at
from ..features.portrait_landmarks import Landmarks
from ..settings import settings
from .evolution import evolve, polish
from .layout import CHIN, EYES, LAYOUT_SHAPE, MOUTH, outline_vertices, place_outlines
from .likeness import draw_channels, score_layouts

_ODDNESS_COST = 0.25  # Per squared number of a layout. More: cartoons are missed. Less: folds win.
# How near the network's eyes, mouth and nose are taken to be, and the cost of leaving each. More:
# its guesses at a cartoon stand. Less: the fold under the lips passes for the mouth.
_SEEN_MM, _SEEN_COSTS = 5.0, np.array([0.5, 0.5, 1.0, 0.3])
_GUIDE_WEIGHTS = (0.05, 0.0, 0.05)  # Per mm². More: rough outlines stay rough. Less: they slide.
_PIN_COST = 0.05  # Per mm². More: a rough click distorts a feature. Less: pins are overruled.
_MIDLINE = ("nose_tip", "lip_upper", "lip_lower", "chin")
_LEAST_GAPS_MM = np.array([4.0, 2.0, 5.0])  # More: a short face is missed. Less: features overlap.
_DISORDER_COST = 0.2  # Per mm. More: a weak chin is cut short. Less: the neck passes for one.


def evolve_proportions(
    view: FrontView,
    landmarks: Landmarks,
    pins: Anchors,
    rng: np.random.Generator,
    progress: Progress,
) -> Anchors:
    """Where the outlines of the eyes, the nose, the mouth and the chin lie on the scan."""
    channels, vertices = draw_channels(view), outline_vertices()
    row = {int(vertex): number for number, vertex in enumerate(vertices)}
    named = {name: row[at] for name, at in template().landmarks.items() if at in row}
    midline_mm = view.filled_mm[:, [round(-VIEW_CORNER_MM[0] / PIXEL_MM)]]
    # An open mouth is no step in the profile.
    profile_mm = ndimage.grey_opening(midline_mm, (int(12 / PIXEL_MM), 1))
    seen = landmarks.named()
    pinned = np.isin(pins.vertices, vertices)
    pin_rows = [row[vertex] for vertex in pins.vertices[pinned]]

    def errors(layouts: Floats) -> Floats:
        points = place_outlines(layouts)
        misses = points[:, [named[name] for name in seen]] - list(seen.values())
        # The network makes every feature a human size, so only where it puts their middles counts.
        middles = misses[:, :6].reshape(-1, 3, 2, 2).mean(axis=2)
        # It may see a usual eye anywhere within a large one.
        middles[:, :2] /= np.exp(2 * layouts[:, EYES, 1].clip(0))[:, None, None]
        unseen = (np.concatenate([middles, misses[:, 6:]], axis=1) ** 2).sum(axis=2)
        unpinned = (points[:, pin_rows] - pins.positions[pinned, ::2]) ** 2
        return (
            _ODDNESS_COST * (layouts**2).sum(axis=(1, 2))
            + landmarks.trust * np.log1p(unseen / _SEEN_MM**2) @ _SEEN_COSTS
            + _PIN_COST * unpinned.sum(axis=(1, 2))
            + _disorder(profile_mm, points[:, [named[name] for name in _MIDLINE]])
            - score_layouts(channels, layouts)
        )

    rules = settings().genetic
    # Layouts have many false optima, so a larger population is bred for fewer generations.
    start = rng.normal(0, 0.3, (3 * rules.population, *LAYOUT_SHAPE))
    # The mouth and the chin must move together to get anywhere, and cartoons have short faces.
    start[:, MOUTH : CHIN + 1, 0] += rng.normal(0.2, 0.3, (len(start), 1))
    start[0] = 0
    bred = evolve(errors, start, (rules.generations + 1) // 2, rng, progress)
    x, z = place_outlines(polish(errors, bred, rng)[None])[0].T
    y = sample_at(blur_image(view.skin_mm, 1.0), x, z)
    return Anchors(vertices, np.column_stack([x, y, z]), np.tile(_GUIDE_WEIGHTS, (len(x), 1)))


def _disorder(profile_mm: Floats, midline: Floats) -> Floats:
    """(P,) a cost for points (P, 4, 2) that are not in order down the front of the face."""
    z = midline[..., 1]
    crowding_mm = (np.diff(z, axis=1) + _LEAST_GAPS_MM).clip(0).sum(axis=1)
    down = np.linspace(z[:, 1] - 2, z[:, 3] + 1, 24, axis=1)
    depths = sample_at(profile_mm, 0, down, order=0)
    # The chin is reached from the lips without a step back, and the neck is not.
    steps_mm = np.diff(depths, axis=1) + 2 * np.diff(down, axis=1)
    return _DISORDER_COST * (crowding_mm + (steps_mm.clip(0).sum(axis=1) - 3).clip(0, 25))
