"""The model made to expect one stretch's voice, microphone and background.

In each mel band, what is heard is `log(exp(speech + channel) + exp(background))`. Every Gaussian
is moved by that formula, linearised at its mean, which is known as vector Taylor series
compensation. So a sound that the background hides is expected to be hidden.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Bools, Floats, Ints
from .cepstra import CEPSTRA, FILTERS, TO_CEPSTRA, TO_LEVELS, features, mel_levels
from .model_files import Gaussians, powers, stored_model
from .sketch import Sketch, gaussian_usage, sketch

_WARPS = (0.7, 0.78, 0.86, 0.93, 1.0, 1.07, 1.15, 1.24, 1.34, 1.45, 1.57, 1.7, 1.85)
"""From a giant's vocal tract to a cartoon mouse's."""
_WARP_COST = 2.0
"""In nats a frame, times the warp's logarithm squared: an ordinary voice is the likeliest."""
_FIT_FRAMES = 240
_ROUNDS, _SEARCH_ROUNDS = 4, 2
_QUIET_SHARE = 0.12
"""Of the frames. They are the first guess at the background."""
_EMPTY_ODDS = 0.2
_CHANNEL_STIFFNESS = 5.0
"""In frames. It holds the channel still in the bands where the background hides it."""
_LEAST_BACKGROUND_VARIANCE = 4.0
_LEAST_VARIANCE = 0.01
_IDENTITY = np.eye(CEPSTRA, dtype=np.float32)
_MIXING = np.einsum("if,fo->foi", TO_LEVELS, TO_CEPSTRA).reshape(FILTERS, -1)
"""From speech's share of each band to how each cepstrum heard follows each one spoken."""


@dataclass(frozen=True, eq=False)
class Adapted:
    features: Floats
    """(streams, frames, `CEPSTRA`)"""
    gaussians: Gaussians
    background: Floats
    """(frames,) the log likelihood that there is nothing but the background."""
    is_hushed: Bools
    """(frames,) quieter than the background, and so no speech however unlike it they are."""
    warp: float


@dataclass(frozen=True, eq=False)
class _Room:
    channel: Floats
    """(`FILTERS`,), as is the background, from which the channel has been taken off."""
    background: Floats
    variances: Floats
    """(streams, `CEPSTRA`) of the background."""
    fit: float
    """The mean log likelihood of the loud frames."""


def adapt(spectra: Floats, usable: Ints, warp: float | None = None) -> Adapted:
    """Fit to the `usable` frames of power spectra. With no `warp`, the best is searched for."""
    sample = usable[:: -(-len(usable) // _FIT_FRAMES)]
    warp = warp or _find_warp(spectra, sample)
    levels = mel_levels(spectra, warp)
    room = _fit_room(levels[sample], features(levels)[:, sample], sketch(), _ROUNDS)
    heard = features(levels - room.channel)
    centre = np.zeros((len(heard), 1, CEPSTRA), np.float32)
    centre[0] = room.background @ TO_CEPSTRA
    background = powers(heard) @ Gaussians(centre, room.variances[:, None]).coefficients
    is_hushed = (levels - room.channel - room.background).mean(axis=1) < 0
    return Adapted(heard, _compensate(room), background.sum(axis=(0, 2)), is_hushed, warp)


def _find_warp(spectra: Floats, sample: Ints) -> float:
    """Here the model is warped, as likelihoods can be compared only on the same features."""
    levels = mel_levels(spectra, 1.0)
    heard = features(levels)[:, sample]

    @functools.cache
    def fit(index: int) -> float:
        room = _fit_room(levels[sample], heard, sketch().warped(_WARPS[index]), _SEARCH_ROUNDS)
        return room.fit - _WARP_COST * float(np.log(_WARPS[index])) ** 2

    best = max(range(1, len(_WARPS), 3), key=fit)
    return _WARPS[max(range(best - 1, min(best + 3, len(_WARPS))), key=fit)]


def _fit_room(levels: Floats, heard: Floats, voice: Sketch, rounds: int) -> _Room:
    """By expectation and maximisation, over some frames' levels and features."""
    loudness = levels.mean(axis=1)
    emptiness = (loudness <= np.quantile(loudness, _QUIET_SHARE)).astype(np.float32)
    is_loud = loudness >= np.quantile(loudness, 0.8) - 0.3 * np.ptp(loudness)
    channel = (np.log(np.exp(levels[is_loud]).mean(axis=0)) - voice.levels) @ TO_CEPSTRA @ TO_LEVELS
    priors = np.log(np.append(voice.priors, _EMPTY_ODDS), dtype=np.float32)
    for _ in range(rounds):
        emptiness /= emptiness.sum()
        background, spread = emptiness @ levels, _background_variances(heard, emptiness)
        means, slopes = _mix(voice.means, background - channel)
        variances = _mixed_variances(slopes, voice.variances, spread[0])
        cepstra, centre = heard[0] - channel @ TO_CEPSTRA, (background - channel) @ TO_CEPSTRA
        both = Gaussians(np.vstack([means, centre]), np.vstack([variances, spread[0]]))
        shares, likelihoods = _softmax(powers(cepstra) @ both.coefficients + priors)
        # A Gauss-Newton step: the channel moves each mean by that mean's slopes.
        counts = shares[:, :-1].sum(axis=0)
        errors = shares[:, :-1].T @ cepstra - counts[:, None] * means
        weighted = (slopes / variances[..., None]).reshape(-1, CEPSTRA).T
        normal = weighted @ (slopes * counts[:, None, None]).reshape(-1, CEPSTRA)
        normal += _CHANNEL_STIFFNESS * _IDENTITY / voice.variances.mean(axis=0)
        channel = channel + np.linalg.solve(normal, weighted @ errors.ravel()) @ TO_LEVELS
        emptiness = shares[:, -1] + emptiness  # The old weights count as one frame.
    return _Room(channel, background - channel, spread, float(likelihoods[is_loud].mean()))


def _softmax(scores: Floats) -> tuple[Floats, Floats]:
    """Each row's shares, and the logarithm of its total."""
    best = scores.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(scores - best, -30))  # Denormal numbers are slow.
    total = shares.sum(axis=1, keepdims=True)
    return shares / total, best + np.log(total)


def _background_variances(heard: Floats, weights: Floats) -> Floats:
    offsets = heard.copy()
    offsets[0] -= weights @ heard[0]
    return weights @ offsets**2 + _LEAST_BACKGROUND_VARIANCE


def _mix(means: Floats, background: Floats) -> tuple[Floats, Floats]:
    """The cepstra (..., `CEPSTRA`) heard over a background, and their slopes by the spoken ones."""
    ratio = np.exp(np.clip(background - means @ TO_LEVELS, -15, 15))
    slopes = (1 / (1 + ratio)) @ _MIXING
    return means + np.log1p(ratio) @ TO_CEPSTRA, slopes.reshape(*means.shape, CEPSTRA)


def _mixed_variances(slopes: Floats, spoken: Floats, background: Floats) -> Floats:
    # (identity - slopes)² is multiplied out, so that only the slopes are squared.
    squares = np.einsum("...oi,...i->...o", slopes**2, spoken + background)
    return squares + (1 - 2 * np.diagonal(slopes, axis1=-2, axis2=-1)) * background


def _compensate(room: _Room) -> Gaussians:
    clean = stored_model().gaussians
    means, variances = np.empty_like(clean.means), np.empty_like(clean.variances)
    means[0], slopes = _mix(clean.means[0], room.background)
    variances[0] = _mixed_variances(slopes, clean.variances[0], room.variances[0])
    # A Gaussian of differences goes with no one spectrum, so it takes its phone's mean slopes.
    flat = slopes.reshape(*slopes.shape[:2], -1)
    slope, square = (
        (gaussian_usage()[:, None] @ each).reshape(-1, CEPSTRA, CEPSTRA).swapaxes(1, 2)
        for each in (flat, flat**2)
    )
    means[1:] = clean.means[1:] @ slope
    variances[1:] = clean.variances[1:] @ square + clean.means[1:] ** 2 @ (square - slope**2)
    variances[1:] += room.variances[1:, None, None] @ (square + _IDENTITY * (1 - 2 * slope))
    return Gaussians(means, np.maximum(variances, _LEAST_VARIANCE))
