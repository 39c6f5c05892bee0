"""Shape keys that add up to the exact solver.

A key's name says what it is, and so what its weight is:

    jaw_open                          the control itself
    jaw_open half                     an in-between: 4c(1 - c), which peaks at half contraction
    jaw_open + lip_seal               a corrective: the product of its terms
    corrugator + frontalis_medialis   for both sides at once: the mean of the two products
    orbicularis_palpebralis.L wink    what a squeeze adds to the blink
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from ..base.arrays import Floats
from ..base.presets import Table, from_preset
from .controls import CONTRACTIONS, sides
from .muscles.coupling import BLINK, GAZE, activations
from .solver import FaceModel

MAX_KEY_NAME_BYTES = 63
"""Blender cuts longer names short."""

_AND, HALF, WINK = " + ", " half", " wink"
FAINTEST_WEIGHT = 2e-3
_FAINTEST_MM = 1e-4

# A term's key is a sum of poses: these are its (contraction, factor) pairs.
_WHOLE = ((1.0, 1.0), (0.0, -1.0))
_BETWEEN = ((0.5, 1.0), (1.0, -0.5), (0.0, -0.5))

_Pose = frozenset[tuple[str, float]]


def build_shape_keys(model: FaceModel, only: Collection[str] | None = None) -> dict[str, Floats]:
    """Displacements (P, 3) by key name. With `only`, just those that the named muscles shape."""
    names = [muscle.name for muscle in model.muscles]
    solved: dict[_Pose, Floats] = {}

    def solve(pose: _Pose) -> Floats:
        if pose not in solved:
            solved[pose] = model.solve(dict(pose))
        return solved[pose]

    keys = {}
    for key in (*names, *GAZE, *(f"{BLINK}.{side}{WINK}" for side in "LR"), *_corrective_names()):
        products = [terms for terms in split_products(key) if _muscles(terms) <= {*names, *GAZE}]
        involved = _muscles(itertools.chain(*split_products(key)))
        if products and (only is None or not involved.isdisjoint(only)):
            shape = np.sum([_solve_corrective(terms, solve) for terms in products], axis=0)
            keys[key] = shape * (np.abs(shape).max(axis=1, keepdims=True) > _FAINTEST_MM)
    return keys


def key_weights(
    controls: Mapping[str, Floats | float], key_names: Iterable[str]
) -> dict[str, Floats]:
    """Each key's weight, from 0 to 1, in the shape of the controls' values."""
    zero = np.zeros(np.broadcast_shapes(*(np.shape(value) for value in controls.values())))
    active = activations(controls)

    def given(name: str) -> Floats:
        return zero + np.clip(np.nan_to_num(controls.get(name, 0.0)), 0, 1)

    def product(terms: list[str]) -> Floats:
        weight = zero + 1
        for term in terms:
            level = active.get(term.removesuffix(HALF), zero)
            weight = weight * (4 * level * (1 - level) if term.endswith(HALF) else level)
        overruled = "lip_bite" in terms and len(terms) > 1 and "lip_seal" not in terms
        return weight * (1 - given("lip_seal")) if overruled else weight

    weights = {}
    for key in key_names:
        if key.endswith(WINK):
            blink = key.removesuffix(WINK)
            weights[key] = active.get(blink, zero) - given(blink)
        elif " " in key:
            weight = np.mean([product(terms) for terms in split_products(key)], axis=0)
            weights[key] = weight * (weight >= FAINTEST_WEIGHT)
        else:
            weights[key] = given(key)
    return weights


@from_preset("shape_keys")
def _corrective_names(table: Table) -> tuple[str, ...]:
    """The names of the in-betweens and correctives."""
    names = [str(key) for key in table["shared"]]
    names += [_name_on_side(key, side) for key in table["each_side"] for side in (0, -1)]
    for name in names:
        known = _muscles(itertools.chain(*split_products(name))) <= set(CONTRACTIONS)
        if not known or " " not in name or name.count(_AND) > 2:
            raise ValueError(f"{name!r} is not an in-between or a product of two or three controls")
        if len(name.encode()) > MAX_KEY_NAME_BYTES:
            raise ValueError(f"{name!r} is too long for a shape key")
    return tuple(dict.fromkeys(names))


def _name_on_side(key: str, side: int) -> str:
    """A key's name with every paired muscle given one side: 0 for left, -1 for right."""
    terms = (term.partition(HALF) for term in key.split(_AND))
    return _AND.join(sides(name)[side] + half for name, half, _ in terms)


def split_products(key: str) -> list[list[str]]:
    """The terms of each product in a key: two products if it serves both sides, else one."""
    if " " not in key:
        return [[key]]
    sided = dict.fromkeys(_name_on_side(key.removesuffix(WINK), side) for side in (0, -1))
    return [name.split(_AND) for name in sided]


def _muscles(terms: Iterable[str]) -> set[str]:
    return {term.removesuffix(HALF) for term in terms}


def _solve_corrective(terms: list[str], solve: Callable[[_Pose], Floats]) -> Floats:
    """What the terms do together that no smaller set of them accounts for."""
    names = [term.removesuffix(HALF) for term in terms]
    parts = []
    # Inclusion and exclusion: for two terms, f(a, b) - f(a, 0) - f(0, b) + f(0, 0).
    for picks in itertools.product(*(_BETWEEN if t.endswith(HALF) else _WHOLE for t in terms)):
        levels, factors = zip(*picks, strict=True)
        pose = frozenset((name, level) for name, level in zip(names, levels, strict=True) if level)
        parts.append(math.prod(factors) * solve(pose))
    return np.asarray(np.sum(parts, axis=0))
