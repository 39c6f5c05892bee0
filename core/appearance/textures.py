"""The picture that each role wears."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Pixels, smoothstep
from ..base.derived import derived
from ..face.surface import Appearance
from ..mesh.raster import quantise
from .complexion import paint_complexion
from .eyes import IRIS_DEG, TEXTURE_DEG
from .mouth_paint import paint_mouth
from .noise import generate_noise
from .style import mix, palette

MOUTH_ROLES = ("mouth", "teeth", "gums", "tongue")

_PAINTED_PARTS = ("eye", "hair", *MOUTH_ROLES)
_EYE_TEXELS = 512
_PUPIL_SHARE = 0.34


def paint_texture(role: str, appearance: Appearance) -> Pixels | None:
    """The colour map of a role, or `None` for one that is a plain colour of the palette."""
    if role == "skin":
        own = appearance.skin_texture
        return quantise(paint_complexion(appearance)) if own is None else own
    is_painted = role in _PAINTED_PARTS
    return _paint_part(role, replace(appearance, skin_texture=None)) if is_painted else None


def paint_usual_parts() -> list[Pixels]:
    """The colour maps that are not skin, in the preset's colours."""
    return [_paint_part(role, Appearance()) for role in _PAINTED_PARTS]


def paint_built_in_skin(appearance: Appearance) -> Pixels:
    """The colour map of the built-in head."""
    return quantise(paint_complexion(appearance, built_in=True))


@derived
def _paint_part(role: str, appearance: Appearance) -> Pixels:
    colours, rng = palette(appearance), np.random.default_rng(0)
    if role == "eye":
        return quantise(_paint_eye(colours))
    if role == "hair":
        return quantise(_paint_hair(colours, rng))
    return quantise(paint_mouth(role, colours, rng))


def _paint_hair(colours: Mapping[str, Floats], rng: np.random.Generator) -> Floats:
    fine, coarse = (generate_noise((_EYE_TEXELS,), texels, rng) for texels in (1, 3))
    strands = 1 + 0.16 * fine + 0.08 * coarse
    toward_tip = np.linspace(0.8, 1.45, 32)[:, None]
    return colours["hair"] * (toward_tip * strands)[..., None]


def _paint_eye(colours: Mapping[str, Floats]) -> Floats:
    amber = colours["iris"].max() * np.array([1.0, 0.68, 0.33])
    inks = [colours["iris"], amber, np.full(3, 0.012), colours["eye"], colours["socket"]]
    return _eye_plates().astype(np.float32) @ np.array(inks, dtype=np.float32)


@derived
def _eye_plates() -> Floats:
    """(height, width, 5) how much each texel has of the iris, amber, pupil, white and blood."""
    own, amber, pupil, white, red = np.eye(5)
    rng = np.random.default_rng(0)
    up, right = np.mgrid[-1 : 1 : _EYE_TEXELS * 1j, -1 : 1 : _EYE_TEXELS * 1j]
    radius = np.hypot(right, up) * TEXTURE_DEG / IRIS_DEG  # 1 at the edge of the iris
    turn = np.arctan2(up, right) / (2 * np.pi) % 1

    def streaks(count: int, length: float) -> Floats:
        field = rng.normal(size=(32, count))
        return ndimage.map_coordinates(field, [radius / length, turn * count], mode="grid-wrap")

    fibres = 0.17 * streaks(150, 0.45) + 0.13 * streaks(44, 0.16)
    frill = radius + 0.045 * streaks(22, 9)
    # Pigment gathers round the pupil, inside a pale ridge; beyond that the fibres part over crypts.
    iris = mix(own, amber, 0.55 * smoothstep(0.62, 0.44, frill))
    ridge = 0.22 * np.exp(-(((frill - 0.58) / 0.06) ** 2))
    crypts = 0.3 * smoothstep(0.7, 1.6, streaks(30, 0.14)) * smoothstep(0.55, 0.66, frill)
    # The cornea gathers light from above on to the iris's lower half.
    iris *= (1 + fibres + ridge - crypts - 0.25 * up * TEXTURE_DEG / IRIS_DEG)[..., None]
    iris *= 1 - 0.68 * smoothstep(0.78, 0.98, radius)[..., None]
    iris = mix(iris, pupil, smoothstep(_PUPIL_SHARE + 0.04, _PUPIL_SHARE - 0.02, radius))

    winding = streaks(26, 0.7) + 0.2 * generate_noise(radius.shape, 6, rng)
    veins = smoothstep(0.13, 0, np.abs(winding))
    blood = smoothstep(1.3, 3.4, radius) * (0.6 + 0.45 * veins)
    sclera = mix(white, red, blood)
    # The lids' shadow, which only Cycles would find by itself.
    lidded = np.hypot(right / 2.6, np.maximum(up, 0) / 1.1) * TEXTURE_DEG / IRIS_DEG
    sclera *= 1 - 0.3 * smoothstep(0.25, 1.1, lidded)[..., None]
    return mix(iris, sclera, smoothstep(0.95, 1.09, radius)).astype(np.float16)
