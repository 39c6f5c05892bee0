"""The lexicon: which signals carry each meaning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..base.names import fold_name
from ..base.presets import Table, finite, from_preset
from ..exchange.facs import action_unit_controls, is_action_unit
from ..expression.affects import is_affect
from ..face.controls import CONTRACTIONS, sides
from .script import Action, Blink, Feeling, Gesture, Look, Meaning, Pose, Posture, Stroke

_PLACES = ("whole", "start", "stress", "end")
_SIGNAL_KEYS = {"face", "affect", "head", "stroke", "repeats", "look", "blink", "gesture"}
_TIMING_KEYS = {"when", "length_s", "onset_s", "offset_s", "sustain", "pulse_s", "chance", "beat"}


@dataclass(frozen=True)
class Signal:
    actions: tuple[Action, ...]
    when: str
    length_s: float
    onset_s: float | None
    offset_s: float | None
    sustain: float | None
    pulse_s: float | None
    chance: float
    is_beat: bool


@dataclass(frozen=True)
class StrokeShape:
    axis: str
    angles_deg: tuple[float, ...]
    """The turning points of one cycle."""
    step_s: float
    repeats: int


@dataclass(frozen=True)
class Lexicon:
    """Every key is a folded name."""

    meanings: Mapping[Meaning, tuple[tuple[Signal, float], ...]]
    """The signals of each meaning, with their strengths."""
    names: Mapping[str, Mapping[str, str]]
    """By kind of meaning, its names as they are written."""
    strokes: Mapping[str, StrokeShape]
    regions: Mapping[str, tuple[float, float]]
    """Yaw and pitch in degrees."""


@from_preset("lexicon")
def lexicon(table: Table) -> Lexicon:
    strokes = {fold_name(name): _stroke(entry) for name, entry in table["strokes"].items()}
    regions = {fold_name(name): _region(*angles) for name, angles in table["regions"].items()}
    signals = {name: _signal(entry, strokes, regions) for name, entry in table["signals"].items()}
    kinds = {**table["meanings"], "signal": {name: {name: 1.0} for name in signals}}
    meanings = {}
    for kind, entries in kinds.items():
        for name, entry in entries.items():
            strengths = entries[entry] if isinstance(entry, str) else entry
            meanings[Meaning(kind, fold_name(name))] = tuple(
                (signals[signal], finite(strength))
                for signal, strength in strengths.items()
                if strength > 0
            )
    names = {kind: {fold_name(name): name for name in entries} for kind, entries in kinds.items()}
    return Lexicon(meanings, names, strokes, regions)


def _region(yaw_deg: float, pitch_deg: float) -> tuple[float, float]:
    if not (yaw_deg or pitch_deg):
        raise ValueError("a region cannot lie straight ahead")
    return finite(yaw_deg), finite(pitch_deg)


def _stroke(entry: Table) -> StrokeShape:
    if entry["axis"] not in ("pitch", "yaw", "roll"):
        raise ValueError(f"a stroke's axis is pitch, yaw or roll, not {entry['axis']!r}")
    if not (entry["angles_deg"] and entry["step_s"] > 0 and entry["repeats"] >= 1):
        raise ValueError("a stroke needs angles, a step above 0 and at least one repeat")
    angles_deg = tuple(map(finite, entry["angles_deg"]))
    return StrokeShape(entry["axis"], angles_deg, finite(entry["step_s"]), int(entry["repeats"]))


def _signal(entry: Table, strokes: Mapping[str, object], regions: Mapping[str, object]) -> Signal:
    if unknown := entry.keys() - _SIGNAL_KEYS - _TIMING_KEYS:
        raise ValueError(f"a signal has no {min(unknown)!r}")
    actions: list[Action] = []
    if "face" in entry:
        actions.append(Pose(_contractions(entry["face"])))
    if "affect" in entry:
        if not is_affect(entry["affect"]):
            raise ValueError(f"there is no emotion {entry['affect']!r}")
        actions.append(Feeling(entry["affect"]))
    if "head" in entry:
        actions.append(Posture(**{f"{axis}_deg": finite(v) for axis, v in entry["head"].items()}))
    if "stroke" in entry:
        repeats = int(entry["repeats"]) if "repeats" in entry else None
        actions.append(Stroke(_one_of(entry["stroke"], *strokes), repeats))
    if "look" in entry:
        actions.append(Look(_one_of(entry["look"], "at", "away", *regions)))
    if entry.get("blink"):
        actions.append(Blink())
    if "gesture" in entry:
        actions.append(Gesture(str(entry["gesture"])))
    return Signal(
        tuple(actions),
        when=_one_of(entry.get("when", "whole"), *_PLACES),
        length_s=_optional(entry, "length_s", 0.01, 60.0) or 0.6,
        onset_s=_optional(entry, "onset_s", 0.01, 60.0),
        offset_s=_optional(entry, "offset_s", 0.01, 60.0),
        sustain=_optional(entry, "sustain", 0.0, 1.0),
        pulse_s=_optional(entry, "pulse_s", 0.1, 60.0),
        chance=finite(entry.get("chance", 1.0)),
        is_beat=bool(entry.get("beat")),
    )


def _optional(entry: Table, key: str, low: float, high: float) -> float | None:
    if key in entry and not low <= finite(entry[key]) <= high:
        raise ValueError(f"{key} must be from {low:g} to {high:g}")
    return float(entry[key]) if key in entry else None


def _one_of(name: str, *known: str) -> str:
    if fold_name(name) not in known:
        raise ValueError(f"{name!r} is not one of {', '.join(known)}")
    return fold_name(name)


def _contractions(face: Table) -> dict[str, float]:
    pose = {}
    for name, value in face.items():
        units = is_action_unit(name)
        controls = action_unit_controls(name) if units else dict.fromkeys(sides(name), 1.0)
        if not controls.keys() <= set(CONTRACTIONS):
            raise ValueError(f"{name!r} is not a muscle or an action unit of the face")
        pose.update({control: share * finite(value) for control, share in controls.items()})
    return pose
