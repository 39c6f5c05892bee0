"""Taking a photograph's light out of its colours, so that a render can put its own in."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE
from ..mesh.geometry import vertex_normals
from ..mesh.laplacian import Smoother
from .outline import list_skin_samples

# Skin of any shade in white light, in sRGB: log(red / green), and log(green / blue) over that.
_LEAST_REDNESS, _YELLOWNESS = 0.24, (0.45, 0.68)
_MOST_REDNESS = (0.5, 0.8), (0.42, 0.32)  # By the red's level: darker skin is redder.
_BALANCING = 0.93  # More: a warm light's mood is lost. Less: the face is jaundiced.
_BRIGHTEST = 0.82  # The skin's middling red.
_EXPOSURES = (0.45, 0.6), (0.86, 1.0)  # By the skin's lightness.
_EVENING = 0.8  # The share of the shading that is removed. More: flat. Less: shadows are doubled.
_GAINS, _TINTS = (0.8, 1.45), (0.88, 1.14)
_OUTLIER = 0.12  # In log lightness. What is further from the shading is paint: a beard, a brow.
_SALLOWEST = 0.02
_ROUNDS = 4
_DARKEST_LID = 0.8
_LIGHTEST_SKIN, _DULLING = 1.04, 0.8


def balance_white(colours: Floats) -> Floats:
    """(3,) gains that bring a face's colours (N, 3) to a hue and a lightness that skin can have."""
    skin = np.median(colours[list_skin_samples()], axis=0) + 0.01
    redness, yellowness = -np.diff(np.log(skin))
    if max(abs(redness), abs(yellowness)) < 0.03:  # Black and white stays so.
        return np.ones(3)
    red = np.clip(redness, _LEAST_REDNESS, np.interp(skin[0], *_MOST_REDNESS))
    wanted = np.exp([red, 0, -np.clip(yellowness, *np.multiply(red, _YELLOWNESS))])
    gains = (wanted * (skin @ LUMINANCE) / (wanted @ LUMINANCE) / skin) ** _BALANCING
    # A camera exposes any face toward the middle, so dark skin is darker than its picture.
    exposure = np.interp(skin @ LUMINANCE, *_EXPOSURES)
    return gains * min(exposure, _BRIGHTEST / (gains * skin).max())


def even_shading(points: Floats, colours: Floats, trust: Floats) -> Floats:
    """(N, 3) gains for the fine skin's colours. Shading is taken as a quadratic in the normal."""
    fine = fine_skin()
    x, y, z = vertex_normals(points, fine.triangles).T
    across, _, up = points.T / 100
    terms = np.column_stack([np.ones(len(x)), x, y, z, x * x, x * z, across, up * 0.3])
    plain = (fine.lid_depth < -6) & (fine.mouth.depth < -6) & (fine.rest[:, 2] > -60)
    usable = weights = trust * (fine.face & plain)
    light = np.log(colours + 0.02)
    usual = np.median(light[list_skin_samples()], axis=0)
    for _ in range(_ROUNDS):
        system = (terms.T * weights) @ terms + 1e-3 * (1 + weights.sum()) * np.eye(terms.shape[1])
        shading = terms @ np.linalg.solve(system, (terms.T * weights) @ (light - usual))
        weights = usable / (1 + ((light - usual - shading) @ LUMINANCE / _OUTLIER) ** 2)
    grey = (shading @ LUMINANCE)[:, None]
    gains = np.exp(-_EVENING * grey).clip(*_GAINS) * np.exp(grey - shading).clip(*_TINTS)
    # Skin that is greener than the cheeks has caught a backdrop's light. Dark hairs have not.
    red, green, _ = Smoother(fine.rest, fine.triangles).blur(light + np.log(gains) - usual).T
    spill = (green - red - _SALLOWEST).clip(0, 0.15) * smoothstep(-0.6, -0.25, green)
    spill *= 1 - smoothstep(0.02, 0.15, green) * smoothstep(-60, -45, up * 100)  # Nor highlights.
    return gains * np.exp(spill[:, None] * [0.3, -0.6, 0])


def dull_highlights(colours: Floats) -> Floats:
    """(N, 3) gains for the fine skin's evened colours, which take off what outshines the cheeks."""
    fine = fine_skin()
    usual = np.median(colours[list_skin_samples()], axis=0) + 0.01
    excess = np.log((colours + 0.01) / (_LIGHTEST_SKIN * usual)).clip(0)
    # A grey beard outshines the cheeks too.
    x, y, z = fine.rest.T
    chin = np.median(colours[fine.face & (z < -88) & (z > -105) & (abs(x) < 25) & (y < 0)], axis=0)
    red, _, blue = np.log((chin + 0.01) / usual)
    is_grey = smoothstep(0.15, 0.3, blue - red)
    return np.exp(-_DULLING * excess * (1 - is_grey * smoothstep(-35, -50, z))[:, None])


def lighten_lids(colours: Floats) -> Floats:
    """(N, 3) gains for the upper lids, whose lashes and fold a blink would stretch into a stain."""
    fine = fine_skin()
    usual = np.median(colours[list_skin_samples()], axis=0)
    lids = smoothstep(-6, -4, fine.lid_depth) * smoothstep(-1, 2, fine.rest[:, 2])
    return np.maximum(_DARKEST_LID * usual / (colours + 0.02), 1) ** (0.7 * lids[:, None])


def even_forehead(colours: Floats) -> Floats:
    """(N, 3) gains that give the forehead one hue. Under hair's shade, a blotch is like a scar."""
    usual = np.median(colours[list_skin_samples()], axis=0) + 0.02
    tints = np.log((colours + 0.02) / usual)
    forehead = _EVENING * smoothstep(28, 40, fine_skin().rest[:, 2:])
    return np.exp(forehead * (tints @ LUMINANCE[:, None] - tints))
