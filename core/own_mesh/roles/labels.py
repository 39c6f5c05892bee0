"""The names that a character's file gives to its vertices, and the roles that they suggest."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.presets import Table, from_preset, require_known
from ...binding.parts import Part
from ...binding.welded_scan import WeldedScan

UNKNOWN = -1
ROLES = {
    "skin": Part.SKIN,
    "eye": Part.LEFT_EYE,
    "flat_eye": Part.FLAT_EYE,
    "lashes": Part.LASHES,
    "upper_teeth": Part.UPPER_TEETH,
    "lower_teeth": Part.LOWER_TEETH,
    "tongue": Part.TONGUE,
    "mouth": Part.MOUTH,
    "follows_skin": Part.WORN,
    "rigid": Part.RIGID,
}
"""As users name them. Which eye an eye is follows from its side."""

_WORD_BREAK = re.compile(r"[\W_\d]+|(?<=[a-z])(?=[A-Z])")
_MOST = 0.8


@dataclass(frozen=True)
class Labels:
    """The scan's vertices that bear each name."""

    objects: Mapping[str, Ints] = field(default_factory=dict)
    materials: Mapping[str, Ints] = field(default_factory=dict)
    groups: Mapping[str, Ints] = field(default_factory=dict)
    """Vertex groups and bones, with the vertices that are more than half theirs."""


def suggest_parts(labels: Labels, welded: WeldedScan) -> Ints:
    """(W,) the `Part` that the names suggest for each vertex's island, or `UNKNOWN`."""
    sizes = np.bincount(welded.islands)
    suggested = np.full(len(sizes), UNKNOWN)
    for names in (labels.groups, labels.objects, labels.materials):
        for name, vertices in names.items():
            if (part := _read_name(name)) is None:
                continue
            held = np.bincount(
                welded.islands[np.unique(welded.of_scan[vertices])], None, len(sizes)
            )
            # A material called "teeth" must not undo a bone that says which row they are.
            vaguer = (part == Part.MOUTH) & (suggested != UNKNOWN)
            suggested[(held > _MOST * sizes) & ~vaguer] = part
    return suggested[welded.islands]


def suggest_jaw(labels: Labels, opening: Floats | None, welded: WeldedScan) -> list[Floats]:
    """(W,) how far each vertex goes with the jaw: by its bones, and by the character's own keys.

    `opening` (N,) is how far those keys move each of the scan's vertices to open the mouth.
    """
    by_bones, by_keys = np.zeros((2, len(welded.vertices)))
    for name, vertices in labels.groups.items():
        if _read_name(name) in (Part.LOWER_TEETH, Part.TONGUE):
            by_bones[welded.of_scan[vertices]] = 1
    if opening is not None:
        by_keys[welded.of_scan] = opening
    return [hint for hint in (by_bones, by_keys) if hint.any()]


def _read_name(name: str) -> Part | None:
    words = _WORD_BREAK.sub(" ", name).lower()
    return next((part for part, pattern in _patterns() if pattern.search(words)), None)


@from_preset("parts")
def _patterns(table: Table) -> tuple[tuple[Part, re.Pattern[str]], ...]:
    require_known("role", table["names"], ROLES)
    try:
        return tuple((ROLES[role], re.compile(text)) for role, text in table["names"].items())
    except re.error as error:
        raise ValueError(f"{error.pattern!r} is no regular expression: {error}") from error
