"""Selecting and hiding, and context managers that leave the user's file as it was."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import bpy

from .access import find_owner, set_properties

_KINDS = (
    "actions",
    "armatures",
    "cameras",
    "collections",
    "images",
    "lights",
    "materials",
    "meshes",
    "node_groups",
    "objects",
    "sounds",
    "worlds",
)


def _data_blocks() -> set[bpy.types.ID]:
    return {block for kind in _KINDS for block in getattr(bpy.data, kind)}


@contextmanager
def discard_on_failure() -> Iterator[None]:
    """If the block raises, remove every data-block that it made."""
    before = _data_blocks()
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(_data_blocks() - before)
        raise


def select_only(objects: list[bpy.types.Object]) -> None:
    """Select these objects alone, and make the first the active one."""
    layer = bpy.context.view_layer
    layer.update()
    for obj in list(layer.objects.selected):
        obj.select_set(False)
    present = [obj for obj in objects if obj.name in layer.objects]
    for obj in present:
        obj.select_set(True)
    layer.objects.active = present[0] if present else None


def leave_edit_mode() -> None:
    """Leave Edit, Sculpt or a paint mode, which work on a copy that would overwrite our changes."""
    objects = bpy.context.view_layer.objects
    for obj in objects:
        if obj is not None and obj.mode not in ("OBJECT", "POSE"):
            with hold_properties(objects, {"active": obj}), unhide(obj):
                bpy.ops.object.mode_set(mode="OBJECT")


def set_hidden(obj: bpy.types.Object, hidden: bool) -> None:
    """Hide an object from the viewport and from renders, or show it."""
    obj.hide_render = hidden
    if obj.name in bpy.context.view_layer.objects:
        obj.hide_set(hidden)


def new_collection(name: str, parent: bpy.types.Collection) -> bpy.types.Collection:
    collection = bpy.data.collections.new(name)
    parent.children.link(collection)
    return collection


def layer_of(collection: bpy.types.Collection) -> bpy.types.LayerCollection | None:
    """A collection's place in the view layer, where it can be hidden and still be evaluated."""
    waiting = [bpy.context.view_layer.layer_collection]
    while waiting:
        layer = waiting.pop()
        if layer.collection == collection:
            return layer
        waiting += layer.children
    return None


@contextmanager
def keep_selection() -> Iterator[None]:
    """Run the block in Object mode, then restore the selection and the mode, on failure too."""
    objects = bpy.context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    mode = active.mode if active else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if objects.active and objects.active.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        select_only(selected)
        objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


@contextmanager
def hold_properties(
    holder: object, values: Mapping[str, object], also: Sequence[str] = ()
) -> Iterator[None]:
    """Give properties other values for the block. Those in `also` are put back too, and last."""
    before = {path: getattr(*find_owner(holder, path)) for path in (*values, *also)}
    try:
        set_properties(holder, values)
        yield
    finally:
        set_properties(holder, before)


@contextmanager
def unhide(obj: bpy.types.Object) -> Iterator[None]:
    """Open the outliner's eye for the block."""
    hidden = obj.hide_get()
    obj.hide_set(False)
    try:
        yield
    finally:
        obj.hide_set(hidden)
