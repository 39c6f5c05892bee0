"""The list of parts that a user sees, and the corrections that they make to it.

A part's name is that of an object, a material or a vertex group; `OBJECT/MATERIAL`; or `OBJECT#3`
for the third connected piece of an object.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Ints
from ...base.errors import MyofaceError
from ...base.names import describe_unknown
from ...binding.parts import EYE_PARTS, MOUTH_PARTS, Part
from ...binding.welded_scan import WeldedScan
from ...mesh.matrices import average_by_label
from .labels import ROLES, UNKNOWN, Labels

_ROLE_OF = {**{part: role for role, part in ROLES.items()}, Part.RIGHT_EYE: "eye"}
_FACE_CENTRE_MM, _FACE_REACH_MM = np.array([0.0, 0.0, -35.0]), 110.0
_MOST_PIECES = 80
"""Of one object or material. The largest are listed."""


@dataclass(frozen=True)
class ListedPart:
    """A row of the list."""

    name: str
    role: str
    place: str = ""
    """Its size and where it is, for a piece that has only a number."""


def require_roles(roles: Mapping[str, str]) -> None:
    """Refuse a role that does not exist."""
    for role in roles.values():
        if role not in ROLES:
            raise MyofaceError(f"there is no role {role!r}. Use one of {', '.join(ROLES)}.")


def apply_roles(roles: Mapping[str, str], labels: Labels, welded: WeldedScan) -> Ints:
    """(W,) the `Part` that the user has given each vertex, or `UNKNOWN`. The smaller part wins."""
    require_roles(roles)
    chosen = np.full(len(welded.vertices), UNKNOWN)
    found = [(_find_part(name, labels, welded), ROLES[role]) for name, role in roles.items()]
    for vertices, part in sorted(found, key=lambda pair: -len(pair[0])):
        chosen[welded.of_scan[vertices]] = part
    eyes = np.flatnonzero(chosen == Part.LEFT_EYE)
    x, islands = welded.vertices[eyes, 0], welded.islands[eyes]
    # A large eyeball may cross the midline. Two that are one piece are told apart at it.
    middles = average_by_label(islands, x) if len(eyes) else x
    chosen[eyes] = np.where(np.where(np.abs(middles) > 10, middles, x) > 0, *EYE_PARTS)
    return chosen


def has_part(labels: Labels, name: str) -> bool:
    """Whether a name still stands for something, as a remembered one may not."""
    return name in _name_vertices(labels) or name.rpartition("#")[0] in labels.objects


def list_parts(
    labels: Labels, welded: WeldedScan, parts: Ints, chosen: Mapping[str, str]
) -> tuple[ListedPart, ...]:
    """Each object, or each of its materials, and the pieces of those that have several roles.

    The parts whose roles the user has `chosen` come first.
    """
    rows = {name: ListedPart(name, role) for name, role in chosen.items()}
    near = np.linalg.norm(welded.vertices - _FACE_CENTRE_MM, axis=1) < _FACE_REACH_MM
    for owner, name, vertices in _list_wholes(labels):
        own = np.unique(welded.of_scan[vertices])
        islands = welded.islands[own]
        areas = np.bincount(islands[near[own]], welded.areas[own][near[own]])
        largest = [n for n in np.argsort(-areas)[:_MOST_PIECES] if areas[n] > 0]
        roles = {n: _name_role(parts[own[islands == n]]) for n in largest}
        if len(set(roles.values())) < 2:
            rows.setdefault(
                name, ListedPart(name, next(iter(roles.values()), _name_role(parts[own])))
            )
            continue
        order = _number_pieces(labels.objects[owner], welded).tolist()
        for island, role in roles.items():
            piece = f"{owner}#{order.index(island) + 1}"
            rows.setdefault(piece, ListedPart(piece, role, _describe_place(welded, island)))
    return tuple(rows.values())


def _list_wholes(labels: Labels) -> Iterator[tuple[str, str, Ints]]:
    """The object, the name and the vertices of each object, or of each of its materials."""
    for owner, vertices in labels.objects.items():
        shared = {
            name: vertices[np.isin(vertices, held)] for name, held in labels.materials.items()
        }
        used = {f"{owner}/{name}": held for name, held in shared.items() if len(held)}
        for name, held in (used if len(used) > 1 else {owner: vertices}).items():
            if len(held):
                yield owner, name, held


def _name_role(parts: Ints) -> str:
    commonest = Part(int(np.bincount(parts).argmax()))
    is_mixed = commonest in MOUTH_PARTS and (parts != commonest).any()
    return _ROLE_OF[Part.MOUTH if is_mixed else commonest]


def _number_pieces(vertices: Ints, welded: WeldedScan) -> Ints:
    """An object's islands in the order of their first vertices, which no fit changes."""
    islands, first = np.unique(welded.islands[welded.of_scan[vertices]], return_index=True)
    return islands[np.argsort(first)]


def _describe_place(welded: WeldedScan, island: int) -> str:
    low, high = (ends[island] for ends in welded.island_boxes)
    (x, _, z), (width, _, height) = (low + high) / 2, high - low
    level = ("body", "chin", "mouth", "nose", "eye", "brow", "crown")[
        np.searchsorted([-150, -92, -48, -14, 11, 40], z)
    ]
    side = "" if abs(x) < 8 else "left " if x > 0 else "right "
    return f"{side}{level}, {width:.0f} by {height:.0f} mm"


def _name_vertices(labels: Labels) -> dict[str, Ints]:
    wholes = {name: vertices for _, name, vertices in _list_wholes(labels)}
    return {**wholes, **labels.groups, **labels.materials, **labels.objects}


def _find_part(name: str, labels: Labels, welded: WeldedScan) -> Ints:
    """The scan's vertices that a name stands for."""
    known = _name_vertices(labels)
    if name in known:
        return known[name]
    owner, _, number = name.rpartition("#")
    if owner in labels.objects and number.isdecimal() and len(number) < 10:
        vertices = labels.objects[owner]
        order = _number_pieces(vertices, welded)
        if not 1 <= int(number) <= len(order):
            raise MyofaceError(
                f"there is no part {name!r}: {owner!r} has {len(order)} pieces. Name another, or "
                "set its role to Automatic in the Parts list."
            )
        return vertices[welded.islands[welded.of_scan[vertices]] == order[int(number) - 1]]
    raise MyofaceError(describe_unknown("object, material or vertex group", name, known))
