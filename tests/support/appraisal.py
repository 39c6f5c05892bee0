"""Short ways to write a scenario and feel it."""

from pathlib import Path

import numpy as np

from myoface.core.appraisal.appraisal import appraise
from myoface.core.appraisal.emotions import FEELINGS
from myoface.core.appraisal.personality import named_personality
from myoface.core.appraisal.reading.scenario_file import parse_scenario, read_scenario

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def felt(text, folder=EXAMPLES, seed=0):
    return appraise(parse_scenario(text, "story.toml", folder), np.random.default_rng(seed))


def example(name, personality="neutral", seed=0):
    scenario = read_scenario(EXAMPLES / f"{name}.toml").lived_by(named_personality(personality))
    return appraise(scenario, np.random.default_rng(seed))


def level(appraisal, feeling, times):
    """One emotion's intensity at a time, or at each of several."""
    values = appraisal.at(np.atleast_1d(np.asarray(times, float)))[:, FEELINGS.index(feeling)]
    return values if np.ndim(times) else float(values[0])


def causes(moment):
    """The raw impulse of each emotion that has one."""
    totals = {}
    for cause in moment.causes:
        if cause.amount > 1e-12:
            totals[cause.feeling] = totals.get(cause.feeling, 0.0) + cause.amount
    return totals
