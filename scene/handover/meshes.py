"""What the user added to a rig's meshes: shape keys, modifiers, paint and animation."""

from __future__ import annotations

import functools
import re

import bpy
import numpy as np
from scipy.spatial import KDTree

from ...core.base.arrays import Floats, Ints, transform_points
from ...core.base.progress import Steps
from ..access import copy_properties, key_blocks, mesh_of
from ..meshes import flatten, read_corner_vertices, read_positions, read_rest_positions
from ..rig.arkit_keys import exchange_keys_of
from ..rig.rig import OWNER, Rig
from ..rig.shape_keys import ensure_basis, ensure_key
from ..rig.skeleton import to_own_space
from ..shading.own_wrinkles import restore_materials
from ..skin.as_seen import REMAINDER
from .animation import clear_actions, copy_animation, copy_custom_properties, redirect_drivers
from .painting import copy_materials, copy_weights

_KEY_SETTINGS = ("slider_max", "slider_min", "slider_max", "value", "mute")


def pair_meshes(earlier: Rig, rig: Rig) -> dict[bpy.types.Object, bpy.types.Object]:
    """Each of the earlier rig's meshes that the new one has too, with its successor."""

    def stem(obj: bpy.types.Object) -> str:
        return re.sub(r"\.\d{3}$", "", obj.data.name)  # Users rename objects, and seldom meshes.

    skin, pairs = earlier.record.get("skin"), {}
    waiting = [obj for obj in rig.meshes if obj != rig.skin]
    for old in earlier.meshes:
        new = rig.skin if old == skin else next((o for o in waiting if stem(o) == stem(old)), None)
        if new and old.get(OWNER) == earlier.armature:
            pairs[old], waiting = new, [obj for obj in waiting if obj != new]
    return pairs


def copy_shapes(
    earlier: Rig, rig: Rig, old: bpy.types.Object, new: bpy.types.Object
) -> Steps[None]:
    """Give `new` the user's weights and shape keys. Nothing else is changed."""
    to_new = to_own_space(rig, new) @ np.linalg.inv(to_own_space(earlier, old))
    match = functools.cache(lambda: _match_vertices(old, new, to_new))
    yield from copy_weights(old, new, match)
    if mesh_of(old).shape_keys:
        yield 0.0, "Carrying your work over"
        ensure_basis(new)
        _copy_keys(earlier, old, new, to_new)


def hand_over_mesh(earlier: Rig, old: bpy.types.Object, new: bpy.types.Object) -> list[str]:
    """Give `new` all else that the user did to `old`. What came from the sources comes afresh."""
    restore_materials(old)  # Own mode's copies with wrinkles are made afresh.
    warnings = copy_materials(old, new)
    inherited = {modifier.name for source in earlier.sources for modifier in source.modifiers}
    for modifier in old.modifiers:
        is_added = modifier.name not in inherited and modifier.name not in new.modifiers
        if is_added and modifier.type != "ARMATURE":
            copy = new.modifiers.new(modifier.name, modifier.type)
            copy_properties(modifier, copy)
    copy_custom_properties(old, new, skip=lambda name: name.startswith("myoface"))
    new.hide_render = old.hide_render
    blocks: list[tuple[bpy.types.ID, bpy.types.ID]] = [(old, new)]
    if keys := mesh_of(old).shape_keys:
        copy_custom_properties(keys, mesh_of(new).shape_keys, skip=lambda name: False)
        redirect_drivers(keys, mesh_of(new).shape_keys)
        blocks.append((keys, mesh_of(new).shape_keys))
    if earlier.record.get("fit", {}).get("mode") == "own":
        for _, block in blocks:
            clear_actions(block)  # The earlier copy has the source's animation already.
    return warnings + [warning for pair in blocks for warning in copy_animation(*pair)]


def _copy_keys(earlier: Rig, old: bpy.types.Object, new: bpy.types.Object, to_new: Floats) -> None:
    """The pose of the keys that both have, and the user's own keys whole."""
    inherited = {REMAINDER} | {
        name
        for source in earlier.sources
        for block in (key_blocks(source) if mesh_of(source).shape_keys else ())
        for name in (block.name, f"{block.name} (own)")
    }
    made = {*earlier.record["keys"].splitlines(), *exchange_keys_of(earlier)}
    blocks = [b for b in key_blocks(old)[1:] if b.name in made or b.name not in inherited]
    own = [
        block for block in blocks if block.name not in made and block.name not in key_blocks(new)
    ]
    if own:
        rest, twins = read_rest_positions(new), _match_vertices(old, new, to_new)
        for block in own:
            offsets = read_positions(block.points) - read_positions(block.relative_key.points)
            shape = rest + offsets[twins] @ to_new[:3, :3].T
            ensure_key(new, block.name).points.foreach_set("co", flatten(shape))
    for block in blocks:
        if block.name in key_blocks(new):
            for name in _KEY_SETTINGS if block in own else ("value", "mute"):
                setattr(key_blocks(new)[block.name], name, getattr(block, name))


def _match_vertices(old: bpy.types.Object, new: bpy.types.Object, to_new: Floats) -> Ints:
    """For each new vertex, the old one of its number if the faces are alike, else the nearest."""
    corners = [read_corner_vertices(mesh_of(obj)) for obj in (old, new)]
    points = transform_points(to_new, read_rest_positions(old))
    if len(points) == len(mesh_of(new).vertices) and np.array_equal(corners[0], corners[1]):
        return np.arange(len(points))
    return np.asarray(KDTree(points).query(read_rest_positions(new))[1])
