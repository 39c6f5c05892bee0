"""Retarget: the user's head, or the built-in one, becomes a rig."""

from __future__ import annotations

import dataclasses

import bpy
import numpy as np

from ...core.base.arrays import transform_points
from ...core.base.errors import MyofaceError
from ...core.fit.scan import Scan
from ...core.mesh.geometry import uniform_scale
from ...core.rigging import RigOptions, RigPlan, plan_rig
from ...core.wrap.wrap import WrapResult
from ..access import mesh_of
from ..animation.takes import copy_takes
from ..compat import share_action
from ..guards import discard_on_failure, leave_edit_mode, new_collection, select_only, set_hidden
from ..skin import own_mesh, wrap
from ..skin.scan import read_scan
from .arkit_keys import add_exchange_keys
from .assembly import assemble, dismantle, reclaim_names
from .landmarks import read_pins, show_landmarks
from .rig import OWNER, Rig, pack_objects, rig_of
from .shape_keys import shape_key_meshes
from .skeleton import hold_rest_pose
from .stored import pack_arrays


def rig_head(
    scene: bpy.types.Scene, sources: list[bpy.types.Object], options: RigOptions | None = None
) -> Rig:
    """The whole of Retarget in one call, for callers with no window to keep alive."""
    return build_rig(scene, sources, plan_rig(*read_sources(sources, options or RigOptions())))


def read_sources(sources: list[bpy.types.Object], options: RigOptions) -> tuple[Scan, RigOptions]:
    """Read the head, and add to the options its pinned landmarks and its earlier rig's muscles."""
    if not sources:
        raise MyofaceError("no mesh is selected. Import a head, or select one.")
    for source in sources:
        if not source.is_editable or source.override_library:
            raise MyofaceError(
                f"{source.name!r} is linked from another file. Make it local, or rig it there."
            )
    leave_edit_mode()
    earlier = rig_of(sources[0])
    with hold_rest_pose(sources):
        scan = read_scan(sources)
    return scan, dataclasses.replace(
        options,
        pins={**read_pins(sources[0]), **options.pins},
        muscle_set=earlier.record["muscles"] if earlier else None,
    )


def build_rig(scene: bpy.types.Scene, sources: list[bpy.types.Object], plan: RigPlan) -> Rig:
    """Make the rig in place of any that these sources had. They are hidden, never changed."""
    fit, name = plan.fit, sources[0].name
    with discard_on_failure(), hold_rest_pose(sources):
        collection = new_collection(f"{name} Myoface", scene.collection)
        if isinstance(plan.skin, WrapResult):
            pieces = wrap.build_wrap_pieces(plan.skin, fit, sources, collection)
        else:
            pieces = own_mesh.build_own_pieces(plan.skin, fit, sources, collection)
        rig = assemble(name, plan.model, fit.to_world, pieces, collection, plan.options.head_bone)
        if plan.options.arkit:
            add_exchange_keys(rig)
    _record_fit(rig, sources, plan)
    for earlier in set(filter(None, map(rig_of, sources))):
        _replace(earlier, rig)
    for source in sources:
        source[OWNER] = rig.armature
        set_hidden(source, True)
    landmarks = {name: transform_points(fit.to_world, at) for name, at in fit.landmarks.items()}
    show_landmarks(sources[0], landmarks, plan.options.pins, uniform_scale(fit.to_world))
    select_only([rig.skin])
    return rig


def _record_fit(rig: Rig, sources: list[bpy.types.Object], plan: RigPlan) -> None:
    fit = plan.fit
    rig.record["sources"] = pack_objects(sources)
    rig.record["fit"] = {
        "mode": plan.options.mode,
        "confidence": float(fit.confidence),
        "surface_error_mm": float(plan.surface_error_mm),
        "warnings": "\n".join(fit.warnings),
        "arrays": pack_arrays(
            {
                "error_mm": fit.vertex_error_mm * fit.covered,
                "to_source": np.linalg.inv(np.array(sources[0].matrix_world)) @ fit.to_world,
            }
        ),
    }


def _replace(earlier: Rig, rig: Rig) -> None:
    """Hand the earlier rig's animation to the new one, and remove it."""
    share_action(earlier.armature, rig.armature)
    for old, new in zip(shape_key_meshes(earlier), shape_key_meshes(rig), strict=False):
        share_action(mesh_of(old).shape_keys, mesh_of(new).shape_keys)
    copy_takes(earlier.armature, rig.armature)
    dismantle(earlier)
    reclaim_names(rig)
