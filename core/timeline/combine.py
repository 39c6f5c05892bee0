"""The six channels become one set of control curves."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats, saturate
from ..face.controls import CONTROLS
from ..face.muscles.coupling import squeeze_winks
from ..performance.grid import Curves
from ..speech.visemes.contacts import CONTACTS, make_way
from .aiming import aim_head_and_eyes
from .asymmetry import make_lopsided
from .conflicts import resolve_conflicts

_AT_REST = 1e-4


def combine(
    channels: Mapping[str, Mapping[str, Floats]],
    times_s: Floats,
    smile_above_speech: bool = False,
    character_seed: int | None = None,
) -> Curves:
    """Combine `Performance.channels`, over its `times_s`. A channel that is absent rests.

    With no `character_seed` it is nobody's face yet, and has no lasting asymmetry.
    """
    # Channel by channel, so that a blink of the other eye does not undo a wink.
    face = resolve_conflicts(
        {name: squeeze_winks(curves) for name, curves in channels.items()}, smile_above_speech
    )
    if character_seed is not None:
        face = make_lopsided(face, character_seed)
    spoken = channels.get("speech", {})
    face = make_way(face, {contact: spoken[contact] for contact in CONTACTS if contact in spoken})
    curves = {control: saturate(values) for control, values in face.items()}
    curves |= aim_head_and_eyes(channels.get("head", {}), channels.get("gaze", {}), len(times_s))
    moving = {name: np.where(np.abs(v) > _AT_REST, v, 0.0) for name, v in curves.items()}
    return {name: moving[name] for name in CONTROLS if name in moving and moving[name].any()}
