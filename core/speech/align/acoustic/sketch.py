"""The model's spectra as a few hundred Gaussians: enough to judge a voice and a room by."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from .cepstra import CEPSTRA, TO_CEPSTRA, TO_LEVELS, warp_levels
from .model_files import SILENCE, STATES, stored_model

_GAUSSIANS_A_PHONE = 8
_ROUNDS = 4
_SILENCE_ODDS = 3.0
"""Against any one phone."""


@dataclass(frozen=True, eq=False)
class Sketch:
    means: Floats
    """(N, `CEPSTRA`), as are the variances."""
    variances: Floats
    priors: Floats
    """(N,)"""

    @property
    def levels(self) -> Floats:
        """(`FILTERS`,) those of its mean power."""
        return np.log(self.priors @ np.exp(self.means @ TO_LEVELS))

    def warped(self, warp: float) -> Sketch:
        """As a voice would be whose formants are so many times as high."""
        moved = TO_LEVELS @ warp_levels(warp) @ TO_CEPSTRA
        # The variances are only shared out anew. If they shrank, any warp would fit worse.
        shares = moved**2 / (moved**2).sum(axis=0)
        return Sketch(self.means @ moved, self.variances @ shares, self.priors)


@functools.cache
def sketch() -> Sketch:
    """Each phone's Gaussians of cepstra, merged by k-means."""
    model, usage = stored_model(), gaussian_usage()
    means, variances = model.gaussians.means[0], model.gaussians.variances[0]
    seeds = np.argsort(-usage, axis=1)[:, :_GAUSSIANS_A_PHONE, None]
    centres, scale = np.take_along_axis(means, seeds, axis=1), 1 / variances.mean(axis=(0, 1))
    for _ in range(_ROUNDS):
        nearest = ((means[:, None] - centres[:, :, None]) ** 2 @ scale).argmin(axis=1)
        is_member = nearest[:, None] == np.arange(_GAUSSIANS_A_PHONE)[:, None]
        members = is_member * usage[:, None] + np.float32(1e-9)
        priors = members.sum(axis=2, keepdims=True)
        centres = members / priors @ means
    widths = members / priors @ (variances + means**2) - centres**2
    priors[model.names.index(SILENCE)] *= _SILENCE_ODDS
    is_kept = ~np.char.startswith(model.names, "+")
    return Sketch(
        centres[is_kept].reshape(-1, CEPSTRA),
        widths[is_kept].reshape(-1, CEPSTRA),
        priors[is_kept].ravel() / priors[is_kept].sum(),
    )


@functools.cache
def gaussian_usage() -> Floats:
    """(P, G) how much each phone uses each of its Gaussians of cepstra."""
    model = stored_model()
    own = model.weights[0, :, : STATES * len(model.names)]
    return np.ascontiguousarray(own.reshape(len(own), -1, STATES).mean(axis=2).T)
