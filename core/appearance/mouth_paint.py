"""The colour maps of the teeth, gums, tongue and cavity, in the layout that `mouth` gives them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats, smoothstep
from .noise import generate_noise
from .style import mix
from .teeth import Row, tooth_rows

_TEXELS = 256
_SQUARE = (_TEXELS, _TEXELS)
_CANINE = 2
_THROAT_SHADE = np.array([0.15, 0.1, 0.1])
"""What is left of a colour at the back. Light that gets there has bounced off flesh, so is red."""
_THIN_ENAMEL = np.array([0.88, 0.885, 0.91])


def paint_mouth(role: str, colours: Mapping[str, Floats], rng: np.random.Generator) -> Floats:
    """sRGB (height, width, 3)."""
    if role in ("teeth", "gums"):
        paint = _paint_crowns if role == "teeth" else _paint_gum
        level, depth = np.ogrid[0 : 1 : _TEXELS * 0.5j, 0 : 1 : _TEXELS * 2j]
        upper, lower = (paint(row, level, depth, colours, rng) for row in tooth_rows().values())
        return np.concatenate([lower[::-1], upper])
    across, depth = np.ogrid[0 : 1 : _TEXELS * 1j, 0 : 1 : _TEXELS * 1j]
    if role == "tongue":
        return _shade(_paint_tongue(across, depth, colours, rng), smoothstep(0.25, 0.95, depth))
    blotches = 1 + 0.03 * generate_noise(_SQUARE, 6, rng)[..., None]
    # The cheeks keep some colour, or the corners of a smile would be black holes.
    throat = 1 - 0.55 * smoothstep(0.12, 0.35, np.abs(across - 0.5)) * smoothstep(0.98, 0.7, depth)
    return _shade(colours["mouth"] * blotches, throat * smoothstep(0.25, 1.0, depth))


def _shade(colour: Floats, depth: Floats) -> Floats:
    return colour * mix(1.0, _THROAT_SHADE, depth)


def _locate_teeth(row: Row, depth: Floats) -> tuple[Floats, Floats]:
    """Teeth from the midline, as a fraction, and 0 to 1 from a tooth's middle to its side."""
    gaps = np.append(0, np.cumsum(row.widths[len(row.widths) // 2 :]))
    number = np.interp(depth, gaps / gaps[-1], np.arange(len(gaps)))
    return number, np.abs(2 * (number % 1) - 1)


def _paint_crowns(
    row: Row, level: Floats, depth: Floats, colours: Mapping[str, Floats], rng: np.random.Generator
) -> Floats:
    number, aside = _locate_teeth(row, depth)
    # Dentine shows where the enamel is thin, toward the gum, and most of all in a canine.
    warmth = 0.8 * smoothstep(0.2, 0.9, level) + 0.1 * number.clip(0, 3)
    warmth += 0.25 * (number.astype(int) == _CANINE) + 0.45 * smoothstep(0.55, 1, aside)
    colour = mix(colours["teeth"], colours["dentine"], warmth)
    # An incisor's edge has no dentine, so the dark mouth shows through it, between three lobes.
    lobes = 0.035 * np.cos(6 * np.pi * number)
    clear = smoothstep(0.26, 0.04, level + lobes - 0.1 * aside**2) * smoothstep(2.3, 1.9, number)
    colour *= mix(1.0, _THIN_ENAMEL, 0.75 * clear)
    streaks = 0.008 * generate_noise(depth.shape[1:], 4, rng)
    colour *= (1 + streaks + 0.006 * generate_noise(warmth.shape, 9, rng))[..., None]
    crevice = smoothstep(0.82, 1.0, aside) * (0.35 + 0.65 * smoothstep(0.2, 0.6, level))
    colour = mix(colour, colours["dentine"] * colours["gums"], 0.22 * crevice)
    return _shade(colour, 0.42 * smoothstep(0.4, 1.05, depth))


def _paint_gum(
    row: Row, level: Floats, depth: Floats, colours: Mapping[str, Floats], rng: np.random.Generator
) -> Floats:
    """Pale and stippled where it is tight over a root, and redder between and beyond them."""
    aside = _locate_teeth(row, depth)[1]
    loose = 0.8 * smoothstep(0.3, 0.9, level) + 0.3 * smoothstep(0.4, 1, aside)
    colour = mix(colours["gums"], colours["mouth"], loose + 0.3 * smoothstep(0.12, 0, level))
    colour *= 1 + 0.025 * generate_noise(loose.shape, 2, rng)[..., None]
    return _shade(colour, 0.8 * smoothstep(0.3, 1.0, depth))


def _paint_tongue(
    across: Floats, depth: Floats, colours: Mapping[str, Floats], rng: np.random.Generator
) -> Floats:
    """Red at its rim, with a pale coat of papillae on top and a groove down the middle."""
    aside = np.abs(across - 0.5)
    coat = smoothstep(0.4, 0.1, aside) * smoothstep(0.16, 0.36, depth)
    papillae = generate_noise(_SQUARE, 1, rng)
    colour = mix(colours["tongue"], colours["gums"] * 1.12, coat * (0.55 + 0.25 * papillae))
    groove = np.exp(-((aside / 0.03) ** 2)) * smoothstep(0.2, 0.33, depth)
    colour = mix(colour, 0.85 * colours["mouth"], 0.55 * groove)
    return colour * (1 + 0.025 * papillae + 0.02 * generate_noise(_SQUARE, 5, rng))[..., None]
