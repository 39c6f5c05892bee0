"""The lip styles: the viseme table as it is written, or as it was fitted to people.

Exported viseme keys keep the written table's shapes.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...base.presets import Table, from_preset, one_of, within
from .table import Viseme, per_parameter, viseme_table

STYLES = ("natural", "cartoon")


@dataclass(frozen=True)
class Style:
    """How a style departs from `viseme_table`. Arrays have one value for each of `PARAMETERS`."""

    above: Floats
    """Multiplies the targets that are above 0."""
    below: Floats
    falloff: Floats
    """Multiplies θ."""
    shifts: Mapping[str, Floats]
    """By viseme, what is then added to its target."""
    dominance: Mapping[str, Floats]
    """By viseme, what multiplies its dominance."""

    def visemes(self) -> dict[str, Viseme]:
        return {
            name: replace(
                viseme,
                target=viseme.target * np.where(viseme.target > 0, self.above, self.below)
                + self.shifts.get(name, 0.0),
                dominance=viseme.dominance * self.dominance.get(name, 1.0),
            )
            for name, viseme in viseme_table().visemes.items()
        }


@from_preset("lip_styles")
def lip_styles(table: Table) -> dict[str, Style]:
    return {name: _read_style(table[name], table["families"]) for name in STYLES}


def _read_style(entry: Table, families: Mapping[str, list[str]]) -> Style:
    written = viseme_table()

    def factors(values: Mapping[str, float], least: float = 0.0) -> Floats:
        checked = {name: within(value, least, 20) for name, value in values.items()}
        return per_parameter(checked, written.articulators, default=1.0)

    def by_viseme(key: str) -> dict[str, Mapping[str, float]]:
        return {
            one_of(viseme, written.visemes): values
            for family, values in entry.get(key, {}).items()
            for viseme in families[one_of(family, families)]
        }

    for key in entry:
        one_of(key, ("above", "below", "falloff", "shift", "dominance"))
    return Style(
        above=factors(entry.get("above", {})),
        below=factors(entry.get("below", {})),
        falloff=factors(entry.get("falloff", {}), least=0.05),
        shifts={k: per_parameter(v, written.articulators) for k, v in by_viseme("shift").items()},
        dominance={k: factors(v, least=0.05) for k, v in by_viseme("dominance").items()},
    )
