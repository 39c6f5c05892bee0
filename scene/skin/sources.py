"""Reading the user's head for Retarget, with what its pins and its earlier rig add."""

from __future__ import annotations

import dataclasses

import bpy
import numpy as np

from ...core.base.arrays import transform_points
from ...core.base.errors import MyofaceError
from ...core.base.progress import (
    Steps,
    run_steps,
)
from ...core.fit.refusals import require_pins
from ...core.fit.scan import Scan
from ...core.own_mesh.roles.listing import has_part
from ...core.rigging import RigOptions
from ..guards import leave_edit_mode
from ..io.photos import is_from_photo, read_advice
from ..parts.labels import read_labels
from ..parts.roles import WRINKLES, read_roles
from ..rig.arkit_keys import exchange_keys_of
from ..rig.landmarks import read_pins
from ..rig.ownership import find_heads
from ..rig.rig import Rig, rig_of
from ..shading.user_materials import is_remapped
from .as_seen import stand_ins
from .rest_pose import hold_rest_pose
from .scan import read_scan_in_steps, read_world_positions


def read_sources(objects: list[bpy.types.Object], options: RigOptions) -> tuple[Scan, RigOptions]:
    """Read the head, and add to the options its pinned landmarks and what its earlier rig had.

    Any part of a rig stands for the head that it was made from. A character is read in its rest
    pose, in which shape keys act; pins are given where they are seen.
    """
    return run_steps(read_sources_in_steps(objects, options))


def read_sources_in_steps(
    objects: list[bpy.types.Object], options: RigOptions
) -> Steps[tuple[Scan, RigOptions]]:
    sources, rigs = find_heads(objects)
    if not sources:
        raise MyofaceError("no mesh is selected. Import a head, or select one.")
    for obj in (*sources, *(rig.armature for rig in rigs)):
        if not obj.is_editable or obj.override_library:
            raise MyofaceError(
                f"{obj.name!r} is linked from another file. Make it local, or rig it there."
            )
    if len(rigs) > 1 and any(is_duplicate(rig) for rig in rigs):
        raise MyofaceError("a character and its duplicate are both selected. Select one of them.")
    leave_edit_mode()
    pins = {**read_pins(sources[0]), **options.pins}
    require_pins({name: np.array(at, dtype=float) for name, at in pins.items()})
    with hold_rest_pose(sources) as posed:
        scan = yield from read_scan_in_steps(sources)
    remembered = read_roles(rigs[0]) if rigs else {}
    if options.mode == "own":
        yield 0.0, "Reading the head"
        labels = read_labels(sources)
        options = dataclasses.replace(
            options,
            labels=labels,
            check_texture=not any(
                is_remapped(s.material) for o in sources for s in o.material_slots
            ),
        )
        remembered = {name: role for name, role in remembered.items() if has_part(labels, name)}
    to_rest = np.linalg.inv(posed)
    return scan, dataclasses.replace(
        options,
        pins={name: transform_points(to_rest, np.array(at)).tolist() for name, at in pins.items()},
        muscle_set=rigs[0].record["muscles"] if rigs else None,
        roles={**remembered, **options.roles},
        wrinkles=options.wrinkles or any(rig.record.get(WRINKLES) for rig in rigs),
        arkit=options.arkit or any(map(exchange_keys_of, rigs)),
        advice=read_advice(sources),
        from_photo=is_from_photo(sources),
    )


def require_unchanged(objects: list[bpy.types.Object], scan: Scan) -> None:
    """Refuse a head that an undo or a script has changed since it was read."""
    sources = find_heads(objects)[0]
    with hold_rest_pose(sources), stand_ins(sources) as seen:
        is_same = bool(seen) and np.array_equal(read_world_positions(seen), scan.vertices)
    if not is_same:
        raise MyofaceError(f"{scan.name} changed while it was being fitted. Retarget again.")


def is_duplicate(rig: Rig) -> bool:
    """Whether its sources are another rig's."""
    return rig_of(rig.sources[0]) not in (None, rig)
