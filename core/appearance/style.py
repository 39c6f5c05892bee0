"""The colours and finishes of `presets/look.toml`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.presets import Table, from_preset
from ..face.surface import Appearance, Colour

_LASH_DARKENING = 0.55
_TONING = {
    "eye": 0.5,
    "teeth": 0.3,
    "dentine": 0.3,
    "socket": 0.9,
    "gums": 0.5,
    "tongue": 0.5,
    "mouth": 0.5,
}
"""How fully each part follows a scan's skin, from 0 to 1."""


@dataclass(frozen=True)
class Finish:
    """How a material shines."""

    roughness: float
    specular: float


@dataclass(frozen=True, eq=False)
class Style:
    """Everything about the look that is not shape."""

    colours: Mapping[str, Colour]
    finishes: Mapping[str, Finish]
    subsurface_mm: tuple[float, float, float]
    pore_spacing_mm: float
    pore_depth_mm: float


@from_preset("look")
def style(table: Table) -> Style:
    """The preset, with the user's overrides."""
    skin = table["skin"]
    if skin["pore_spacing_mm"] <= 0:
        raise ValueError("pore_spacing_mm must be above 0")
    return Style(
        colours={name: read_triple(colour) for name, colour in table["colours"].items()},
        finishes={
            role: Finish(float(finish["roughness"]), float(finish["specular"]))
            for role, finish in table["finishes"].items()
        },
        subsurface_mm=read_triple(skin["subsurface_mm"]),
        pore_spacing_mm=float(skin["pore_spacing_mm"]),
        pore_depth_mm=float(skin["pore_depth_mm"]),
    )


def palette(appearance: Appearance) -> dict[str, Floats]:
    """Every named sRGB colour (3,): the person's own where known, else the preset's."""
    own = {"iris": appearance.iris_colour, "hair": appearance.hair_colour}
    own["shirt"] = appearance.shirt_colour
    colours = {name: np.array(own.get(name) or colour) for name, colour in style().colours.items()}
    if appearance.skin_colour is not None:
        colours |= _tone_to_skin(colours, np.array(appearance.skin_colour))
    return colours | {"brows": colours["hair"], "lashes": _LASH_DARKENING * colours["hair"]}


def _tone_to_skin(colours: Mapping[str, Floats], skin: Floats) -> dict[str, Floats]:
    """What we add to a photographed face takes on some of its darkness and its cast."""
    ratio = np.clip(skin / np.maximum(colours["skin"], 0.01), 0.3, 1.15)
    gain = ratio.mean() ** 0.5 * ratio**0.5
    return {name: colours[name] * gain**share for name, share in _TONING.items()}


def read_triple(values: list[float]) -> tuple[float, float, float]:
    """Three finite numbers from a preset."""
    first, second, third = np.asarray_chkfinite(values, dtype=float).tolist()
    return first, second, third


def mix(under: ArrayLike, over: ArrayLike, amount: ArrayLike) -> Floats:
    """Lay colours (..., 3) over others, by amounts (...) that are cut to 0 to 1."""
    return under + np.subtract(over, under) * np.clip(amount, 0, 1)[..., None]
