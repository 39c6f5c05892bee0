"""An appraisal as text: the table of emotions, and why each arose."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats
from ..base.rows import format_csv
from .appraisal import Appraisal, Moment
from .emotions import FEELINGS

_ROWS_PER_SHOT_SECOND = 10
_NOTABLE_RISE = 0.02


def round_step(longest: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is no more than `longest`."""
    decade = 10.0 ** math.floor(math.log10(longest) + 1e-9)
    return max(multiple * decade for multiple in (1, 2, 5) if multiple * decade < longest * 1.001)


def sample_times(appraisal: Appraisal) -> Floats:
    """Round steps of the scenario's clock, ten or more a second of the shot, and every event."""
    clock = appraisal.scenario.clock
    step = round_step(1.0 / (_ROWS_PER_SHOT_SECOND * clock.seconds_per_unit))
    events = [moment.time for moment in appraisal.moments]
    return np.unique(np.r_[np.arange(0.0, clock.end, step), clock.end, events].round(9))


def emotions_csv(appraisal: Appraisal) -> str:
    """`time`, then a column for each emotion."""
    times = sample_times(appraisal)
    rows = (
        [f"{time:.12g}", *(f"{value:.4f}" for value in values)]
        for time, values in zip(times, appraisal.at(times).tolist(), strict=True)
    )
    return format_csv(["time", *FEELINGS], rows)


def explain_appraisal(appraisal: Appraisal) -> str:
    """The emotions that each event raised, and why. Unnamed ones that left moods are skipped."""
    named = {event.what for event in appraisal.scenario.events}
    lines = []
    for moment in appraisal.moments[1:]:
        aroused = (moment.after - moment.before >= _NOTABLE_RISE) & (
            moment.after >= moment.thresholds
        )
        if aroused.any() or moment.what in named:
            rises = list(_describe_rises(moment)) or ["    nothing"]
            lines += [f"{moment.time:g}: {moment.what}", *rises]
    return "\n".join(lines or ["Nothing in this scenario moves the character."]) + "\n"


def _describe_rises(moment: Moment) -> Iterator[str]:
    rises = moment.after - moment.before
    for index in np.argsort(-rises, kind="stable"):
        if rises[index] >= _NOTABLE_RISE:
            name, after = FEELINGS[index], moment.after[index]
            mood = " (a mood)" if after < moment.thresholds[index] else ""
            reasons = "; ".join(cause.reason for cause in moment.causes if cause.feeling == name)
            yield f"    {name} {moment.before[index]:.2f} -> {after:.2f}{mood}: {reasons}"
