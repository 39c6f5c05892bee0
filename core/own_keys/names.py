"""Telling what a key shows, and what a bone is, by its name. Light to import."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..base.names import other_side
from ..base.presets import Table, from_preset, one_of, within
from ..exchange.arkit_names import arkit_shape
from .shapes import MOST_GAIN, SHAPES, WHOLE_FACE, KeyMap, shapes_in, split_sides

ARKIT = "arkit"
_VRM, _PLAIN = "vrm", "plain"
_SHORTEST_TAIL = 5
"""A shorter name, as "A", counts only after a namespace: "Hair_A" is no vowel."""
_VRM_SHAPES = {
    "aa": "aa",
    "ih": "ih",
    "ou": "ou",
    "ee": "E",
    "oh": "oh",
    "blinkLeft": "eyeBlinkLeft",
    "blinkRight": "eyeBlinkRight",
    "blink": "eyeBlink",
    **{f"look{way}": f"eyeLook{way}" for way in ("Up", "Down", "Left", "Right")},
    **{emotion: emotion for emotion in WHOLE_FACE},
}

Expressions = Mapping[str, Mapping[str, float]]
"""A VRM's table for one mesh: the weights of its keys in each expression."""


@dataclass(frozen=True, eq=False)
class _Tables:
    by_maker: Mapping[str, KeyMap]


@from_preset("key_names")
def _key_tables(table: Table) -> _Tables:
    return _Tables({maker: dict(_read_maker(entries)) for maker, entries in table.items()})


def _read_maker(entries: Table) -> Iterator[tuple[str, dict[str, float]]]:
    for name, value in entries.items():
        gains = {value: 1.0} if isinstance(value, str) else value
        left = {one_of(shape, SHAPES): within(gain, 0, MOST_GAIN) for shape, gain in gains.items()}
        right = {other_side(shape): gain for shape, gain in left.items()}
        yield "".join(_words(name.format(L="R", Left="Right"))), right
        yield "".join(_words(name.format(L="L", Left="Left"))), left


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())


def find_makers(key: str) -> Mapping[str, dict[str, float]]:
    """The shapes that a key's name stands for, by each maker that uses the name."""
    return _find_makers(key, _key_tables())


@functools.lru_cache(maxsize=4096)
def _find_makers(key: str, tables: _Tables) -> dict[str, dict[str, float]]:
    key = key.removesuffix("_div2")  # Daz's mark of a key with fine detail.
    words = _words(key)
    tails = ["".join(words[start:]) for start in range(len(words))]
    own = ["".join(words), "".join(_words(re.split(r"[.:]|__", key)[-1]))]
    found = {ARKIT: {shape: 1.0}} if (shape := arkit_shape(key)) else {}
    for maker, table in tables.by_maker.items():
        # Plain words end many a name that means something else, as in "Mouth_Bottom_Lip_Open".
        long = [] if maker == _PLAIN else [tail for tail in tails if len(tail) >= _SHORTEST_TAIL]
        if match := next((name for name in (*own, *long) if name in table), None):
            found[maker] = table[match]
    return found


def recognise_keys(
    keys: Sequence[Sequence[str]], expressions: Sequence[Expressions]
) -> tuple[list[KeyMap], list[str]]:
    """For meshes' key names and VRM tables: a map for each, and the makers that were used."""
    makers = [ARKIT, *(maker for maker in _key_tables().by_maker if maker != _PLAIN), _VRM, _PLAIN]
    key_maps: list[KeyMap] = [{} for _ in keys]
    used = []
    for maker in makers:
        taken = shapes_in(key_maps)
        for names, table, key_map in zip(keys, expressions, key_maps, strict=True):
            offered = _offer_vrm(table, names) if maker == _VRM else _offer(maker, names)
            for name, shapes in _drop_two_sided(offered).items():
                if name not in key_map and taken.isdisjoint(split_sides(shapes)):
                    key_map[name] = dict(shapes)
        used += [maker] * (shapes_in(key_maps) != taken)
    return key_maps, used


def _offer(maker: str, names: Sequence[str]) -> KeyMap:
    offered = {name: find_makers(name)[maker] for name in names if maker in find_makers(name)}
    if maker not in (ARKIT, _PLAIN):
        return offered
    # These have several spellings of one shape, and two keys of one shape would double it.
    first = {tuple(shapes): name for name, shapes in reversed(offered.items())}
    return {name: shapes for name, shapes in offered.items() if name in first.values()}


def _offer_vrm(table: Expressions, names: Sequence[str]) -> KeyMap:
    """A key plays its first expression only, so an emotion cannot hold a vowel or a blink."""
    offered: KeyMap = {}
    for expression, shape in _VRM_SHAPES.items():
        for name, weight in table.get(expression, {}).items():
            is_free = name not in offered or (shape not in WHOLE_FACE and shape != "eyeBlink")
            if name in names and is_free:
                offered.setdefault(name, {})[shape] = weight
    return offered


def _drop_two_sided(offered: KeyMap) -> KeyMap:
    """Leave out a key for both sides where each side has its own."""
    sided = {shape for shapes in offered.values() for shape in shapes}
    return {
        name: shapes
        for name, shapes in offered.items()
        if sided.isdisjoint(split_sides(shapes).keys() - shapes.keys())
    }


@from_preset("own_keys")
def _bone_patterns(table: Table) -> tuple[tuple[str, re.Pattern[str]], ...]:
    try:
        return tuple((role, re.compile(pattern)) for role, pattern in table["bones"].items())
    except re.error as error:
        raise ValueError(error) from error


def bone_role(name: str) -> str:
    """One of the keys of `[bones]` in presets/own_keys.toml."""
    return _bone_role(name, _bone_patterns())


@functools.lru_cache(maxsize=4096)
def _bone_role(name: str, patterns: tuple[tuple[str, re.Pattern[str]], ...]) -> str:
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\x00-\x7f]+", name)).lower()
    return next((role for role, pattern in patterns if pattern.search(words)), "other")
