"""Stylised heads that the fit was not developed on: how sound their rigs are, and the GA's part."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from myoface.core.base.errors import MyofaceError
from myoface.core.fit.retarget import fit_head
from myoface.core.rigging import RigOptions, plan_rig
from myoface.tools.generated.stylised import STYLES, stylised_scan
from myoface.tools.measures.labelled import landmark_error_mm

from . import Figure

_HEADS = 20
_HELD_OUT_SEED = 7311  # Tune on another.


@dataclass(frozen=True)
class Outcome:
    """One head, rigged in own mode with no pins."""

    style: str
    faults: tuple[str, ...]
    error_mm: float
    without_ga_mm: float


def run() -> Iterator[Figure]:
    found = [outcome for outcome in rig_heads(_HELD_OUT_SEED) if outcome]
    broken = [outcome.style for outcome in found if outcome.faults]
    with_ga, without = np.mean([(each.error_mm, each.without_ga_mm) for each in found], axis=0)
    yield Figure(f"Faces found, of {_HEADS} stylised heads", str(len(found)), target="all")
    yield Figure("Their rigs that fail the trial", ", ".join(broken) or "none", target="none")
    yield Figure(
        "Their landmark error",
        f"{with_ga:.2f} mm",
        f"without the GA: {without:.2f} mm",
        "15% lower",
    )


def rig_heads(seed: int) -> Iterator[Outcome | None]:
    """A head of each style in turn. None stands for one that is refused."""
    for number, style in zip(range(_HEADS), itertools.cycle(STYLES)):
        head = stylised_scan(np.random.default_rng([seed, number]), STYLES[style])
        try:
            plan = plan_rig(head.scan, RigOptions(mode="own"))
        except MyofaceError:
            yield None
            continue
        without = fit_head(head.scan, np.random.default_rng(0), use_ga=False)
        errors_mm = (landmark_error_mm(fit, head.landmarks) for fit in (plan.fit, without))
        yield Outcome(style, plan.trial.faults, *errors_mm)
