"""Turning bare skin into a whole face."""

from __future__ import annotations

from dataclasses import dataclass

from ..face.head import Head
from ..face.surface import Appearance, Surface, join_surfaces
from .brows_lashes import brows, lashes
from .eyes import eyeballs
from .mouth import teeth, tongue, with_dark_cavity


@dataclass(frozen=True)
class Dressed:
    """What is shown of a head."""

    face: Surface
    """The skin's vertices, then everything else that the muscles move."""
    eyes: Surface
    """Both eyeballs. The left one's vertices are those with x > 0."""


def dress(head: Head, skin: Surface, appearance: Appearance) -> Dressed:
    """Add teeth, gums, tongue, lashes and eyes, and brows unless a colour map shows them."""
    parts = [with_dark_cavity(head, skin), teeth(head), tongue(head), lashes(head)]
    if appearance.skin_texture is None:
        parts.append(brows(head, skin))
    return Dressed(join_surfaces(parts), eyeballs(head))
