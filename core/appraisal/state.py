"""The state: impulses raise it, other emotions damp them, it decays (Bui, 5.6.3, 5.6.4).

Departures from the thesis: decay is a half-life in seconds of the shot, so neither the frame rate
nor the clock changes it. Hope and fear stand at their level while a goal is open, instead of piling
up with each step.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from .emotions import Temperament


def decay(
    intensities: Floats, standing: Floats, elapsed_s: Floats | float, half_lives_s: Floats
) -> Floats:
    """Intensities after a while. Each halves its distance to its standing level every half-life.

    That level is 0, except for the hope and fear that an open goal keeps alive.
    """
    return standing + (intensities - standing) * np.exp2(-elapsed_s / half_lives_s)


def apply_impulses(
    intensities: Floats, impulses: Floats, thresholds: Floats, temperament: Temperament
) -> Floats:
    """Intensities just after impulses: Ei = min(wi, Ei + Ii (1 - sum over j of Mji Sj / wj)).

    w is the ceiling and M the inhibition. S is the intensity of an emotion, and 0 for a mood.
    """
    active = np.where(intensities >= thresholds, intensities, 0.0)
    openness = 1.0 - (active / temperament.ceilings) @ temperament.inhibition
    return np.minimum(temperament.ceilings, intensities + impulses * openness.clip(0.0, 1.0))
