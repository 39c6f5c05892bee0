"""Lines turned into keys on the control bones: how few, how close and how fast."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.control_bones.draft import drive
from ...core.control_bones.keying import LINE_TOLERANCE_MM, key_controls
from ...core.face.head import built_in_head
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.solver import FaceModel
from ...core.performance.performance import sample_frames
from ...core.script import parse_script
from ...core.timeline.acting import Direction
from ...core.timeline.combine import combine
from ..perform import perform
from . import Figure

LINES = (
    "My brother keeps pigeons on the roof.",
    "Put the big purple box by the back door.",
    "Is the *last* train to Bristol still running?",
    "Three thin thieves took the little kettle.",
    "[joy] What a marvellous birthday present!",
    "[joy] I passed, and with *top* marks too!",
    "[sadness] Nobody remembered to come by.",
    "[anger] You promised me it would be paid!",
    "[anger] Move that van off my *property*!",
    "[fear] Please, put the knife down, Martin.",
    "[surprise] You bought a *boat* last month?",
    "[disgust] This milk smells absolutely foul.",
    "[contempt] Perhaps you people know better.",
    "[relief] The baby is finally fast asleep.",
    "[surprise] Oh! [joy] It's you, my dear Pam!",
    "[sadness] He's gone. [anger] Blame Philip.",
)
"""Each lasts about 3.5 seconds. None was used to tune the method."""
RATES_FPS = (24, 30)


def run() -> Iterator[Figure]:
    model = FaceModel(built_in_head(), place_muscles(built_in_head()))
    takes = [perform(parse_script(line), Direction(seed=n)) for n, line in enumerate(LINES)]
    takes = [
        replace(take, curves=combine(take.channels, take.times_s, character_seed=n))
        for n, take in enumerate(takes)
    ]
    curves, keys, errors_mm, seconds, seals = [], [], [], [], []
    for controls in (sample_frames(take, fps) for take in takes for fps in RATES_FPS):
        start = time.process_time()
        line = key_controls(model, controls, LINE_TOLERANCE_MM)
        seconds.append(time.process_time() - start)
        curves.append(len(line.curves))
        keys.append(sum(len(curve.frames) for curve in line.curves.values()))
        errors_mm.append(line.error_mm)
        closed = np.flatnonzero(controls.get("lip_seal", np.zeros(0)) == 1)
        keyed = drive({channel: curve.evaluate(closed) for channel, curve in line.curves.items()})
        seals += list(keyed.get("lip_seal", np.zeros(len(closed))) > 1 - 1e-6)

    lengths_s = [take.duration_s for take in takes]
    kind = f"{len(LINES)} lines of {min(lengths_s):.1f} to {max(lengths_s):.1f} s, 24 and 30 fps"
    yield Figure(f"A line as keys ({kind}): curves", _describe(curves), target="at most 30")
    yield Figure("A line as keys: keys", _describe(keys), target="at most 300")
    yield Figure("A line as keys: largest error", f"{max(errors_mm):.2f} mm", target="1 mm")
    yield Figure(
        "A line as keys: closed frames kept", f"{sum(seals)} of {len(seals)}", target="all"
    )
    yield Figure("A line as keys: processor time", f"median {statistics.median(seconds):.1f} s")


def _describe(counts: list[int]) -> str:
    return f"median {statistics.median(counts):.0f}, most {max(counts)}"
