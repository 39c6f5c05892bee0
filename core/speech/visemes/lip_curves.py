"""Timed phones into curves for the lips, the jaw and the tongue."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...base.arrays import Floats, saturate
from ...base.errors import MyofaceError, require_range
from ..registers import USUAL_REGISTER
from ..timed_speech import Speech
from . import dominance, greta
from .contacts import contact_curves, make_way
from .effort import scale_targets
from .emotion import apply_emotion
from .pauses import fill_silences, speech_gate
from .segments import anticipate_labials, magnitudes, soften_final_r, split_phones
from .styles import STYLES, lip_styles
from .table import LIP_PARAMETERS, PARAMETERS, viseme_table
from .tuning import ARTICULATIONS, TENSIONS, tuning

MODELS = ("dominance", "greta")

_LIPS = slice(len(LIP_PARAMETERS))
_TONGUE = slice(len(LIP_PARAMETERS), None)
_HEIGHTS = [PARAMETERS.index(name) for name in ("upper", "lower")]
_PROTRUSIONS = [PARAMETERS.index(name) for name in ("upper_out", "lower_out")]
_WIDTH = PARAMETERS.index("width")
_NEGLIGIBLE = 1e-3
"""Taken off every control, so that rest is exactly 0 and costs Blender nothing."""


@dataclass(frozen=True)
class LipSettings:
    model: str = "dominance"
    """One of `MODELS`."""
    tension: str = "normal"
    """One of `TENSIONS`: how hard closed lips press, and how thin stretched ones get."""
    articulation: str = "medium"
    """One of `ARTICULATIONS`: how large the movements are."""
    crispness: float = 0.5
    """0 melts each shape into the next; 1 hits every one."""
    style: str = "natural"
    """One of `STYLES`: as people move, or broader."""

    def __post_init__(self) -> None:
        choices = {"model": MODELS, "tension": TENSIONS, "articulation": ARTICULATIONS}
        for setting, known in (choices | {"style": STYLES}).items():
            if (value := getattr(self, setting)) not in known:
                raise MyofaceError(
                    f"there is no lip {setting} {value!r}. Choose from {', '.join(known)}."
                )
        require_range("crispness", self.crispness, 0, 1)


def lip_curves(
    speech: Speech,
    times_s: Floats,
    settings: LipSettings,
    emotions: Mapping[str, Floats] | None = None,
    register: str = USUAL_REGISTER,
) -> dict[str, Floats]:
    """Each control that speech moves, over the even grid `times_s`.

    `emotions` gives intensities over the same grid. They change how the mouth speaks; the
    expression itself is not included.
    """
    parameters = lip_parameters(speech, times_s, settings, emotions, register)
    contacts = contact_curves(speech.phones, times_s)
    return make_way(_map_to_controls(parameters, settings.tension), contacts) | contacts


def lip_parameters(
    speech: Speech,
    times_s: Floats,
    settings: LipSettings,
    emotions: Mapping[str, Floats] | None = None,
    register: str = USUAL_REGISTER,
) -> Floats:
    """Curves (times, `PARAMETERS`), before they become controls and contacts are made."""
    if not speech.phones or not len(times_s):
        return np.zeros((len(times_s), len(PARAMETERS)))
    tuned, style = tuning(), lip_styles()[settings.style]
    segments = fill_silences(anticipate_labials(soften_final_r(list(split_phones(speech.phones)))))
    table = style.visemes()
    visemes = [table[segment.viseme] for segment in segments]
    targets = np.array([viseme.target for viseme in visemes])
    targets = scale_targets(segments, targets, speech, settings.articulation, register)
    targets[[segment.is_held for segment in segments], _TONGUE] = 0.0

    heard_s = times_s + tuned.timing.lead_s
    crispness = np.interp(settings.crispness, (0, 1), tuned.size.crispness)
    falloff_per_s = tuned.falloff_per_s * style.falloff * crispness
    weights = magnitudes(segments, visemes)
    curves = dominance.blend(segments, targets, weights, falloff_per_s, heard_s)
    if settings.model == "greta":  # It has no tongue, which keeps the blend above.
        curves[:, _LIPS] = greta.interpolate(segments, visemes, targets, heard_s)[:, _LIPS]
    smoothing_s = float(np.interp(settings.crispness, (0, 1), tuned.timing.smoothing_s))
    curves[:, _LIPS] = _smooth(curves[:, _LIPS], times_s, smoothing_s)
    if emotions:
        curves[:, _LIPS] = apply_emotion(curves[:, _LIPS], emotions)
    return curves * speech_gate(segments, heard_s)[:, None]


def viseme_poses(style: str = "cartoon") -> Mapping[str, Mapping[str, float]]:
    """The controls of each of the 15 Oculus visemes, held still. Those at rest are left out.

    Artists sculpt visemes broad, and other programs expect them so.
    """
    poses, visemes = {}, lip_styles()[style].visemes()
    for oculus, name in viseme_table().oculus_names.items():
        viseme = visemes[name]
        contact = {viseme.contact: np.ones(1)} if viseme.contact else {}
        controls = make_way(_map_to_controls(viseme.target[None], "normal"), contact) | contact
        poses[oculus] = {
            key: round(float(value[0]), 2) for key, value in controls.items() if value[0]
        }
    return poses


def _smooth(curves: Floats, times_s: Floats, deviation_s: float) -> Floats:
    if len(times_s) < 2 or not deviation_s:
        return curves
    return gaussian_filter1d(curves, deviation_s / (times_s[1] - times_s[0]), 0, mode="nearest")


def _map_to_controls(parameters: Floats, tension: str) -> dict[str, Floats]:
    """Apply the correlation rules, then map parameters (times, `PARAMETERS`) to controls."""
    tuned = tuning()
    strain = tuned.tension[tension]
    above, below = np.maximum(parameters, 0.0), np.maximum(-parameters, 0.0)
    below[:, _PROTRUSIONS] += tuned.thinning * above[:, [_WIDTH]]
    below[:, _HEIGHTS + _PROTRUSIONS] *= strain
    controls = {control: above @ gains for control, gains in tuned.above.items()}
    for control, gains in tuned.below.items():
        controls[control] = controls.get(control, 0.0) + below @ gains
    return {name: saturate(values - _NEGLIGIBLE) for name, values in controls.items()}
