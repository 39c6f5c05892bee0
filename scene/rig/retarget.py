"""Retarget: the user's head, or the built-in one, becomes a rig."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import cast

import bpy
import numpy as np

from ...core.appearance.look import Look
from ...core.base.arrays import Floats, transform_points
from ...core.base.progress import (
    InBackground,
    Steps,
    in_foreground,
    portion_steps,
    run_steps,
)
from ...core.exchange.shapes import exchange_shapes
from ...core.fit.result import Fit
from ...core.mesh.geometry import uniform_scale
from ...core.rigging import RigOptions, RigPlan, plan_rig
from ...core.wrap.wrap import WrapResult
from ..guards import select_only, set_hidden
from ..handover.handover import hand_over, list_passages, prepare_hand_over
from ..handover.out_of_sight import build_out_of_sight
from ..handover.painting import note_as_built
from ..lines.updating import ReadyKeys
from ..parts.roles import store_parts
from ..parts.wrinkling import show_wrinkles
from ..shading.turned_maps import turn_map_over
from ..skin import own_mesh, wrap
from ..skin.look import set_look_in_steps, store_colouring
from ..skin.piece import Piece
from ..skin.rest_pose import hold_rest_pose
from ..skin.scan import list_colour_maps
from ..skin.sources import is_duplicate, read_sources
from ..skin.worn import copy_worn, list_worn
from .arkit_keys import add_exchange_shapes
from .assembly import assemble
from .landmarks import show_landmarks
from .ownership import find_heads
from .rig import OWNER, Rig, pack_objects, read_look
from .skeleton import locate_head
from .stored import pack_arrays


@dataclasses.dataclass(frozen=True, eq=False)
class _Built:
    """A whole rig that has not yet taken the place of its sources, or of an earlier rig."""

    rig: Rig
    fit: Fit
    seen: Floats
    """(4, 4) from head space to where the head is posed."""
    warnings: tuple[str, ...]
    ready: ReadyKeys


def rig_head(
    scene: bpy.types.Scene, sources: list[bpy.types.Object], options: RigOptions | None = None
) -> Rig:
    """The whole of Retarget in one call, for callers with no window to keep alive."""
    return build_rig(scene, sources, plan_rig(*read_sources(sources, options or RigOptions())))


def build_rig(scene: bpy.types.Scene, objects: list[bpy.types.Object], plan: RigPlan) -> Rig:
    """Make the rig in place of any that these objects had. Sources are hidden, never changed."""
    return run_steps(build_rig_in_steps(scene, objects, plan, in_foreground))


def build_rig_in_steps(
    scene: bpy.types.Scene,
    objects: list[bpy.types.Object],
    plan: RigPlan,
    in_background: InBackground,
) -> Steps[Rig]:
    """Until the last slice it only adds what is new, so an earlier rig outlives a cancel whole."""
    sources, earlier_rigs = find_heads(objects)
    has_duplicate = any(map(is_duplicate, earlier_rigs))
    building = partial(_build, scene, sources, earlier_rigs, plan, in_background)
    built = yield from build_out_of_sight(scene, f"{sources[0].name} Myoface", building)
    rig, fit, seen, lost = built.rig, built.fit, built.seen, list(built.warnings)
    for earlier in earlier_rigs:
        lost += hand_over(earlier, rig, built.ready)
    if _has_own_wrinkles(plan) and earlier_rigs:  # They go on materials that have only now come.
        lost += run_steps(show_wrinkles(rig, plan.solved.wrinkles))
    if lost:
        rig.record["fit"]["warnings"] = "\n".join([*fit.warnings, *lost])
    if not has_duplicate:
        for source in sources:
            source[OWNER] = rig.armature
        for obj in (*sources, *list_worn(sources)):
            set_hidden(obj, True)
        landmarks = {name: transform_points(seen, at) for name, at in fit.landmarks.items()}
        show_landmarks(sources[0], landmarks, plan.options.pins, uniform_scale(seen))
    select_only([rig.skin])
    return rig


def _build(
    scene: bpy.types.Scene,
    sources: list[bpy.types.Object],
    earlier_rigs: list[Rig],
    plan: RigPlan,
    in_background: InBackground,
    collection: bpy.types.Collection,
) -> Steps[_Built]:
    passages = list_passages(scene, earlier_rigs)
    look = read_look(earlier_rigs[0]) if earlier_rigs else Look()
    making = _make_rig(sources, plan, look, collection, in_background)
    rig, fit, lost = yield from portion_steps(making, 0.0, 0.8)
    yield 0.8, "Finishing"
    bpy.context.view_layer.update()
    seen = locate_head(rig)
    if _has_own_wrinkles(plan) and not earlier_rigs:
        lost += yield from portion_steps(show_wrinkles(rig, plan.solved.wrinkles), 0.8, 0.8)
    preparing = prepare_hand_over(earlier_rigs, rig, passages, in_background)
    ready = yield from portion_steps(preparing, 0.8, 1.0)
    return _Built(rig, fit, seen, tuple(lost), ready)


def _has_own_wrinkles(plan: RigPlan) -> bool:
    return plan.options.wrinkles and plan.options.mode == "own"


def _make_rig(
    sources: list[bpy.types.Object],
    plan: RigPlan,
    look: Look,
    collection: bpy.types.Collection,
    in_background: InBackground,
) -> Steps[tuple[Rig, Fit, list[str]]]:
    """The rig, the fit as it lies in the scene, and warnings."""
    fit, options, name = plan.fit, plan.options, sources[0].name
    with hold_rest_pose(sources) as posed:
        if isinstance(plan.skin, WrapResult):
            # No skeleton will carry this skin to where the head is seen.
            fit = dataclasses.replace(fit, to_world=posed @ fit.to_world)
            building = wrap.build_wrap_pieces(plan.skin, fit, sources, collection)
        else:
            building = own_mesh.build_own_pieces(plan.skin, fit, sources, collection)
        pieces = yield from portion_steps(building, 0.0, 0.0)
        if plan.turned_image is not None:
            yield 0.2, "Turning the texture over"
            image = cast(bpy.types.Image, list_colour_maps(sources)[plan.turned_image])
            turn_map_over([piece.obj for piece in pieces], image)
        pieces += [Piece(copy_worn(obj, collection)) for obj in list_worn(sources)]
        assembly = assemble(name, plan.solved, fit.to_world, pieces, collection, options.head_bone)
        rig = yield from portion_steps(assembly, 0.3, 0.85)
        if options.arkit:
            solving = in_background(lambda _: exchange_shapes(plan.model))
            shapes = yield from portion_steps(solving, 0.85, 0.85)
            yield from portion_steps(add_exchange_shapes(rig, shapes), 0.85, 0.95)
        yield 0.95, "Finishing"
        _record_fit(rig, sources, plan)
        plain = plan.skin.plain if isinstance(plan.skin, WrapResult) else None
        store_colouring(rig, plan.skin.appearance, plain)
        painting = set_look_in_steps(rig, look.changed(options.look), in_background)
        lost = yield from portion_steps(painting, 0.95, 0.95)
        yield from portion_steps(note_as_built(rig), 1.0, 1.0)
    return rig, fit, lost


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
