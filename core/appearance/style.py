"""The colours and finishes of `presets/look.toml`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.presets import Table, finite, from_preset, within
from ..face.surface import Appearance, Colour

_LASH_DARKENING = 0.55
_FAIREST_BROWS = 0.35
_COMPLEXION = {"skin": 1, "flush": 1, "shadow": 1, "crease": 0.9, "freckle": 1, "lips": 0.8}
_TONING = {
    "eye": 0.5,
    "teeth": 0.22,
    "dentine": 0.22,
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
    scatter_mm: tuple[float, float, float] | None = None
    grain_mm: tuple[float, float] | None = None
    """The spacing and the depth of fine bumps."""


@dataclass(frozen=True, eq=False)
class Style:
    """Everything about the look that is not shape."""

    colours: Mapping[str, Colour]
    clay: Mapping[str, Colour]
    """What takes the place of some of `colours` on a sculpture."""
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
        clay={name: read_triple(colour) for name, colour in table["clay"].items()},
        finishes={role: _read_finish(finish) for role, finish in table["finishes"].items()},
        subsurface_mm=read_triple(skin["subsurface_mm"]),
        pore_spacing_mm=float(skin["pore_spacing_mm"]),
        pore_depth_mm=float(skin["pore_depth_mm"]),
    )


def _read_finish(table: Table) -> Finish:
    scatter, grain = table.get("scatter_mm"), table.get("grain_mm")
    return Finish(
        float(table["roughness"]),
        float(table["specular"]),
        read_triple(scatter) if scatter else None,
        (within(grain[0], 0.01, 100), finite(grain[1])) if grain else None,
    )


def palette(appearance: Appearance) -> dict[str, Floats]:
    """Every named sRGB colour (3,): the person's own where known, else the preset's."""
    own = {"iris": appearance.iris_colour, "hair": appearance.hair_colour}
    own["shirt"] = appearance.shirt_colour
    preset = {**style().colours, **(style().clay if appearance.clay else {})}
    colours = {name: np.array(own.get(name) or colour) for name, colour in preset.items()}
    if appearance.skin_colour is not None:
        colours |= _tone_to_skin(colours, np.array(appearance.skin_colour))
    hair = colours["hair"]
    # Brows and lashes are darker than fair hair, and without them a face hardly reads.
    brows = hair * min(1, _FAIREST_BROWS / max(hair.max(), 0.01)) ** 0.6
    worn = colours["skin"] if appearance.clay and not appearance.hair_colour else hair
    return colours | {"brows": brows, "lashes": _LASH_DARKENING * brows, "worn": worn}


def _tone_to_skin(colours: Mapping[str, Floats], skin: Floats) -> dict[str, Floats]:
    """The complexion follows the skin. What we add to it takes on some of its darkness and cast."""
    ratio = skin / np.maximum(colours["skin"], 0.01)
    toned = {name: (colours[name] * ratio**share).clip(0, 1) for name, share in _COMPLEXION.items()}
    ratio = np.clip(ratio, 0.3, 1.15)
    gain = ratio.mean() ** 0.5 * ratio**0.5
    return toned | {name: (colours[name] * gain**x).clip(0, 1) for name, x in _TONING.items()}


def read_triple(values: list[float]) -> tuple[float, float, float]:
    """Three finite numbers from a preset."""
    first, second, third = np.asarray_chkfinite(values, dtype=float).tolist()
    return first, second, third


def mix(under: ArrayLike, over: ArrayLike, amount: ArrayLike) -> Floats:
    """Lay colours (..., 3) over others, by amounts (...) that are cut to 0 to 1."""
    return under + np.subtract(over, under) * np.clip(amount, 0, 1)[..., None]
