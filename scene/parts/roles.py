"""The list of a rig's parts, and the roles that the user has given them. Retarget applies those."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..rig.rig import Rig

_LISTED, _CHOSEN = "parts", "part_roles"
"""JSON in the rig's record, since a part's name may be too long for a key."""
WRINKLES = "own_wrinkles"
"""In the record: whether the character's materials were given wrinkles."""


class PartRow(NamedTuple):
    """A part as the rig has it."""

    name: str
    role: str
    place: str


def store_parts(rig: Rig, rows: Iterable[tuple[str, str, str]], chosen: Mapping[str, str]) -> None:
    rig.record[_LISTED] = json.dumps(list(rows))
    rig.record[_CHOSEN] = json.dumps(dict(chosen))


def read_parts(rig: Rig) -> list[PartRow]:
    """Nothing for a wrapped head."""
    return [PartRow(*row) for row in json.loads(rig.record.get(_LISTED, "[]"))]


def read_roles(rig: Rig) -> dict[str, str]:
    """The user's corrections, by the part's name."""
    return dict(json.loads(rig.record.get(_CHOSEN, "{}")))


def choose_role(rig: Rig, name: str, role: str | None) -> None:
    """`None` leaves the part to be recognised again."""
    others = {part: chosen for part, chosen in read_roles(rig).items() if part != name}
    rig.record[_CHOSEN] = json.dumps(others if role is None else {**others, name: role})
