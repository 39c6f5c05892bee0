"""Retarget: the user's head, or the built-in one, becomes a rig."""

from __future__ import annotations

import dataclasses
from typing import cast

import bpy
import numpy as np

from ...core.appearance.look import Look
from ...core.base.arrays import transform_points
from ...core.base.errors import MyofaceError
from ...core.base.progress import run_steps
from ...core.fit.refusals import require_pins
from ...core.fit.scan import Scan
from ...core.mesh.geometry import uniform_scale
from ...core.own_mesh.roles.listing import has_part
from ...core.rigging import RigOptions, RigPlan, plan_rig
from ...core.wrap.wrap import WrapResult
from ..guards import discard_on_failure, leave_edit_mode, new_collection, select_only, set_hidden
from ..handover.handover import hand_over
from ..handover.painting import note_as_built
from ..io.photos import is_from_photo, read_advice
from ..parts.labels import read_labels
from ..parts.roles import WRINKLES, read_roles, store_parts
from ..parts.wrinkling import add_wrinkles
from ..shading.turned_maps import turn_map_over
from ..shading.user_materials import is_remapped
from ..skin import own_mesh, wrap
from ..skin.look import set_look, store_colouring
from ..skin.piece import Piece
from ..skin.rest_pose import hold_rest_pose
from ..skin.scan import list_colour_maps, read_scan
from ..skin.worn import copy_worn, list_worn
from .arkit_keys import add_exchange_keys, exchange_keys_of
from .assembly import assemble
from .landmarks import read_pins, show_landmarks
from .ownership import find_heads
from .rig import OWNER, Rig, pack_objects, read_look, rig_of
from .skeleton import locate_head
from .stored import pack_arrays


def rig_head(
    scene: bpy.types.Scene, sources: list[bpy.types.Object], options: RigOptions | None = None
) -> Rig:
    """The whole of Retarget in one call, for callers with no window to keep alive."""
    return build_rig(scene, sources, plan_rig(*read_sources(sources, options or RigOptions())))


def read_sources(objects: list[bpy.types.Object], options: RigOptions) -> tuple[Scan, RigOptions]:
    """Read the head, and add to the options its pinned landmarks and what its earlier rig had.

    Any part of a rig stands for the head that it was made from. A character is read in its rest
    pose, in which shape keys act; pins are given where they are seen.
    """
    sources, rigs = find_heads(objects)
    if not sources:
        raise MyofaceError("no mesh is selected. Import a head, or select one.")
    for obj in (*sources, *(rig.armature for rig in rigs)):
        if not obj.is_editable or obj.override_library:
            raise MyofaceError(
                f"{obj.name!r} is linked from another file. Make it local, or rig it there."
            )
    if len(rigs) > 1 and any(_is_duplicate(rig) for rig in rigs):
        raise MyofaceError("a character and its duplicate are both selected. Select one of them.")
    leave_edit_mode()
    pins = {**read_pins(sources[0]), **options.pins}
    require_pins({name: np.array(at, dtype=float) for name, at in pins.items()})
    with hold_rest_pose(sources) as posed:
        scan = read_scan(sources)
    remembered = read_roles(rigs[0]) if rigs else {}
    if options.mode == "own":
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
    now = read_sources(objects, RigOptions())[0]
    if not np.array_equal(now.vertices, scan.vertices):
        raise MyofaceError(f"{scan.name} changed while it was being fitted. Retarget again.")


def build_rig(scene: bpy.types.Scene, objects: list[bpy.types.Object], plan: RigPlan) -> Rig:
    """Make the rig in place of any that these objects had. Sources are hidden, never changed."""
    sources, earlier_rigs = find_heads(objects)
    fit, name = plan.fit, sources[0].name
    is_duplicate = any(map(_is_duplicate, earlier_rigs))
    with discard_on_failure(), hold_rest_pose(sources) as posed:
        collection = new_collection(f"{name} Myoface", scene.collection)
        if isinstance(plan.skin, WrapResult):
            # No skeleton will carry this skin to where the head is seen.
            fit = dataclasses.replace(fit, to_world=posed @ fit.to_world)
            pieces = wrap.build_wrap_pieces(plan.skin, fit, sources, collection)
        else:
            pieces = own_mesh.build_own_pieces(plan.skin, fit, sources, collection)
        if plan.turned_image is not None:
            image = cast(bpy.types.Image, list_colour_maps(sources)[plan.turned_image])
            turn_map_over([piece.obj for piece in pieces], image)
        pieces += [Piece(copy_worn(obj, collection)) for obj in list_worn(sources)]
        rig = run_steps(
            assemble(name, plan.solved, fit.to_world, pieces, collection, plan.options.head_bone)
        )
        if plan.options.arkit:
            add_exchange_keys(rig)
        _record_fit(rig, sources, plan)
        plain = plan.skin.plain if isinstance(plan.skin, WrapResult) else None
        store_colouring(rig, plan.skin.appearance, plain)
        chosen = read_look(earlier_rigs[0]) if earlier_rigs else Look()
        lost = set_look(rig, chosen.changed(plan.options.look))
        note_as_built(rig)
    bpy.context.view_layer.update()
    seen = locate_head(rig)
    lost += [warning for earlier in earlier_rigs for warning in hand_over(earlier, rig)]
    if plan.options.wrinkles and plan.options.mode == "own":
        lost += add_wrinkles(rig)
    if lost:
        rig.record["fit"]["warnings"] = "\n".join([*fit.warnings, *lost])
    if not is_duplicate:
        for source in sources:
            source[OWNER] = rig.armature
        for obj in (*sources, *list_worn(sources)):
            set_hidden(obj, True)
        landmarks = {name: transform_points(seen, at) for name, at in fit.landmarks.items()}
        show_landmarks(sources[0], landmarks, plan.options.pins, uniform_scale(seen))
    select_only([rig.skin])
    return rig


def _is_duplicate(rig: Rig) -> bool:
    """Whether its sources are another rig's."""
    return rig_of(rig.sources[0]) not in (None, rig)


def _record_fit(rig: Rig, sources: list[bpy.types.Object], plan: RigPlan) -> None:
    fit = plan.fit
    rig.record["sources"] = pack_objects(sources)
    store_parts(rig, map(dataclasses.astuple, plan.listed_parts), plan.options.roles)
    rig.record["fit"] = {
        "mode": plan.options.mode,
        "seed": str(plan.options.seed),  # It may be more than a property holds.
        "from_photo": plan.options.from_photo,
        "confidence": float(fit.confidence),
        "surface_error_mm": float(plan.surface_error_mm),
        "warnings": "\n".join(fit.warnings),
        "arrays": pack_arrays(
            {
                "error_mm": fit.vertex_error_mm * fit.covered,
                "to_world": rig.to_world,
                "to_source": np.linalg.inv(np.array(sources[0].matrix_world)) @ fit.to_world,
            }
        ),
    }
