"""A rig as an engine wants it for face capture: ARKit's keys and the visemes, and no muscles."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from .animation import write_tracks
from .arkit_puppet import arkit_tracks
from .keys import muscle_key_names
from .puppet import read_controls
from .rig import Rig


@contextmanager
def arkit_stand_ins(rig: Rig, frames: range) -> Iterator[None]:
    """For the length of the block, give the rig copies of its meshes that play on ARKit's keys."""
    # The bones turn the eyes, so the eyeLook keys, which would turn them again, stay at rest.
    controls = {n: v for n, v in read_controls(rig, frames or None).items() if "eye_" not in n}
    muscle_keys = set(muscle_key_names(rig))
    originals = {obj: obj.data for obj in rig.meshes if obj.data.shape_keys}
    actions = set(bpy.data.actions)
    try:
        for obj, mesh in originals.items():
            obj.data = mesh.copy()
            obj.data.shape_keys.animation_data_clear()
            for block in [b for b in obj.data.shape_keys.key_blocks if b.name in muscle_keys]:
                obj.shape_key_remove(block)
        if frames:
            write_tracks(arkit_tracks(list(originals), controls), frames.start, "ARKit", 0.0)
        yield
    finally:
        copies = [obj.data for obj, mesh in originals.items() if obj.data != mesh]
        for obj, mesh in originals.items():
            obj.data = mesh
        bpy.data.batch_remove([*copies, *(set(bpy.data.actions) - actions)])
