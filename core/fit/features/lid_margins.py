"""Tracing the lids, open or shut: the outline with most log odds along its margins and inside."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...base.arrays import Bools, Floats, Ints, smoothstep
from ...face.template import LID_MARGIN_RING, template
from ..anchors import NO_ANCHORS, Anchors
from ..template_zones import lid_edges
from .cross_entropy import Score, optimise_pair
from .eye_outline import fit_outline, margin_curve
from .front_view import PIXEL_MM, VIEW_CORNER_MM, FrontView, doubt_mm, sample_at
from .portrait_landmarks import Landmarks

# Of an outline's numbers: six in millimetres, two ratios. More: creases win. Less: guesses do.
_OPEN_SPREAD = np.array([1.1, 0.9, 1.4, 1.0, 1.0, 1.0, 0.2, 0.2])
_SHUT_SPREAD = np.array([1.3, 1.8, 1.4, 1.8, 1.3, 0.0, 0.3, 0.0])
_SHUT_SAG_MM = 3.5  # The first guess. More: the fold below is traced. Less: the crease above.
# Shares of the width: shut lids sag about a sixth, and the fold under an eye about a quarter. More:
# a fold passes for shut lids. Less: shut eyes pass for open.
_FOLD_SAG = (0.22, 0.18)
_LEAST_OPENING_MM = 5.5  # More: narrow eyes are widened. Less: both lids take one furrow.
# Log odds per mm² of a gap, and of an eye's colours. More: they outvote shape. Less: unheeded.
_OPENING_ODDS, _COLOUR_ODDS = 0.25, 0.11
_MARGIN_ODDS = 0.35  # Log odds per mm of plain margin. More: creases win. Less: guesses do.
_PLAIN_STEP = 0.2  # Radians per mm, ridge to furrow. More: soft lids fade. Less: noise counts.
# How far a lid's ridge, and its margin, lie outside the furrow where it meets the eye. More: the
# ridge is overshot, and eyes are too wide. Less: it is not reached, and too narrow.
_RIDGE_MM, _FURROW_MM = 1.7, 0.35
_TOUCHING_MM = 0.1  # Half the gap of shut lids. More: a slit shows. Less: they cross.
# Endocanthion and exocanthion, where the lids join, lie this far behind the lids beside them.
_CANTHI_MM = (0.2, 0.8)
# The network's share in the inner corner's x, and how far it hooks down from the lids' arcs.
_CARUNCLE_SHARE, _CARUNCLE_DROP_MM = 0.4, 0.5
# How far a margin's point may lie behind the rest, against the fitted lid. More: a corner falls
# into an empty socket. Less: a deep corner stands off the scan.
_SUNKEN_MM = 3.0
_OUTWARD = (1, -1)


@dataclass(frozen=True)
class Lids:
    """Where the lids' margins are."""

    anchors: Anchors
    closed: bool
    clarity: float
    """0 to 1: how plainly the scan shows them."""


def trace_lids(
    view: FrontView, landmarks: Landmarks, skin: Floats, held: Ints, rng: np.random.Generator
) -> Lids:
    """Find the lids near the landmarks and a rough skin (V, 3), whose `held` vertices stay."""
    pinned = np.isin([lid_edges(side)[0][[0, -1]] for side in range(2)], held)
    free = np.column_stack([np.repeat(~pinned, 2, axis=1), np.ones((2, 4), dtype=bool)])
    doubt = doubt_mm(view, skin, template().lid_rings[:, :LID_MARGIN_RING].ravel())
    guesses = np.array([_guess_outline(landmarks, skin, i, pinned[i], doubt) for i in range(2)])
    openings = _find_openings(view, skin, guesses)
    if openings is not None:
        found = [_outline_opening(openings[side], guesses[side], side) for side in range(2)]
        guesses = np.where(free, found, guesses)
        # The lining of an empty socket is skin too, but no lid lies on it.
        view = replace(view, skin=view.skin & ~openings.any(axis=0))
    else:
        score = functools.partial(_shut_score, view, landmarks.painted)
        fitted = np.array([fit_outline(_lid_curves(skin, side), side) for side in range(2)])
        slack = free * min(doubt / 2, 1)
        tries = [_trace_shut(score, start, slack, rng) for start in (guesses, fitted)]
        seams = max(tries, key=lambda pair: sum(score(side, pair[[side]])[0] for side in range(2)))
        if shutness := _shutness(view, landmarks, seams, guesses):
            seams[:, [5, 7]] = seams[:, [4, 6]]
            clarity = _clarity(score, seams, guesses)
            anchors = _anchor_margins(view, skin, seams, max(clarity, 0.5))
            return Lids(anchors, closed=True, clarity=clarity * shutness)
    odds_below = np.cumsum(_eye_odds(view, landmarks, openings), axis=0) * PIXEL_MM
    score = functools.partial(_open_score, view, landmarks.painted, odds_below)
    by_paint = landmarks.painted and openings is None
    # Multiples of the spread. More: a crease is traced. Less: the guess stands.
    freedom = 0.45 if by_paint else min(doubt / 1.3, 2.2 - 1.2 * landmarks.trust)
    outlines = optimise_pair(score, guesses, freedom * _OPEN_SPREAD * free, rng)
    clarity = max(_clarity(score, outlines, guesses), landmarks.painted * landmarks.trust)
    if openings is None and not landmarks.painted:
        outlines[:, 4:6] += np.multiply(_OUTWARD, _FURROW_MM)
    outlines[:, :2] += _find_caruncles(outlines, landmarks) * free[:, :2]
    sureness = max(clarity, 0.5 * landmarks.trust)
    return Lids(_anchor_margins(view, skin, outlines, sureness), closed=False, clarity=clarity)


def _find_caruncles(outlines: Floats, landmarks: Landmarks) -> Floats:
    """(2, 2) from each outline's inner end to endocanthion, where the network sees it near by.

    The caruncle fills the inner corner, so furrows and openings do not show where it ends.
    """
    gaps_mm = landmarks.eyes[:, 0, 0, 0] * _OUTWARD - outlines[:, 0]
    shifts_mm = np.column_stack([_CARUNCLE_SHARE * gaps_mm, np.full(2, -_CARUNCLE_DROP_MM)])
    return shifts_mm * landmarks.trust * smoothstep(5, 3, np.abs(gaps_mm))[:, None]


def _trace_shut(score: Score, outlines: Floats, slack: Floats, rng: np.random.Generator) -> Floats:
    sagging = np.column_stack([outlines[:, :4], np.tile([-_SHUT_SAG_MM, 0, 0, 0], (2, 1))])
    return optimise_pair(score, sagging, _SHUT_SPREAD * slack, rng)


def _lid_curves(skin: Floats, side: int) -> list[Floats]:
    return [skin[edge][:, [0, 2]] for edge in lid_edges(side)]


def _clarity(score: Score, outlines: Floats, guesses: Floats) -> float:
    """Whether both outlines lie on plain margins, and end about where they were expected to."""
    evidence = min(score(side, outlines[[side]])[0] for side in range(2))
    surprise_mm = np.linalg.norm((outlines - guesses)[:, :4].reshape(-1, 2), axis=1).max()
    # Log odds, then millimetres. Stricter: good lids warn. Looser: wrong ones pass.
    return float(smoothstep(-3, 4, evidence) * smoothstep(10, 5, surprise_mm))


def _guess_outline(
    landmarks: Landmarks, skin: Floats, side: int, pinned: Bools, doubt: float
) -> Floats:
    lids, eye = _lid_curves(skin, side), landmarks.eyes[side]
    share = np.full(8, landmarks.weigh(eye[0, [0, -1]], lids[0][[0, -1]], pinned, doubt))
    share[:4] *= np.repeat(~pinned, 2)
    return share * fit_outline(list(eye), side) + (1 - share) * fit_outline(lids, side)


def _find_openings(view: FrontView, skin: Floats, guesses: Floats) -> Bools | None:
    """(2, rows, columns) the gaps in the skin, if both eyes are gaps, with or without eyeballs."""
    rims = skin[np.concatenate([*lid_edges(0), *lid_edges(1)])]
    # Millimetres behind the rims. More: an empty socket is missed. Less: deep-set eyes are gaps.
    gaps = ndimage.label(~view.skin | (view.filled_mm > np.median(rims[:, 1]) + 16))[0]
    gaps[np.isin(gaps, np.r_[gaps[0], gaps[-1], gaps[:, 0], gaps[:, -1]])] = 0
    openings = []
    for side, guess in enumerate(guesses):
        (x, top), (_, bottom) = (margin_curve(guess, side, lid) for lid in range(2))
        under = sample_at(gaps, x, np.linspace(bottom - 1, top + 1, 12), order=0).astype(int)
        counts = np.bincount(under[under > 0], minlength=1)
        opening = gaps == counts.argmax()
        width_mm = opening.any(axis=0).sum() * PIXEL_MM
        # Ratios, and 2 mm of height. Looser: a hole passes for an eye. Tighter: an eye is missed.
        wide = 0.55 < width_mm / (guess[2] - guess[0]) < 2.4
        if not (counts.any() and wide and opening.sum() * PIXEL_MM**2 > 2 * width_mm):
            return None
        openings.append(opening)
    return np.array(openings)


def _outline_opening(opening: Bools, guess: Floats, side: int) -> Floats:
    """The outline of a gap. Its corners may be skin, so they lean toward the guessed ones."""
    columns = np.flatnonzero(opening.any(axis=0))[:: _OUTWARD[side]]
    rows = len(opening) - opening[::-1, columns].argmax(axis=0), opening[:, columns].argmax(axis=0)
    lids = [np.column_stack([columns, row - 0.5]) * PIXEL_MM + VIEW_CORNER_MM for row in rows]
    ends = (lids[0] + lids[1])[[0, -1]] / 2
    guessed = np.column_stack(margin_curve(guess, side, 0))[[0, -1]]
    beyond = (guessed - ends)[:, 0] * _OUTWARD[side] * np.array([-1, 1])
    # Millimetres, inner and outer. More: the guess widens the eye. Less: skin corners are cut off.
    ends[:, 0] += np.clip(beyond, 0, [3.0, 1.5]) * _OUTWARD[side] * np.array([-1, 1])
    return fit_outline([np.vstack([ends[0], lid, ends[1]]) for lid in lids], side)


def _hollowness(view: FrontView, x: Floats, z: Floats, shifts_mm: ArrayLike) -> Floats:
    """(S, ..., points) the curvature across curves, at S heights above. A ridge's is below 0."""
    x, z = x.astype(np.float32), z.astype(np.float32)
    dx, dz = np.gradient(x, axis=-1), np.gradient(z, axis=-1)
    scale = np.sign(dx) / (np.sqrt(dx * dx + dz * dz) + 1e-9)
    across, up = -dz * scale, dx * scale
    reach_mm = np.asarray(shifts_mm, np.float32).reshape(-1, *[1] * x.ndim)
    xx, xz, zz = sample_at(view.hollows, x + reach_mm * across, z + reach_mm * up)
    return xx * across**2 + xz * (2 * across * up) + zz * up**2


def _margin_score(view: FrontView, outlines: Floats, side: int, lid: int, painted: bool) -> Floats:
    """A margin is a furrow with the lid's ridge beside it; a crease's is on the other side.

    Scanners catch the eyes' colour better than their shape, so paint counts for more.
    """
    x, z = margin_curve(outlines, side, lid)
    furrow, ridge = _hollowness(view, x, z, (0, _OUTWARD[lid] * _RIDGE_MM))
    plainness = np.tanh((furrow - ridge) / _PLAIN_STEP) - 0.35  # More: outlines shrink. Less: grow.
    if painted:
        lashes = np.tanh(sample_at(view.shadows, x, z) / 0.2) - 0.35
        plainness = plainness / 2 + lashes * (lid == 0)
    return _MARGIN_ODDS * plainness.mean(axis=1) * (outlines[:, 2] - outlines[:, 0])


def _open_score(
    view: FrontView, painted: bool, odds_below: Floats, side: int, outlines: Floats
) -> Floats:
    top, bottom = (sample_at(odds_below, *margin_curve(outlines, side, lid)) for lid in range(2))
    filling = (top - bottom).mean(axis=1) * (outlines[:, 2] - outlines[:, 0])
    squint = np.minimum(outlines[:, 4] - outlines[:, 5] - _LEAST_OPENING_MM, 0)
    margins = sum(_margin_score(view, outlines, side, lid, painted) for lid in range(2))
    return margins + filling - squint**2


def _shut_score(view: FrontView, painted: bool, side: int, outlines: Floats) -> Floats:
    arching = np.maximum(outlines[:, 4] + 1, 0)
    return 2 * _margin_score(view, outlines, side, 0, painted) - arching**2


def _shutness(view: FrontView, landmarks: Landmarks, seams: Floats, guesses: Floats) -> float:
    """0 if the eyes are open, and up to 1 the more surely they are shut.

    A shut eye is one sagging furrow under a smooth dome. An open one has a ridge under that.
    """
    if landmarks.painted:
        opening_mm = (landmarks.eyes[:, 0, 4, 1] - landmarks.eyes[:, 1, 4, 1]).mean()
        if opening_mm < 2:  # More: narrow eyes pass for shut. Less: shape must decide.
            return 1.0
        if opening_mm > 2.5 and _shows_iris(view, landmarks):
            return 0.0
    shifts_mm = np.arange(-3.0, 7.0)
    curves = [margin_curve(seams[side], side, 0) for side in range(2)]
    profile = np.mean([_hollowness(view, x[5:-5], z[5:-5], shifts_mm) for x, z in curves], (0, 2))
    below, furrow, dome = profile[:3].min(), profile[2:5].max(), profile[5:]
    low_mm = (guesses[:, [1, 3]].mean(axis=1) - margin_curve(seams, 0, 0)[1][:, 12]).mean()
    smooth = smoothstep(0.03, -0.02, dome.max())
    sag = (-seams[:, 4] / (seams[:, 2] - seams[:, 0])).mean()
    # Radians per mm, and millimetres. Stricter: shut eyes pass for open. Looser: the reverse.
    shut = furrow > 0.03 and dome.min() < below - 0.03 and low_mm > 1.5
    return float(shut * smooth * smoothstep(*_FOLD_SAG, sag))


def _eye_colour_mask(view: FrontView, landmarks: Landmarks) -> Floats:
    """An image, 1 where the colour is much less red than the cheeks', or far darker or lighter."""
    cheeks = (landmarks.eyes[:, 1] - np.array([0, 16])).reshape(-1, 2)
    red, light = (np.median(sample_at(part, *cheeks.T)) for part in (view.redness, view.lightness))
    return np.maximum(
        # Shares of the cheek's colour. More: dull whites are skin. Less: shadows are eye.
        smoothstep(0.25, 0.6, (red - view.redness) / max(red, 0.04)),
        smoothstep(0.5, 1.0, np.abs(view.lightness - light)),
    )


def _eye_odds(view: FrontView, landmarks: Landmarks, openings: Bools | None) -> Floats:
    """An image of the log odds, for each square millimetre, of being between the lids."""
    if openings is not None:
        return _OPENING_ODDS * (2 * openings.any(axis=0) - 1)
    if landmarks.painted and _shows_iris(view, landmarks):
        return _COLOUR_ODDS * (2 * _eye_colour_mask(view, landmarks) - 1)
    return np.zeros(view.skin.shape)


def _shows_iris(view: FrontView, landmarks: Landmarks) -> bool:
    upper, lower = landmarks.eyes[:, :, 2:-2].swapaxes(0, 1)
    between = np.linspace(upper, lower, 7)[1:-1].reshape(-1, 2)
    return bool(sample_at(_eye_colour_mask(view, landmarks), *between.T).mean() > 0.4)


def _anchor_margins(view: FrontView, skin: Floats, outlines: Floats, sureness: float) -> Anchors:
    """The margins' vertices, spaced along the outlines as they are along the skin."""
    anchors = NO_ANCHORS
    for side, lid in np.ndindex(2, 2):
        edge, outward = lid_edges(side)[lid], _OUTWARD[lid]
        x, z = margin_curve(outlines[side], side, lid)
        wanted, found = _fractions(skin[edge, 0], skin[edge, 2]), _fractions(x, z)
        x, z = np.interp(wanted, found, x), np.interp(wanted, found, z)
        z[1:-1] += outward * _TOUCHING_MM
        depths = np.minimum(*(sample_at(view.skin_mm, x, z + outward * s) for s in (0.3, 0.9)))
        behind_mm = depths - skin[edge, 1]
        depths -= (behind_mm - np.median(behind_mm) - _SUNKEN_MM).clip(0)
        depths += np.interp(wanted, [0, 0.15, 0.85, 1], [_CANTHI_MM[0], 0, 0, _CANTHI_MM[1]])
        # Per mm². More: a bad trace bends the face. Less: the lids slide.
        weights = np.tile(np.array([0.7, 0.15, 1.5]) * (0.05 + sureness), (len(edge), 1))
        anchors += Anchors(edge, np.column_stack([x, depths, z]), weights)
    return anchors


def _fractions(x: Floats, z: Floats) -> Floats:
    lengths = np.r_[0, np.cumsum(np.hypot(np.diff(x), np.diff(z)))]
    return lengths / max(lengths[-1], 1e-9)
