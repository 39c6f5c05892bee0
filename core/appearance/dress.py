"""Turning bare skin into a whole face."""

from __future__ import annotations

from dataclasses import dataclass

from ..face.head import Head
from ..face.surface import Surface, join_surfaces
from .brows_lashes import build_brows, build_lashes
from .eyes import build_eyeballs, build_tear_lines
from .mouth import build_teeth, build_tongue, darken_cavity


@dataclass(frozen=True)
class FaceSurfaces:
    """What is shown of a head."""

    face: Surface
    """The skin's vertices, then everything else that the muscles move."""
    eyes: Surface
    """Both eyeballs. The left one's vertices are those with x > 0."""


def add_face_parts(head: Head, skin: Surface, with_brows: bool = True) -> FaceSurfaces:
    """Add teeth, gums, tongue, lashes and eyes, and brows, which a colour map may show instead."""
    parts = [darken_cavity(head, skin), build_teeth(head), build_tongue(head), build_lashes(head)]
    parts.append(build_tear_lines(head))
    if with_brows:
        parts.append(build_brows(head, skin))
    return FaceSurfaces(join_surfaces(parts), build_eyeballs(head))
