"""Carrying muscles between the template and a head, and from one side to the other.

Each end of a muscle keeps its offset from an anchor. Anchors are numbered as a head's points,
and then come the centres of the left and the right eyeball.
"""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.names import other_side
from ..head import Head, built_in_head
from ..template import template
from .muscle import Fibre, Muscle, as_point

_FLIP = np.array([-1.0, 1.0, 1.0])
_RIGID = {"lips": "origin", "jaw_shift": "origin", "tongue": "origin", "jaw": "insertion"}
"""Kinds whose axis no head may bend or shorten, and the end whose anchor serves for both."""


def anchor_count() -> int:
    """How many anchors there are."""
    return len(_twins())


def find_anchors(muscle: Muscle, head: Head) -> list[int]:
    """The anchors nearest to a muscle's ends. A muscle of the midline gets them on the midline."""
    rest, twins = template(), _twins()
    eyes = np.arange(len(rest.points), len(twins))
    candidates = rest.groups["tongue"] if muscle.kind == "tongue" else rest.outer_vertices
    if muscle.kind in ("lid", "blink"):
        candidates = np.concatenate([candidates, eyes])
    elif muscle.kind in _RIGID:
        candidates = candidates[twins[candidates] == candidates]
    places = _places(head)[candidates]
    ends = (getattr(muscle, _RIGID.get(muscle.kind, end)) for end in ("origin", "insertion"))
    return [int(candidates[np.linalg.norm(places - end, axis=1).argmin()]) for end in ends]


def ends_on_template(muscle: Muscle, anchors: list[int], head: Head) -> Floats:
    """(2, 3) where the origin and insertion of a head's muscle lie on the template."""
    offsets = np.array([muscle.origin, muscle.insertion]) - _places(head)[anchors]
    return _places(built_in_head())[anchors] + offsets / head.scale


def carry_to_head(muscle: Muscle, ends: Floats, anchors: list[int], head: Head) -> Muscle:
    """A muscle with `ends` (2, 3) on the template, carried to a head."""
    offsets = ends - _places(built_in_head())[anchors]
    origin, insertion = _places(head)[anchors] + offsets * head.scale
    return dataclasses.replace(muscle, origin=origin, insertion=insertion)


def mirror_across_head(muscle: Muscle, head: Head) -> Muscle:
    """The same muscle on the other side of a head, which need not be symmetric."""
    anchors, places = find_anchors(muscle, head), _places(head)
    offsets = np.array([muscle.origin, muscle.insertion]) - places[anchors]
    origin, insertion = places[_twins()[anchors]] + offsets * _FLIP
    return dataclasses.replace(
        muscle,
        name=other_side(muscle.name),
        origin=origin,
        insertion=insertion,
        fibres=tuple(map(mirror_fibre, muscle.fibres)),
        regions={other_side(name): share for name, share in muscle.regions.items()},
    )


def mirror_fibre(fibre: Fibre) -> Fibre:
    """A fibre's mirror image."""
    origin, insertion = (as_point(end * _FLIP) for end in (fibre.origin, fibre.insertion))
    return dataclasses.replace(fibre, origin=origin, insertion=insertion)


def _places(head: Head) -> Floats:
    return np.concatenate([head.points, head.eye_centres])


@functools.cache
def _twins() -> Ints:
    mirror = template().mirror
    return np.append(mirror, [len(mirror) + 1, len(mirror)])
