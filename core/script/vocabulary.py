"""The names that scripts use, as actions. An unknown name gives a warning and no action."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..base.errors import MyofaceError
from ..base.names import fold_name
from ..exchange.facs import action_unit_controls, is_action_unit
from ..expression.affects import REGULATIONS, is_affect, known_affects, plane_affect
from ..face.controls import CONTRACTIONS
from .attributes import DEGREES, Attributes, parse_quantity
from .draft import Draft
from .lexicon import lexicon
from .script import Action, Feeling, Look, Meaning, Pose, Posture, Stroke

MAX_TURN_DEG = 90.0

_REGULATIONS = {name: name for name in REGULATIONS}
_CONTRACTIONS = {fold_name(control): control for control in CONTRACTIONS}


def find_meaning(draft: Draft, kind: str, name: str) -> list[Action]:
    known = lexicon().names[kind]
    if fold_name(name) in known:
        return [Meaning(kind, fold_name(name))]
    if name:
        draft.warn_unknown(kind, name, known.values())
    return []


def find_head_movement(draft: Draft, name: str, repeats: float | None) -> list[Action]:
    """A stroke that is repeated so many times, or else what the lexicon makes of the name."""
    if repeats and fold_name(name) in lexicon().strokes:
        return [Stroke(fold_name(name), int(repeats))]
    return find_meaning(draft, "head", name)


def find_feeling(draft: Draft, name: str, regulation: str = "felt", mask: str = "") -> list[Action]:
    for affect in filter(None, (name, mask)):
        if not is_affect(affect):
            draft.warn_unknown("emotion", affect, known_affects())
    if not is_affect(name):
        return []
    return [Feeling(name, regulation, mask if is_affect(mask) else None)]


def read_feeling(attributes: Attributes, *names: str) -> list[Action]:
    """The emotion that one of `names` gives, or the point that a tag gives on the plane."""
    name = attributes.text(*names)
    point = [attributes.number(axis, -1.0, 1.0) for axis in ("activation", "evaluation")]
    if not name and point != [None, None]:
        name = plane_affect(point[0] or 0.0, point[1] or 0.0)
    regulation = attributes.choice("regulation", _REGULATIONS, "felt")
    mask = attributes.text("mask")
    return find_feeling(attributes.draft, name, regulation, mask) if name or mask else []


def find_controls(draft: Draft, name: str) -> Mapping[str, float] | None:
    """The controls of a muscle, with or without its side, or of action units. Else None."""
    if is_action_unit(name):
        try:
            return action_unit_controls(name)
        except MyofaceError as error:
            draft.warn(error.message)
            return {}
    spellings = (fold_name(name) + side for side in ("", ".l", ".r"))
    return {_CONTRACTIONS[key]: 1.0 for key in spellings if key in _CONTRACTIONS} or None


def split_pose(controls: Mapping[str, float], channel: str = "signals") -> list[Action]:
    """Control values as actions, since action units turn the head and the eyes as well."""
    contractions = {name: value for name, value in controls.items() if name in CONTRACTIONS}
    head = [controls.get(f"head_{axis}", 0.0) for axis in ("pitch", "yaw", "roll")]
    eyes = (controls.get("eye_yaw", 0.0), controls.get("eye_pitch", 0.0))
    actions: list[Action] = [Pose(contractions, channel)] if contractions else []
    if any(head):
        actions.append(Posture(*head))
    if any(eyes):
        actions.append(Look(yaw_pitch_deg=eyes, head_share=0.0))
    return actions


def find_signal(draft: Draft, name: str) -> list[Action]:
    """A signal of the lexicon, an emotion, a muscle or action units."""
    if fold_name(name) in lexicon().names["signal"]:
        return find_meaning(draft, "signal", name)
    if is_affect(name):
        return find_feeling(draft, name)
    controls = find_controls(draft, name)
    return find_meaning(draft, "signal", name) if controls is None else split_pose(controls)


def find_look(
    draft: Draft, region: str, angle_deg: float | None = None, head_share: float | None = None
) -> list[Action]:
    """A look at the listener, away, or into a region, by its usual angle or by a given one."""
    regions = lexicon().regions
    key = fold_name(region)
    if key in ("at", "away"):
        return [Look(key, head_share=head_share)]
    if key not in regions:
        draft.warn_unknown("direction", region, ("at", "away", *regions))
        return []
    if angle_deg is None:
        return [Look(key, head_share=head_share)]
    toward = complex(*regions[key])
    toward *= angle_deg / abs(toward)
    return [Look(key, (toward.real, toward.imag), head_share)]


def find_deictic(draft: Draft, target: str) -> list[Action]:
    """APML's `deictic` is free text: a known name, a direction, or else a thing out of sight."""
    key = fold_name(target)
    if key in lexicon().names["deictic"]:
        return [Meaning("deictic", key)]
    if key in lexicon().regions:
        return [Look(key, head_share=0.5)]
    numbers = [parse_quantity(part, DEGREES) for part in re.split(r"[\s;]+", target)]
    if len(numbers) == 2 and None not in numbers:
        yaw, pitch = (min(max(number or 0.0, -MAX_TURN_DEG), MAX_TURN_DEG) for number in numbers)
        return [Look(yaw_pitch_deg=(yaw, pitch), head_share=0.5)]
    return find_meaning(draft, "deictic", "there") if target else []
