"""The names of ARKit's 52 shapes, and how other tools spell them."""

from __future__ import annotations

import re


def _both_sides(*stems: str) -> list[str]:
    return [stem + side for stem in stems for side in ("Left", "Right")]


_EYE = ("Blink", "LookDown", "LookIn", "LookOut", "LookUp", "Squint", "Wide")

ARKIT_SHAPES = (
    *(f"eye{action}{side}" for side in ("Left", "Right") for action in _EYE),
    *("jawForward", "jawRight", "jawLeft", "jawOpen"),
    *("mouthClose", "mouthFunnel", "mouthPucker", "mouthRight", "mouthLeft"),
    *_both_sides("mouthSmile", "mouthFrown", "mouthDimple", "mouthStretch"),
    *("mouthRollLower", "mouthRollUpper", "mouthShrugLower", "mouthShrugUpper"),
    *_both_sides("mouthPress", "mouthLowerDown", "mouthUpperUp", "browDown"),
    "browInnerUp",
    *_both_sides("browOuterUp"),
    "cheekPuff",
    *_both_sides("cheekSquint", "noseSneer"),
    "tongueOut",
)
"""In the order of Live Link Face's columns."""

_BY_SPELLING = {
    re.sub("(Left|Right)$", side, shape).casefold(): shape
    for shape in ARKIT_SHAPES
    for side in (r"\1", "L" if shape.endswith("Left") else "R")
}


def arkit_shape(name: str) -> str | None:
    """The shape that a key or column stands for, if any.

    Spellings such as "EyeBlinkLeft", "eyeBlink_L", "blendShape1.eyeBlinkLeft" and
    "A14_Eye_Blink_Left" are all understood.
    """
    words = re.findall(r"[a-z0-9]+", name[-100:].casefold())
    tails = ("".join(words[start:]) for start in range(len(words)))
    return next((_BY_SPELLING[tail] for tail in tails if tail in _BY_SPELLING), None)
