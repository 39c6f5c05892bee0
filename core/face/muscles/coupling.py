"""From the controls to what the muscles really do. The solver and the shape keys share this."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...base.arrays import Floats, smoothstep
from ..controls import ROTATIONS
from ..eye_range import gaze_limits

BLINK = "orbicularis_palpebralis"
GAZE = tuple(f"lids follow gaze {way}.{side}" for way in ("up", "down") for side in "LR")
"""Activations that have no muscle."""
WIDE_LID_SLACK = 0.7
"""A lid that is already wide has this much less far to go when the eye looks up."""
_WINK_FROM = (0.2, 0.5)
"""One lid that is this much further shut than the other is, by degrees, meant as a wink."""


def squeeze_winks(controls: Mapping[str, Floats]) -> dict[str, Floats]:
    """Shutting one eye alone also squeezes it, by half its closure (Bui, section 2.4.3).

    This is not among the `activations`, as a key for one lid must show that lid and no more.
    """
    coupled = dict(controls)
    for side, other in ("LR", "RL"):
        closing = np.clip(controls.get(f"{BLINK}.{side}", 0.0), 0, 1)
        alone = smoothstep(
            *_WINK_FROM, closing - np.clip(controls.get(f"{BLINK}.{other}", 0), 0, 1)
        )
        if alone.any():
            squeeze = f"lid_squeeze.{side}"
            coupled[squeeze] = np.maximum(controls.get(squeeze, 0.0), alone * closing / 2)
    return coupled


def activations(controls: Mapping[str, Floats | float]) -> dict[str, Floats]:
    """Contractions held to 0..1, with the lids' couplings. Values may be curves over frames."""
    active = {
        name: np.minimum(np.fmax(value, 0.0), 1.0)  # `fmax` makes 0 of a NaN.
        for name, value in controls.items()
        if name not in ROTATIONS
    }
    limits = gaze_limits()
    pitch = np.nan_to_num(controls.get("eye_pitch", 0.0))
    up, down = np.clip(pitch / limits.up_deg, 0, 1), np.clip(-pitch / limits.down_deg, 0, 1)
    for side in "LR":
        # The thesis prints max(1, 2 · squeeze), which would never let the eye open.
        squeezed_shut = np.minimum(1.0, 2 * active.get(f"lid_squeeze.{side}", 0.0))
        closing = np.maximum(active.get(f"{BLINK}.{side}", 0.0), squeezed_shut)
        slack = 1 - WIDE_LID_SLACK * active.get(f"levator_palpebrae.{side}", 0.0)
        active[f"{BLINK}.{side}"] = closing
        active[f"lids follow gaze up.{side}"] = up * (1 - closing) * slack
        active[f"lids follow gaze down.{side}"] = down * (1 - closing)
    return active
