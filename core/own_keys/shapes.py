"""The shapes that a character's own keys can stand for. Light to import."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..exchange.arkit_names import ARKIT_SHAPES

KeyMap = dict[str, dict[str, float]]
"""By the name of a mesh's key: its value when each of some shapes is full. These add up."""

VOWELS = ("aa", "E", "ih", "oh", "ou")
VISEMES = (*VOWELS, "PP", "FF", "TH", "DD", "kk", "CH", "SS", "nn", "RR")
WHOLE_FACE = ("happy", "relaxed", "angry", "sad", "surprised")
OPENING = frozenset({"jawOpen", "aa", "oh", "E"})
"""With any of these a mouth can speak."""
BLINKS = frozenset({"eyeBlinkLeft", "eyeBlinkRight"})
BROWS = frozenset(shape for shape in ARKIT_SHAPES if shape.startswith("brow"))

_TWO_SIDED = {
    shape.removesuffix("Left"): (shape, shape.replace("Left", "Right"))
    for shape in ARKIT_SHAPES
    if shape.endswith("Left") and shape not in ("jawLeft", "mouthLeft")
} | {
    "eyeLookLeft": ("eyeLookOutLeft", "eyeLookInRight"),
    "eyeLookRight": ("eyeLookInLeft", "eyeLookOutRight"),
}
SHAPES = (*VISEMES, *sorted([*ARKIT_SHAPES, *_TWO_SIDED]), *WHOLE_FACE)
MOST_GAIN = 4.0


def split_sides(shapes: Mapping[str, float]) -> dict[str, float]:
    """A key that moves both sides follows the mean of the two."""
    split: dict[str, float] = {}
    for shape, gain in shapes.items():
        sides = _TWO_SIDED.get(shape, (shape,))
        for side in sides:
            split[side] = split.get(side, 0.0) + gain / len(sides)
    return split


def shapes_in(key_maps: Iterable[KeyMap]) -> set[str]:
    """Every shape that some key plays, side by side."""
    played = (shapes for key_map in key_maps for shapes in key_map.values())
    return {shape for shapes in played for shape, gain in split_sides(shapes).items() if gain}
