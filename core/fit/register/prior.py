"""How heads differ: skin = template + modes c, with c standard normal and modes found by PCA."""

from __future__ import annotations

import functools

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Ints
from ...base.derived import derived
from ...face.template import shape_targets, template
from ..settings import PriorSettings, settings
from ..template_zones import pick_farthest, template_zones

_WARP_CENTRES = 70  # More: slower. Less: the warps are lumpy.


def shape_modes() -> Floats:
    """(V, 3, K) displacements of one standard deviation each, the most telling first."""
    return _unpack_modes(settings().prior)


@functools.cache
@derived
def lid_closures() -> Floats:
    """(2, V, 3) the displacements that shut each eye."""
    names = (f"expression/units/caucasian/eye-{side}-closure" for side in ("left", "right"))
    return np.array([shape_targets()[name][: len(template().skin)] for name in names])


@functools.lru_cache(maxsize=1)
def _unpack_modes(prior: PriorSettings) -> Floats:
    return _find_modes(prior).astype(np.float32)


@derived
def _find_modes(prior: PriorSettings) -> Floats:
    """In half precision, as the targets are."""
    rest, zones = template(), template_zones()
    raw = np.concatenate([_slider_shapes(prior), *(_warp_shapes(*warp) for warp in prior.warps_mm)])
    mirrored = raw[:, rest.mirror[: len(rest.skin)]] * np.array([-1, 1, 1], np.float32)
    probes = np.flatnonzero(zones.outer & (rest.skin[:, 0] >= 0))
    # Vertices crowd where the features are, so counting them alike favours the features.
    # A higher floor spends modes on the skull; a lower one leaves it rigid.
    weights = (0.12 + zones.face[probes]) * np.where(zones.ears[probes], 0.5, 1)
    even, odd = (raw + mirrored) / 2, (raw - mirrored) * np.float32(prior.lopsidedness)
    halves = [_principal_modes(half, probes, weights, prior.modes) for half in (even, odd)]
    modes, variances = (np.concatenate(columns) for columns in zip(*halves, strict=True))
    kept = modes[np.argsort(-variances)[: prior.modes]]
    return kept.transpose(1, 2, 0).astype(np.float16, order="C")


def _slider_shapes(prior: PriorSettings) -> Floats:
    """(S, V, 3) each target at one standard deviation, with left and right moving together."""
    count = len(template().skin)
    sliders = []
    for name, target in shape_targets().items():
        spread = next((value for pattern, value in prior.spreads if pattern.search(name)), 0.0)
        if spread and "/r-" not in name and "-right-" not in name:
            one_sided = "/l-" in name or "-left-" in name
            sliders.append(target[:count] * np.float32(spread * (1 + one_sided)))
    return np.array(sliders)


def _warp_shapes(reach_mm: float, size_mm: float) -> Floats:
    """(3 C, V, 3) bumps along each axis, whose sum is a Gaussian process of that reach and size."""
    skin, zones = template().skin, template_zones()
    where = zones.outer if reach_mm > 40 else zones.face > 0.5
    centres = skin[pick_farthest(np.flatnonzero(where & (skin[:, 0] >= 0)), _WARP_CENTRES // 2)]
    bumps = np.exp(-cdist(centres, skin, "sqeuclidean") / reach_mm**2)
    bumps *= 2 * size_mm / np.sqrt((bumps**2).sum(axis=0).max())
    return np.einsum("cv,ab->cavb", bumps, np.eye(3)).reshape(-1, len(skin), 3).astype(np.float32)


def _principal_modes(
    shapes: Floats, probes: Ints, weights: Floats, count: int
) -> tuple[Floats, Floats]:
    """The `count` mixtures of shapes (S, V, 3) that move the probes most, and their variances."""
    probed = (shapes[:, probes] * weights[:, None].astype(np.float32)).reshape(len(shapes), -1)
    variances, mixtures = np.linalg.eigh(probed @ probed.T)
    return np.tensordot(mixtures[:, -count:].T, shapes, axes=1), variances[-count:]
