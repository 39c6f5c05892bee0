"""What a character does while it is silent: it idles, or it listens."""

from __future__ import annotations

import numpy as np

from ..script.script import Action, Anchor, Blink, Cue, Look, Manner, Meaning, Script, Stroke
from ..timeline.tuning import tuning
from .passages import Passage

_NOD_S = 0.9
_NODS_APART_S = 1.2
_OUT_OF_STEP_S = 0.4
"""Two who listen to one speaker do not look away on the same frame."""


def script_pause(passage: Passage, rng: np.random.Generator) -> Script:
    """A listener mostly watches the speaker, and answers the ends of clauses with small signs.

    With nobody to hear there are no cues, and the channels' idle motion is all that plays.
    """
    usual, duration_s = tuning().listening, passage.length / passage.fps
    cues = [_cue(Look("at"), 0.0, duration_s)] if passage.is_listening else []
    for start_s, end_s in passage.averted_s:
        early_s = rng.uniform(0.0, _OUT_OF_STEP_S)
        glance = Anchor(start_s - early_s), Anchor(end_s - early_s)
        cues.append(Cue(Look("away"), *glance, Manner(exact=True)))
    rested_s = 0.0
    for end_s in sorted(passage.heard_s):
        # A nod that the pause's end would cut off comes early: listeners foresee a turn's end.
        time_s = min(end_s + usual.reaction_s, duration_s - _NOD_S)
        if time_s < rested_s:
            continue
        is_first = rested_s == 0.0
        if is_first or rng.random() < usual.nod_chance:
            size = usual.nod_size * rng.uniform(0.7, 1.3)
            cues.append(_cue(Stroke("nod"), time_s, time_s, size))
            if rng.random() < usual.brows_chance:
                cues.append(
                    _cue(Meaning("signal", "raisebrows"), time_s, time_s + _NOD_S / 2, size)
                )
            rested_s = time_s + _NODS_APART_S
        if rng.random() < usual.blink_chance:
            cues.append(_cue(Blink(), time_s, time_s))
    return Script(cues=tuple(cues))


def _cue(action: Action, start_s: float, end_s: float, intensity: float = 1.0) -> Cue:
    return Cue(action, Anchor(start_s), Anchor(end_s), Manner(intensity=intensity))
