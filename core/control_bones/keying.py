"""From generated animation to a few Bézier keys on the control bones.

The channels start out exact on every frame. Those that the face can do without are dropped. Then
each in turn gets the fewest keys that keep the face within the tolerance, given the errors that
the others have already made.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import require_range
from ..face.controls import ROTATIONS
from ..face.solver import FaceModel
from .assign import assign_channels
from .bezier import Keys, fit_keys
from .bones import list_channels, place_bones
from .channels import Channel, drive_controls
from .draft import Draft, drive
from .probes import measure_distances, pick_distinct, probe_head
from .pruning import prune_channels

TOLERANCE_MM = 1.0
LINE_TOLERANCE_MM = 0.9 * TOLERANCE_MM
"""The generated keys, which are what the user saw, stray a little from the exact curves too."""

_PROBES = 400
_FIRST_SHARE, _LAST_SHARE = 0.8, 0.92
"""Of the tolerance. It is let out by degrees, so that the last curves are left some."""
_RETRY_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class KeyedLine:
    curves: Mapping[Channel, Keys]
    """Frame 0 is the first of the controls. Channels that are absent rest."""
    error_mm: float
    """The furthest that any point of the head is from the generated face, on any frame."""
    unreached: tuple[str, ...]
    """Controls that the bones cannot give in full, such as a user's own muscles.

    Only these can take `error_mm` over the tolerance.
    """


def key_controls(
    model: FaceModel, controls: Mapping[str, Floats], tolerance_mm: float = TOLERANCE_MM
) -> KeyedLine:
    """Keys that give the same face as controls with a value for each frame, in their place."""
    require_range("the tolerance in mm", tolerance_mm, 0.1, 10.0)
    frames = max(map(len, controls.values()), default=0)
    if not frames:
        return KeyedLine({}, 0.0, ())
    controls = drive_controls((), {}, {name: np.nan_to_num(v) for name, v in controls.items()})
    exact = assign_channels(list_channels(place_bones(model)), controls)
    reached, everywhere = drive(exact), probe_head(model)
    watched, budget_mm = pick_distinct(everywhere, _PROBES), tolerance_mm
    while True:
        curves = _simplify(Draft(everywhere.select(watched), exact, frames), budget_mm)
        keyed = drive({c: keys.evaluate(np.arange(frames)) for c, keys in curves.items()})
        distances = measure_distances(everywhere, reached, keyed, frames)
        if distances.max() <= tolerance_mm:
            break
        # A point that was not watched has strayed.
        watched = np.union1d(watched, np.flatnonzero(distances[:-1] > _LAST_SHARE * tolerance_mm))
        budget_mm *= _RETRY_SHARE

    if unreached := _find_unreached(model, controls, reached):
        distances = measure_distances(everywhere, controls, keyed, frames)
    return KeyedLine(curves, float(distances.max()), unreached)


def _simplify(draft: Draft, budget_mm: float) -> dict[Channel, Keys]:
    needed = prune_channels(draft, _FIRST_SHARE * budget_mm, _LAST_SHARE * budget_mm)
    shares = np.linspace(_FIRST_SHARE, _LAST_SHARE, len(needed))
    curves = {
        channel: _key_channel(draft, channel, share * budget_mm)
        for channel, share in zip(needed, shares, strict=True)
    }
    # One that was nearly dropped may have come out flat.
    return {channel: keys for channel, keys in curves.items() if draft.moves(channel)}


def _key_channel(draft: Draft, channel: Channel, limit_mm: float) -> Keys:
    corridor = draft.find_corridor(channel, limit_mm)
    while True:
        keys = fit_keys(corridor)
        values = keys.evaluate(np.arange(draft.frames))
        spoilt = draft.attempt({channel: values}, limit_mm)
        if not spoilt.any():
            return keys
        # The face is not quite linear. Where that showed, the walls move in.
        reach = np.where(spoilt, np.abs(values - corridor.aim) / 2, np.inf)
        corridor = replace(
            corridor,
            low=np.maximum(corridor.low, corridor.aim - reach),
            high=np.minimum(corridor.high, corridor.aim + reach),
        )


def _find_unreached(
    model: FaceModel, controls: Mapping[str, Floats], reached: Mapping[str, Floats]
) -> tuple[str, ...]:
    return tuple(
        name
        for name in (*(muscle.name for muscle in model.muscles), *ROTATIONS)
        if not np.allclose(controls.get(name, 0.0), reached.get(name, 0.0), atol=1e-6)
    )
