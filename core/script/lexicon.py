"""The lexicon: which signals carry each meaning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..base.names import fold_name
from ..base.presets import Table, finite, from_preset, one_of, require_known, within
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
    strokes = {fold_name(name): _read_stroke(entry) for name, entry in table["strokes"].items()}
    regions = {fold_name(name): _read_region(*angles) for name, angles in table["regions"].items()}
    signals = {
        name: _read_signal(entry, strokes, regions) for name, entry in table["signals"].items()
    }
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


def _read_region(yaw_deg: float, pitch_deg: float) -> tuple[float, float]:
    if not (yaw_deg or pitch_deg):
        raise ValueError("a region cannot lie straight ahead")
    return finite(yaw_deg), finite(pitch_deg)


def _read_stroke(entry: Table) -> StrokeShape:
    one_of(entry["axis"], ("pitch", "yaw", "roll"))
    if not (entry["angles_deg"] and entry["step_s"] > 0 and entry["repeats"] >= 1):
        raise ValueError("a stroke needs angles, a step above 0 and at least one repeat")
    angles_deg = tuple(map(finite, entry["angles_deg"]))
    return StrokeShape(entry["axis"], angles_deg, finite(entry["step_s"]), int(entry["repeats"]))


def _read_signal(
    entry: Table, strokes: Mapping[str, object], regions: Mapping[str, object]
) -> Signal:
    require_known("key of a signal", entry, _SIGNAL_KEYS | _TIMING_KEYS)
    actions: list[Action] = []
    if "face" in entry:
        actions.append(Pose(_read_face(entry["face"])))
    if "affect" in entry:
        if not is_affect(entry["affect"]):
            raise ValueError(f"there is no emotion {entry['affect']!r}")
        actions.append(Feeling(entry["affect"]))
    if "head" in entry:
        actions.append(Posture(**{f"{axis}_deg": finite(v) for axis, v in entry["head"].items()}))
    if "stroke" in entry:
        repeats = int(entry["repeats"]) if "repeats" in entry else None
        actions.append(Stroke(one_of(fold_name(entry["stroke"]), strokes), repeats))
    if "look" in entry:
        actions.append(Look(one_of(fold_name(entry["look"]), ("at", "away", *regions))))
    if entry.get("blink"):
        actions.append(Blink())
    if "gesture" in entry:
        actions.append(Gesture(str(entry["gesture"])))
    return Signal(
        tuple(actions),
        when=one_of(fold_name(entry.get("when", "whole")), _PLACES),
        length_s=_read_optional(entry, "length_s", 0.01, 60.0) or 0.6,
        onset_s=_read_optional(entry, "onset_s", 0.01, 60.0),
        offset_s=_read_optional(entry, "offset_s", 0.01, 60.0),
        sustain=_read_optional(entry, "sustain", 0.0, 1.0),
        pulse_s=_read_optional(entry, "pulse_s", 0.1, 60.0),
        chance=finite(entry.get("chance", 1.0)),
        is_beat=bool(entry.get("beat")),
    )


def _read_optional(entry: Table, key: str, low: float, high: float) -> float | None:
    return within(entry[key], low, high) if key in entry else None


def _read_face(face: Table) -> dict[str, float]:
    pose = {}
    for name, value in face.items():
        units = is_action_unit(name)
        controls = action_unit_controls(name) if units else dict.fromkeys(sides(name), 1.0)
        require_known("muscle", controls, CONTRACTIONS)
        pose.update({control: share * finite(value) for control, share in controls.items()})
    return pose
