"""Changing a finished rig's colours and brows. Its keys, weights and animation are not touched."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

import bpy
import numpy as np

from ...core.appearance.brows_lashes import BROW_VERTICES, restyle_brows
from ...core.appearance.look import AUTO, CLAY, NATURAL, Look, brow_style
from ...core.appearance.style import palette
from ...core.appearance.textures import MOUTH_ROLES, paint_built_in_skin, paint_texture
from ...core.base.arrays import Floats, Ints, Pixels
from ...core.base.errors import MyofaceError
from ...core.base.packing import pack_arrays, unpack_arrays
from ...core.base.progress import InBackground, Progress, Steps, in_foreground, run_steps
from ...core.binding.fine_skin import fine_skin
from ...core.face.surface import Appearance
from ...core.wrap.plain_skin import PlainScan, paint_plain_skin
from ..access import key_blocks, mesh_of
from ..guards import leave_edit_mode
from ..handover.painting import keep_as_built
from ..meshes import flatten, read_array, read_positions, read_rest_positions
from ..rig.rig import Rig, read_look
from ..shading.repainting import repaint, role_of

_MEASURED = ("iris_colour", "hair_colour", "skin_colour", "shirt_colour")
_ROLES = {
    "skin": ("skin", "socket", "eye", "brows", "lashes", "shirt", "worn", *MOUTH_ROLES),
    "hair": ("brows", "lashes", "hair", "skin", "worn"),
    "brows": ("brows", "skin"),
    "eyes": ("eye",),
    "shirt": ("shirt",),
}
"""The materials that each choice colours, starting with the one that a rig needs for it."""
_LACKS = {
    "skin": "This head keeps its own skin",
    "hair": "This head keeps its own hair and brows",
    "brows": "This head keeps its own brows",
    "eyes": "This head keeps its own eyes",
    "shirt": "This head was given no shirt",
}


def store_colouring(rig: Rig, appearance: Appearance, plain: PlainScan | None) -> None:
    """Keep what the scan said, which "auto" goes back to."""
    arrays = {name: getattr(appearance, name) for name in _MEASURED if getattr(appearance, name)}
    if plain:
        arrays |= {
            "hair": plain.hair.astype(np.float16),
            "ears": plain.ears,
            "clay": appearance.clay,
        }
    rig.record["colouring"] = pack_arrays(arrays)


def set_look(rig: Rig, look: Look) -> list[str]:
    """Repaint what differs from the rig's present look, and warn of what cannot be."""
    return run_steps(set_look_in_steps(rig, look, in_foreground))


def set_look_in_steps(rig: Rig, look: Look, in_background: InBackground) -> Steps[list[str]]:
    """Only the last slice changes the rig."""
    if any(obj.data.library or obj.override_library for obj in rig.meshes):
        raise MyofaceError("this rig is linked. Change its look in its own file, or make it local.")
    leave_edit_mode()
    before, slots = asdict(read_look(rig)), list(_list_slots(rig))
    present = {role for role, _ in slots}
    if "brows" not in present:  # Only a face that we painted has brows of ours.
        present -= {"skin", "socket", "lashes"}
    if "colouring" not in rig.record:  # An earlier release laid the mouth's maps out otherwise.
        present -= set(MOUTH_ROLES)
    changed = [part for part, choice in asdict(look).items() if choice != before[part]]
    lacking = [part for part in changed if _ROLES[part][0] not in present]
    warnings = [f"{_LACKS[part]}, so that choice is left out." for part in lacking]
    look = replace(look, **dict.fromkeys(lacking, AUTO))
    changed = [part for part in changed if part not in lacking]
    hairs = _find_brow_hairs(rig) if "brows" in changed else None
    if "brows" in changed and hairs is None:
        warnings.append("The brows' mesh was edited, so they keep their shape. Retarget again.")
        look = replace(look, brows=before["brows"])
    appearance = _choose_appearance(rig, look)
    roles = sorted(present & {role for part in changed for role in _ROLES[part]})
    painters = {role: _prepare_painting(rig, role, appearance) for role in roles}

    def paint_all(progress: Progress) -> dict[str, Pixels | None]:
        pictures: dict[str, Pixels | None] = {}
        for role, paint in painters.items():
            progress(len(pictures) / len(painters), "Painting")
            pictures[role] = paint()
        return pictures

    pictures = (yield from in_background(paint_all)) if painters else {}
    if hairs is not None:
        _restyle_brows(rig, hairs, look.brows)
    with keep_as_built(rig):
        for role, pixels in pictures.items():
            wearing = [slot for its_role, slot in slots if its_role == role]
            warnings += repaint(wearing, palette(appearance)[role], pixels, appearance.clay)
    rig.record["look"] = asdict(look)
    return warnings


def _list_slots(rig: Rig) -> Iterator[tuple[str, bpy.types.MaterialSlot]]:
    slots = (slot for obj in rig.meshes for slot in obj.material_slots)
    return ((role, slot) for slot in slots if (role := role_of(slot.material)))


def _read_colouring(rig: Rig) -> dict[str, Floats]:
    return unpack_arrays(rig.record["colouring"]) if "colouring" in rig.record else {}


def _choose_appearance(rig: Rig, look: Look) -> Appearance:
    stored = _read_colouring(rig)
    own = {name: tuple(stored[name]) for name in _MEASURED if name in stored}
    return Appearance(
        iris_colour=look.colour("eyes") or own.get("iris_colour"),
        hair_colour=look.colour("hair") or own.get("hair_colour"),
        skin_colour=look.colour("skin") or own.get("skin_colour"),
        shirt_colour=look.colour("shirt") or own.get("shirt_colour"),
        clay=look.skin == CLAY or (look.skin == AUTO and bool(stored.get("clay"))),
        brows=NATURAL if look.brows == AUTO else look.brows,
    )


def _prepare_painting(rig: Rig, role: str, appearance: Appearance) -> Callable[[], Pixels | None]:
    if role != "skin":
        return lambda: paint_texture(role, appearance)
    if "fit" not in rig.record:
        return lambda: paint_built_in_skin(appearance)
    stored, nothing = _read_colouring(rig), np.zeros(len(fine_skin().rest))
    plain = PlainScan(stored.get("hair", nothing).astype(float), stored.get("ears", nothing) > 0)
    return lambda: paint_plain_skin(appearance, plain)


def _find_brow_hairs(rig: Rig) -> Ints | None:
    """Their vertices, unless the user has added or removed any."""
    mesh = mesh_of(rig.skin)
    ours = [
        i for i, slot in enumerate(rig.skin.material_slots) if role_of(slot.material) == "brows"
    ]
    faces = np.isin(read_array(mesh.polygons, "material_index", np.int32), ours)
    corners = faces.repeat(read_array(mesh.polygons, "loop_total", np.int32))
    hairs = np.unique(read_array(mesh.loops, "vertex_index", np.int32)[corners])
    return hairs if len(hairs) == BROW_VERTICES else None


def _restyle_brows(rig: Rig, hairs: Ints, name: str) -> None:
    """Each hair only gets wider or narrower, alike in every shape key."""
    mesh = mesh_of(rig.skin)
    rest = read_rest_positions(rig.skin)[hairs].astype(float)
    shift = restyle_brows(rest, brow_style(name)) - rest
    shapes: list[Any] = [mesh.vertices, *(block.points for block in key_blocks(rig.skin))]
    for points in shapes:
        positions = read_positions(points)
        positions[hairs] += shift
        points.foreach_set("co", flatten(positions))
    mesh.update()
