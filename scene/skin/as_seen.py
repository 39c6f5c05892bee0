"""Copies of the user's meshes that are, without Mirror modifiers or pinning, what the user sees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..access import key_blocks, mesh_of
from ..meshes import flatten, read_mixed_positions, read_rest_positions
from .mirror import apply_mirrors, mirror_modifiers

REMAINDER = "As seen"
_ROUNDING = 1e-5
"""The share of a mesh's size that is put down to single precision."""


def copy_as_seen(source: bpy.types.Object) -> bpy.types.Object:
    """A copy, in no collection, whose shape keys add up to the shape that the source shows."""
    obj = source.copy()
    obj.data = source.data.copy()
    seen = apply_mirrors(obj, read_mixed_positions(obj))
    if mesh_of(obj).shape_keys:
        _unpin(obj)
        _add_remainder(obj, seen)
    obj.show_only_shape_key = False
    return obj


@contextmanager
def stand_ins(sources: Sequence[bpy.types.Object]) -> Iterator[list[bpy.types.Object]]:
    """For the block, each source as it is seen: itself, or a copy if it has keys or mirrors."""
    copies = {
        source: copy_as_seen(source)
        for source in sources
        if mesh_of(source).shape_keys or mirror_modifiers(source)
    }
    try:
        yield [copies.get(source, source) for source in sources]
    finally:
        for copy in copies.values():
            bpy.data.meshes.remove(mesh_of(copy))  # Its object and its keys go with it.


def _unpin(obj: bpy.types.Object) -> None:
    """Muscles add up, which a pinned key or absolute keys would not let them do."""
    keys = mesh_of(obj).shape_keys
    if obj.show_only_shape_key or not keys.use_relative:
        for block in keys.key_blocks[1:]:
            block.value = float(obj.show_only_shape_key and block == obj.active_shape_key)
        keys.use_relative, obj.show_only_shape_key = True, False


def _add_remainder(obj: bpy.types.Object, seen: Floats) -> None:
    """Make up, with one more key, for whatever the keys' values cannot express."""
    remainder = seen - read_mixed_positions(obj)
    if len(seen) and np.abs(remainder).max() > _ROUNDING * np.ptp(seen, axis=0).max():
        obj.shape_key_add(name=REMAINDER, from_mix=False).value = 1.0
        key_blocks(obj)[-1].points.foreach_set("co", flatten(read_rest_positions(obj) + remainder))
