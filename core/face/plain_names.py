"""What each muscle does, in an animator's words."""

from __future__ import annotations

_PLAIN = {
    "zygomatic_major": "Smile",
    "zygomatic_minor": "Upper lip up",
    "triangularis": "Frown",
    "risorius": "Mouth stretch",
    "depressor_labii": "Lower lip down",
    "mentalis": "Chin up",
    "lip_funneler": "Lips flare",
    "lip_pressor": "Lips press",
    "frontalis_medialis": "Inner brow up",
    "frontalis_lateralis": "Outer brow up",
    "levator_labii_nasi": "Nose wrinkle",
    "levator_labii_superioris": "Sneer",
    "depressor_supercilii": "Brow down",
    "corrugator": "Brow knit",
    "depressor_glabellae": "Inner brow down",
    "levator_palpebrae": "Eye wide",
    "orbicularis_palpebralis": "Blink",
    "orbicularis_orbitalis": "Cheek up",
    "lip_roll_upper": "Upper lip in",
    "lip_roll_lower": "Lower lip in",
    "lid_tightener": "Squint",
    "lid_squeeze": "Wink",
}
_SIDES = {".L": ", left", ".R": ", right"}


def plain_name(muscle: str) -> str:
    """Such as "Smile, left". A name that is plain already, or the user's own, is only tidied."""
    side = _SIDES.get(muscle[-2:], "")
    stem = muscle[:-2] if side else muscle
    return _PLAIN.get(stem, stem.replace("_", " ").capitalize()) + side
