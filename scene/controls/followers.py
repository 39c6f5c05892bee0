"""The keys that nobody sets: correctives, in-betweens, the lids' couplings and the other meshes'.

Their drivers do what `core.face.shape_keys.key_weights` does, on the sum of all layers.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import bpy

from ...core.face.eye_range import gaze_limits
from ...core.face.muscles.coupling import BLINK, GAZE, WIDE_LID_SLACK
from ...core.face.shape_keys import FAINTEST_WEIGHT, HALF, WINK, split_products
from ..access import has_property, key_blocks, mesh_of
from ..rig.rig import EYE_BONES, Rig, find_bone
from ..rig.shape_keys import follower_key_names, muscle_key_names, shape_key_meshes
from .drivers import Variables
from .twins import HIGHEST_LEVEL, TWIN, read_level

KEPT = "kept {}"
"""With a follower's name: a custom property of the skin's keys, which its driver adds."""
_BY_LAYER = ("zygomatic_major.L half", "zygomatic_major.R half", "zygomatic_major + risorius")
"""These move a mouth corner along its path, by under half a millimetre. Each layer gets its own
share of them, so that a key on a corner moves it as far whatever is generated."""


def drive_followers(rig: Rig) -> None:
    """Make, or make again, the driver of every key that follows the skin's muscles."""
    skin, keys = rig.skin, mesh_of(rig.skin).shape_keys
    for name in follower_key_names(rig):
        variables = Variables()
        expression = _weight(rig, variables, name)
        if has_property(keys, kept := KEPT.format(name)):
            path = f'["{bpy.utils.escape_identifier(kept)}"]'
            expression = f"({expression})+{variables.read(keys, path)}"
        _drive(keys.key_blocks[name], variables, expression)
    names = set(muscle_key_names(rig))
    for obj in shape_key_meshes(rig):
        for block in key_blocks(obj) if obj != skin else ():
            if block.name in names:
                variables = Variables()
                _drive(block, variables, read_level(skin, variables, block.name))


def _drive(key: bpy.types.ShapeKey, variables: Variables, expression: str) -> None:
    key.slider_max = HIGHEST_LEVEL**2  # Blender holds a key within its slider's range.
    variables.drive(key, "value", expression)


def _weight(rig: Rig, variables: Variables, key: str) -> str:
    def read_layer(pattern: str, name: str) -> str:
        blocks, name = key_blocks(rig.skin), pattern.format(name)
        return variables.read_key(blocks[name]) if name in blocks else "0"

    if key in _BY_LAYER:
        levels = [partial(read_layer, pattern) for pattern in ("{}", TWIN)]
    else:
        levels = [partial(read_level, rig.skin, variables)]
    weight = "+".join(_combine(rig, variables, key, level) for level in levels)
    # Playback costs by the keys that are not zero.
    return f"{weight} if {weight}>={FAINTEST_WEIGHT} else 0"


def _combine(rig: Rig, variables: Variables, key: str, level: Callable[[str], str]) -> str:
    """A follower's weight, from an expression for each muscle's level."""

    def activation(name: str) -> str:
        side = name[-1]
        if name in GAZE:
            return f"{_gaze(rig, variables, name)}*(1-{activation(f'{BLINK}.{side}')})"
        if name.startswith(BLINK):
            return f"max({level(name)},min(1,2*{level(f'lid_squeeze.{side}')}))"
        return level(name)

    def factor(term: str) -> str:
        active = activation(term.removesuffix(HALF))
        return f"max(0,4*{active}*(1-{active}))" if term.endswith(HALF) else active

    def product(terms: list[str]) -> str:
        overruled = "lip_bite" in terms and len(terms) > 1 and "lip_seal" not in terms
        return "*".join(map(factor, terms)) + (f"*(1-{level('lip_seal')})" if overruled else "")

    if key.endswith(WINK):
        blink = key.removesuffix(WINK)
        return f"{activation(blink)}-{level(blink)}"
    products = [product(terms) for terms in split_products(key)]
    return products[0] if len(products) == 1 else f"({'+'.join(products)})/{len(products)}"


def _gaze(rig: Rig, variables: Variables, name: str) -> str:
    """How far an eye looks up or down, as a share of its range. A turn about +x looks down."""
    side, limits = name[-1], gaze_limits()
    turn = variables.read_x_rotation(find_bone(rig, EYE_BONES["LR".index(side)]))
    if name.endswith(f"down.{side}"):
        return f"clamp({turn}/{math.radians(limits.down_deg):.6f})"
    wide = read_level(rig.skin, variables, f"levator_palpebrae.{side}")
    return f"clamp(-{turn}/{math.radians(limits.up_deg):.6f})*(1-{WIDE_LID_SLACK}*{wide})"
