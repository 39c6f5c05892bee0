"""The numbers in presets/appraisal.toml."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.presets import Table, from_preset, within
from .emotions import DRIVES


@dataclass(frozen=True)
class Rules:
    effects: Mapping[str, float]
    likelihoods: Mapping[str, float]
    default_likelihood: float
    praises: Mapping[str, float]
    liking_rate: float
    prior_observations: float
    replan_drift: float
    drive_rise: Floats
    need_level: float


@from_preset("appraisal")
def rules(table: Table) -> Rules:
    likelihoods = {word: within(p, 0, 1) for word, p in table["likelihoods"].items()}
    return Rules(
        effects={word: within(impact, -1, 1) for word, impact in table["effects"].items()},
        likelihoods=likelihoods,
        default_likelihood=likelihoods["possible"],
        praises={word: within(praise, -1, 1) for word, praise in table["praises"].items()},
        liking_rate=within(table["learning"]["liking_rate"], 0, 1),
        prior_observations=within(table["learning"]["prior_observations"], 0, 1e9),
        replan_drift=within(table["learning"]["replan_drift"], 0, 1),
        drive_rise=np.array([within(table["body"]["rise"][drive], 0, 1) for drive in DRIVES]),
        need_level=within(table["body"]["need_level"], 0, 1),
    )
