"""FACS action units as poses."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..base.errors import MyofaceError
from ..base.presets import Table, finite, from_preset
from ..expression.poses import Pose, read_pose, strongest
from ..face.controls import CONTROLS

# FACS writes the side first (L12B); Greta and most software write it last (AU12L, AU12_left).
_UNIT = re.compile(
    r"(?:AU[ _]?)?(?P<before>[LR])?(?P<number>\d{1,3})(?P<letter>[A-E])?"
    r"(?:[ _.]?(?P<after>L|R|LEFT|RIGHT))?"
)


@from_preset("action_units")
def _tables(table: Table) -> tuple[Mapping[int, Pose], Mapping[str, float]]:
    units = {int(number): read_pose(pose, CONTROLS) for number, pose in table["units"].items()}
    return units, {letter: finite(table["intensities"][letter]) for letter in "ABCDE"}


def is_action_unit(name: str) -> bool:
    """Whether a name is written as action units, known or not."""
    terms = _split_terms(name)
    return terms[0].startswith("AU") and all(map(_UNIT.fullmatch, terms))


def action_unit_controls(name: str) -> Pose:
    """The controls of "AU12", of one side ("au12L"), at a strength ("AU12C"), or of "AU6+12"."""
    return strongest(*map(_unit_pose, _split_terms(name)))


def _split_terms(name: str) -> list[str]:
    return [term.strip() for term in name.upper().split("+")]


def _unit_pose(term: str) -> Pose:
    units, intensities = _tables()
    match = _UNIT.fullmatch(term)
    if not match:
        raise MyofaceError(f"{term!r} is not an action unit. Write it as AU12, AU12L or AU6+12C.")
    pose = units.get(int(match["number"]))
    if pose is None:
        known = ", ".join(map(str, units))
        raise MyofaceError(f"the face has no action unit {match['number']}. It has {known}.")
    if side := (match["before"] or match["after"] or "")[:1]:
        pose = {re.sub(r"\.[LR]$", f".{side}", control): v for control, v in pose.items()}
    strength = intensities.get(match["letter"], 1.0)
    return {control: value * strength for control, value in pose.items()}
