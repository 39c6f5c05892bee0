"""Blinks and gaze, against how the performer's eyes usually are."""

from __future__ import annotations

import numpy as np
import scipy
from scipy import ndimage

from ..base.arrays import Bools, Floats, smoothstep
from ..exchange.livelink import blinks_beyond_gaze
from ..face.controls import sides
from ..face.eye_range import gaze_limits
from ..face.muscles.coupling import BLINK
from ..performance.grid import Curves
from .points import EYE_CORNERS, LOWER_LIDS, PUPILS, UPPER_LIDS, pick
from .settings import settings
from .smoothing import bridge, steady

_EYEBALL_MM = 12.0
_FAR_EYE_DEG = 30.0  # Turned this far, the head all but hides one eye.


def solve_eyes(points: Floats, head_yaw_deg: Floats, fps: float) -> Curves:
    """From a stilled face's points (T, KEPT, 3)."""
    usual = settings().eyes
    heights = (pick(points, UPPER_LIDS) - pick(points, LOWER_LIDS))[..., 2].mean(axis=2)
    openness = heights / np.maximum(np.percentile(heights, usual.open_percentile, axis=0), 1.0)
    # The eye that is turned toward the camera is the better seen.
    right_share = smoothstep(-_FAR_EYE_DEG, _FAR_EYE_DEG, head_yaw_deg)
    shares = np.column_stack([1 - right_share, right_share])
    both = (openness * shares).sum(axis=1)

    blinks = _find_blinks(both, fps)
    gaze = _solve_gaze(points, shares, (blinks < 0.1) & (both > usual.iris_shows), fps)
    held = steady(bridge(both, blinks < 0.1), fps, usual.lid_jitter, settings().calm_s)
    apart = np.subtract(*openness.T) * (1 - np.abs(np.subtract(*shares.T)))
    wink = np.sign(apart) * smoothstep(*usual.wink, np.abs(apart))
    curves = dict(gaze)
    for blink, wide, side in zip(sides(BLINK), sides("levator_palpebrae"), (-1, 1), strict=True):
        closing = np.maximum(np.interp(held, usual.closing[::-1], (1, 0)), blinks)
        curves[blink] = closing + np.abs(wink) * ((side * wink > 0) - closing)
        curves[wide] = np.interp(held, usual.widening, (0, 1))
    beyond = blinks_beyond_gaze(curves)
    blinks *= np.abs(wink) < 0.5
    return curves | {name: np.maximum(values, blinks) for name, values in beyond.items()}


def _find_blinks(openness: Floats, fps: float) -> Floats:
    """(T,) each quick dip, scaled to shut the eye: a camera seldom catches a lid at its lowest."""
    usual = settings().eyes
    around = ndimage.grey_closing(openness, max(round(usual.longest_blink_s * fps), 3))
    dips = 1 - openness / np.maximum(around, 0.1)
    blinks = np.zeros(len(openness))
    spans, _ = ndimage.label(dips > usual.least_blink / 3)
    least = usual.least_blink
    for peak in scipy.signal.find_peaks(dips, height=least, prominence=least / 2)[0]:
        own = spans == spans[peak]
        blinks[own] = np.maximum(blinks[own], smoothstep(0, dips[peak], dips[own]))
    return blinks


def _solve_gaze(points: Floats, shares: Floats, shows: Bools, fps: float) -> Curves:
    """The performer is taken to look straight ahead more than anywhere else."""
    usual, limits = settings().eyes, gaze_limits()
    offsets = pick(points, PUPILS) - pick(points, EYE_CORNERS).mean(axis=2)
    offsets -= np.median(offsets[shows] if shows.any() else offsets, axis=0)
    across, _, up = (offsets * shares[..., None]).sum(axis=1).T
    yaw, pitch = (
        steady(bridge(angle, shows), fps, usual.gaze_jitter_deg, settings().calm_s)
        for angle in np.degrees(np.arcsin(np.clip([across, up], -10, 10) / _EYEBALL_MM))
    )
    return {
        "eye_yaw": yaw.clip(-limits.yaw_deg, limits.yaw_deg),
        "eye_pitch": pitch.clip(-limits.down_deg, limits.up_deg),
    }
