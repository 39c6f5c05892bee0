"""The parts of a face that can each come from the video, or else from the generated acting.

Panels import this, so it stays light.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..base.errors import MyofaceError
from ..base.names import describe_unknown

PARTS = {
    "lips": "The jaw, lips and cheeks",
    "upper_face": "The brows and forehead",
    "eyes": "Blinks and gaze",
    "head": "The head's turns",
}
_BEGINNINGS = {
    "head": ("head_",),
    "eyes": ("eye_", "lid_", "orbicularis_palpebralis", "levator_palpebrae"),
    "upper_face": ("frontalis_", "corrugator", "depressor_supercilii", "depressor_glabellae"),
}


def part_of(control: str) -> str:
    return next((part for part, names in _BEGINNINGS.items() if control.startswith(names)), "lips")


def check_parts(names: Iterable[str]) -> tuple[str, ...]:
    """The parts that a user named, in order."""
    named = [names] if isinstance(names, str) else list(names)
    for name in (name for name in named if name not in PARTS):
        raise MyofaceError(describe_unknown("part", name, PARTS))
    return tuple(part for part in PARTS if part in named)
