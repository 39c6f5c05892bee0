"""From the six emotions to the face: the mode selector (Bui, 6.4), the rules and gains.

The thesis shows one emotion alone when it has a lead, and the earlier paper when the second is
faint. Here either will do: with the lead alone, a lone mild emotion shows half a face. Ties go by
the order of `EMOTIONS`, so that a bake repeats.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..base.errors import MyofaceError
from ..base.names import describe_unknown
from ..base.presets import Table, finite, from_preset
from ..face.controls import EMOTIONS
from .poses import Pose, clip_pose, read_pose, strongest_curves, weighted_sum
from .rules import rule_bases

_Levels = Mapping[str, Mapping[int, Floats]]
"""By emotion and muscle number, a level over time."""
_Gains = Mapping[str, tuple[float, float, float]]
"""By control, its contraction at each of `_GAIN_LEVELS`."""

_GAIN_LEVELS = (0.0, 0.5, 1.0)


@dataclass(frozen=True, eq=False)
class _Display:
    lead: tuple[float, float]
    second: tuple[float, float]
    overtake: float
    gains: Mapping[str, Mapping[int, _Gains]]


@from_preset("emotion_display")
def _display(table: Table) -> _Display:
    mode = table["mode"]
    (blend_lead, single_lead), (blend_second, single_second) = mode["lead"], mode["second"]
    if not (blend_lead < single_lead and blend_second > single_second and mode["overtake"] > 0):
        raise ValueError("each cross-fade of the mode needs a width")
    return _Display(
        lead=(finite(blend_lead), finite(single_lead)),
        second=(finite(blend_second), finite(single_second)),
        overtake=finite(mode["overtake"]),
        gains={
            emotion: {int(m[1:]): _read_gains(row) for m, row in table["gains"][emotion].items()}
            for emotion in EMOTIONS
        },
    )


def _read_gains(table: Table) -> _Gains:
    pairs = {name: g if isinstance(g, list) else (g / 2, g) for name, g in table.items()}
    half = read_pose({name: gain for name, (gain, _) in pairs.items()})
    full = read_pose({name: gain for name, (_, gain) in pairs.items()})
    return {control: (0.0, half[control], full[control]) for control in full}


def emotion_curves(emotions: Mapping[str, Floats]) -> dict[str, Floats]:
    """Contractions over time from intensities (T,) of the six emotions, which run from 0 to 1."""
    if not emotions:
        return {}
    modes = _select_modes(_check_intensities(emotions))
    curves = weighted_sum((_apply_gains(levels), weight) for weight, levels in modes)
    return {control: np.clip(v, 0.0, 1.0) for control, v in curves.items() if v.any()}


def emotion_pose(emotions: Mapping[str, float]) -> Pose:
    """The contractions that show one emotional state."""
    return dict(
        _show_state(
            tuple((name, float(v)) for name, v in emotions.items()), rule_bases(), _display()
        )
    )


@functools.lru_cache(maxsize=256)
def _show_state(state: tuple[tuple[str, float], ...], *_presets: object) -> Pose:
    """Scripts ask for the same few again and again. The presets are there to key the cache."""
    curves = emotion_curves({name: np.array([value]) for name, value in state})
    return clip_pose({control: values[0] for control, values in curves.items()})


def _check_intensities(emotions: Mapping[str, Floats]) -> dict[str, Floats]:
    for name, values in emotions.items():
        if name not in EMOTIONS:
            raise MyofaceError(describe_unknown("basic emotion", name, EMOTIONS))
        if not np.isfinite(values).all():
            raise MyofaceError(f"the intensity of {name} must be a number from 0 to 1.")
    rest = np.zeros(np.shape(next(iter(emotions.values()))))
    return {emotion: np.clip(emotions.get(emotion, rest), 0.0, 1.0) for emotion in EMOTIONS}


def _select_modes(intensities: Mapping[str, Floats]) -> Iterator[tuple[Floats, _Levels]]:
    """Each single expression and blend that shows at some time, with its weight over time."""
    rules, display = rule_bases(), _display()
    for (first, second), weight in _leading_pairs(intensities, display.overtake).items():
        top, next_ = intensities[first], intensities[second]
        alone = np.maximum(
            smoothstep(*display.lead, top - next_), smoothstep(*display.second, next_)
        )
        if (first, second) not in rules.blends:
            alone = np.ones_like(alone)
        yield weight * alone, {first: rules.single(first, top)}
        if (alone < 1.0).any():
            blend = {
                first: rules.blend(first, second, top, next_),
                second: rules.blend(second, first, next_, top),
            }
            yield weight * (1.0 - alone), blend


def _leading_pairs(
    intensities: Mapping[str, Floats], overtake: float
) -> dict[tuple[str, str], Floats]:
    """How far each ordered pair is the strongest two. The weights sum to 1.

    Ranks are soft, so that the face does not jump when one emotion passes another.
    """
    beats = {}
    for earlier, later in itertools.combinations(EMOTIONS, 2):
        excess = 1.0 - (intensities[earlier] + 1e-9) / (intensities[later] + 1e-9)
        beats[later, earlier] = smoothstep(0.0, overtake, excess)
        beats[earlier, later] = 1.0 - beats[later, earlier]
    weights = {}
    for pair in itertools.permutations(EMOTIONS, 2):
        rest = [beats[one, other] for one in pair for other in EMOTIONS if other not in pair]
        weights[pair[0], pair[1]] = beats[pair[0], pair[1]] * np.prod(rest, axis=0)
    total = sum(weights.values())
    return {pair: weight / total for pair, weight in weights.items() if weight.any()}


def _apply_gains(levels: _Levels) -> dict[str, Floats]:
    """Apply the gains. Where two muscles move one control, the larger wins."""
    gains = _display().gains
    return strongest_curves(
        *(
            {control: np.interp(level, _GAIN_LEVELS, gain)}
            for emotion, muscles in levels.items()
            for muscle, level in muscles.items()
            for control, gain in gains[emotion].get(muscle, {}).items()
        )
    )
