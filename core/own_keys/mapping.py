"""A character's key maps, from the user's word first, then the names, then the keys' motion."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats
from .figure import Figure
from .followers import guess_followers
from .guessing import MOUTH, UPPER_FACE, Guesses, group_keys, guess_blinks, guess_shapes
from .head_space import find_eyes, fit_head_space
from .shapes import BLINKS, OPENING, KeyMap, shapes_in, split_sides

_WIDEST_MM = {"aa": 16.0, "E": 12.0, "ih": 8.0, "oh": 13.0, "ou": 9.0}
"""How far a spoken vowel drops the lower lip at most: a fifth more than the built-in head's."""


@dataclass(frozen=True)
class Mapped:
    key_maps: list[KeyMap]
    guessed: list[str]
    head_space: Floats
    """(4, 4) to the figure's frame. The blinks give it, and guessing the mouth needs it."""


def map_keys(
    figure: Figure,
    named: Sequence[KeyMap],
    edits: Sequence[KeyMap],
    eye_bones: Sequence[str],
    is_skull: Bools,
) -> Mapped:
    """For a figure in its oriented frame. Edits are laid over the rest, and change no guess."""
    key_maps, guesses = copy.deepcopy(list(named)), Guesses()

    def adopt(found: Guesses) -> None:
        for (mesh, name), shapes in found.items():
            key_maps[mesh][name] = guesses[mesh, name] = shapes

    def edited() -> list[KeyMap]:
        return [own | theirs for own, theirs in zip(key_maps, edits, strict=True)]

    if not BLINKS & shapes_in(key_maps):
        adopt(guess_blinks(figure, group_keys(figure, key_maps)))
    eyes = find_eyes(figure, figure.shape(edited(), *BLINKS), eye_bones)
    head_space = fit_head_space(figure, eyes, figure.points[is_skull])
    present, in_head = shapes_in(key_maps), figure.transform(np.linalg.inv(head_space))
    if eyes is not None:
        _tame_vowels(in_head, key_maps)
    if figure.keys and not OPENING & present:
        wanted = [x for x in (*MOUTH, *UPPER_FACE) if present.isdisjoint(split_sides({x: 1.0}))]
        adopt(guess_shapes(in_head, group_keys(in_head, key_maps), wanted))
        followers = guess_followers(in_head, guesses)
        adopt({key: shapes for key, shapes in followers.items() if key[1] not in key_maps[key[0]]})
    guessed = {name: None for mesh, name in guesses if name not in edits[mesh]}
    return Mapped(edited(), list(guessed), head_space)


def _tame_vowels(figure: Figure, key_maps: Sequence[KeyMap]) -> None:
    """Some makers sculpt a vowel as a shout, to be played at part of its strength."""
    for vowel, widest_mm in _WIDEST_MM.items():
        drop_mm = -figure.shape(key_maps, vowel)[:, 2].min()
        for shapes in (shapes for key_map in key_maps for shapes in key_map.values()):
            if vowel in shapes and drop_mm > widest_mm:
                shapes[vowel] = round(float(shapes[vowel] * widest_mm / drop_mm), 2)
