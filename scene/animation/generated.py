"""The generated layer: an action made from a character's passages, which can be made again.

The action keeps a ledger of the keys that each passage gave it. So a passage that has only moved
is not played again, and keys that were edited by hand are known, and kept on a layer of their own.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.progress import Steps, run_steps
from ...core.lines.passages import Passage
from ...core.lines.playing import play_passage
from ...core.performance.thinning import thin
from ..access import has_property, replace_property
from ..meshes import read_array
from .keyframes import choose_keys, set_keys
from .layers import EDITS, GENERATED, Layer, find_layer, open_layer
from .puppet import Controls, Puppet, Track

_LEDGER = "myoface_ledger"
_EDIT_TOLERANCE = 1e-3
_Layout = list[tuple[str, int, int]]
"""Each passage's signature, first frame and length."""


def write_passages(
    face: Puppet,
    passages: Sequence[Passage],
    anew: bool = False,
    ready: Mapping[str, bytes] | None = None,
) -> list[str]:
    """Make the face's generated keys those of these passages, and give any warning.

    With `anew`, every passage is played again, as is needed after a preset has changed.
    `ready` has what `key_passage` has given already, by signature.
    """
    tracks = face.tracks({})
    blocks = list(dict.fromkeys(track.block for track in tracks))
    names = [track.name for track in tracks]
    layout: _Layout = [(each.signature, each.frames.start, each.length) for each in passages]
    found = [find_layer(block, GENERATED) for block in blocks]
    ledger = _find_ledger(found)
    old_names, old_layout = json.loads(ledger.get("plan", "[[], []]"))
    is_same = old_names == names and old_layout == [list(each) for each in layout]
    if not anew and (is_same and all(found) if layout else not any(found)):
        return []

    stored = {name: bytes(keys) for name, keys in ledger.get("keys", {}).items()}
    before = dict(zip(old_names, _assemble(old_layout, stored, len(old_names)), strict=True))
    keys = {**(stored if old_names == names and not anew else {}), **(ready or {})}
    for passage in passages:
        if passage.signature not in keys:
            keys[passage.signature] = run_steps(key_passage(face, passage, play_passage(passage)))

    layers = open_layer(blocks, GENERATED, f"{face.skin.name} performance")
    edited = [
        track.name
        for track, wanted in zip(tracks, _assemble(layout, keys, len(names)), strict=True)
        if _replace_curve(face, layers[track.block], track, before.get(track.name), wanted)
    ]
    for layer in layers.values():
        layer.fit_strip()
    used = {signature: keys[signature] for signature, _, _ in layout}
    ledger = {"plan": json.dumps([names, layout]), "keys": used}
    replace_property(layers[blocks[0]].action, _LEDGER, ledger)
    if not edited:
        return []
    return [
        f"your edits to the generated curves ({', '.join(edited)}) now add to them from the NLA "
        f"track {EDITS.track!r}. Keys on the controls need no such rescue."
    ]


def list_unkeyed(face: Puppet, passages: Sequence[Passage]) -> list[Passage]:
    """Those that the face's ledger lacks."""
    blocks = dict.fromkeys(track.block for track in face.tracks({}))
    keyed = _find_ledger([find_layer(block, GENERATED) for block in blocks]).get("keys", {})
    return [passage for passage in passages if passage.signature not in keyed]


def key_passage(face: Puppet, passage: Passage, controls: Controls) -> Steps[bytes]:
    """Rows of float32: the track's number, the frame within the passage, the value, is it held."""
    tracks, rows = face.tracks(controls) if controls else [], [np.zeros((0, 4))]
    for number, track in enumerate(tracks):
        if track.values.any():
            yield number / len(tracks), "Choosing keys"
            frames = choose_keys(track, passage.tolerance, is_stepped=passage.step > 1)
            columns = np.broadcast_arrays(number, frames, track.values[frames], passage.step > 1)
            rows.append(np.column_stack(columns))
    return np.concatenate(rows).astype(np.float32).tobytes()


def _find_ledger(layers: Sequence[Layer | None]) -> Any:
    return next((x.action[_LEDGER] for x in layers if x and has_property(x.action, _LEDGER)), {})


def _assemble(layout: Sequence[Any], keys: dict[str, bytes], count: int) -> list[Floats]:
    """For each track, the rows (frame, value, is it held) of its whole curve."""
    parts = [
        np.frombuffer(keys[signature], np.float32).reshape(-1, 4) for signature, _, _ in layout
    ]
    rows = np.concatenate([np.zeros((0, 4), np.float32), *parts])
    starts, lengths = np.array([each[1:] for each in layout], int).reshape(-1, 2).T
    passage = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    rows[:, 1] += starts[passage]

    # A track that rests in a passage has no keys from it, so it is pinned to 0 at both ends.
    rests = np.ones((len(parts), count), bool)
    rests[passage, rows[:, 0].astype(int)] = False
    resting, track = np.nonzero(rests)
    is_long = lengths[resting] > 1
    pinned = np.zeros((len(track) + is_long.sum(), 4), np.float32)
    pinned[:, 0] = np.hstack([track, track[is_long]])
    pinned[:, 1] = np.hstack([starts[resting], (starts + lengths - 1)[resting[is_long]]])
    rows = np.concatenate([rows, pinned])
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]

    # A key at 0 is needed only beside one of its own track that is not.
    moves, is_joined = rows[:, 2] != 0, np.diff(rows[:, 0]) == 0
    needed = moves.copy()
    needed[1:] |= moves[:-1] & is_joined
    needed[:-1] |= moves[1:] & is_joined
    rows = rows[needed]
    return np.split(rows[:, 1:], np.searchsorted(rows[:, 0], np.arange(1, count)))[:count]


def _replace_curve(
    face: Puppet, layer: Layer, track: Track, old: Floats | None, new: Floats
) -> bool:
    """Give a curve its new keys, and say whether edits by hand had to be moved out of the way.

    `old` is what the ledger holds: None for a track that the face did not have then.
    """
    curve = layer.curves.find(track.path, index=track.index)
    if old is not None and np.array_equal(old, new) and (curve is not None or not len(new)):
        return False
    is_edited = curve is not None and old is not None and _keep_edits(face, track, curve, old)
    if len(new):
        set_keys(curve or layer.add_curve(track), new[:, :2], is_held=new[:, 2] > 0)
    elif curve is not None:
        layer.curves.remove(curve)
        track.set(0.0)
    return is_edited


def _keep_edits(face: Puppet, track: Track, curve: bpy.types.FCurve, written: Floats) -> bool:
    """Add what a curve differs by from its ledger to the layer of edits."""
    shown = read_array(curve.keyframe_points, "co", np.float32, 2)
    if np.array_equal(shown, written[:, :2]) or not len(shown):
        return False
    ends = np.hstack([shown[:, 0], written[:, 0]])
    frames = np.arange(np.floor(ends.min()), np.ceil(ends.max()) + 1)
    change = _sample(curve.evaluate, frames)
    if len(written):
        last = written[(np.searchsorted(written[:, 0], frames, "right") - 1).clip(0)]
        change -= np.where(last[:, 2], last[:, 1], np.interp(frames, *written[:, :2].T))
    if np.abs(change).max() < _EDIT_TOLERANCE * track.full:
        return False

    layer = open_layer([track.block], EDITS, f"{face.skin.name} edits")[track.block]
    edits = layer.curves.find(track.path, index=track.index) or layer.add_curve(track)
    if edits.keyframe_points:
        wider = np.arange(min(frames[0], edits.range()[0]), max(frames[-1], edits.range()[1]) + 1)
        frames, change = wider, np.interp(wider, frames, change) + _sample(edits.evaluate, wider)
    kept = thin(change.round(5), _EDIT_TOLERANCE * track.full)
    set_keys(edits, np.column_stack([frames[kept], change[kept]]))
    layer.fit_strip()
    return True


def _sample(evaluate: Callable[[float], float], frames: Floats) -> Floats:
    return np.fromiter(map(evaluate, frames.tolist()), float, len(frames))
