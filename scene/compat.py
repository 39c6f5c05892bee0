"""What differs between Blender 4.3 and 5."""

from __future__ import annotations

from typing import Any

import bpy

from .access import animation_of, sockets_of

HAS_ACTION_SLOTS = bpy.app.version >= (4, 4)
"""With slots, one action animates several data-blocks."""

RELATIVE_PATH: set[Any] = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
"""The options of a path property that may start with `//`."""


def assign_action(block: bpy.types.ID, action: bpy.types.Action) -> None:
    """Make `action` animate `block`, through a slot of its own where there are slots."""
    animation = block.animation_data_create()
    animation.action = action
    if HAS_ACTION_SLOTS:
        animation.action_slot = action.slots.new(block.id_type, block.name)


def share_action(source: bpy.types.ID, target: bpy.types.ID) -> None:
    """Let the curves that animate `source`, if any do, animate `target`."""
    given = animation_of(source)
    if given and given.action:
        animation = target.animation_data_create()
        animation.action = given.action
        if HAS_ACTION_SLOTS:
            animation.action_slot = given.action_slot


def fcurves(block: bpy.types.ID) -> Any:
    """The collection of F-curves that animate `block`, or an empty tuple if none can."""
    animation = animation_of(block)
    if not animation or not animation.action:
        return ()
    if not HAS_ACTION_SLOTS:
        return animation.action.fcurves
    return _ensure_channelbag(animation).fcurves if animation.action_slot else ()


def ensure_fcurve(block: bpy.types.ID, path: str, index: int, group: str) -> bpy.types.FCurve:
    """The F-curve of one property, in the action that `block` has."""
    curves = fcurves(block)
    curve = curves.find(path, index=index)
    if curve is None:
        curve = curves.new(path, index=index)
        animation = animation_of(block)
        groups = (_ensure_channelbag(animation) if HAS_ACTION_SLOTS else animation.action).groups
        curve.group = groups.get(group) or groups.new(group)
    return curve


def push_down_action(block: bpy.types.ID) -> None:
    """Move the action of `block` to an NLA track, where it plays on under a new one."""
    animation = animation_of(block)
    action = animation.action
    track = animation.nla_tracks.new()
    track.name = action.name
    strip = track.strips.new(action.name, int(action.frame_range[0]), action)
    if HAS_ACTION_SLOTS and animation.action_slot:
        strip.action_slot = animation.action_slot
    animation.action = None


def property_stores(block: Any) -> list[Any]:
    """Where a data-block keeps custom properties. From 5 on, add-ons' settings are kept apart."""
    if hasattr(block, "bl_system_properties_get"):
        return [block, block.bl_system_properties_get(do_create=True)]
    return [block]


def strips(scene: bpy.types.Scene) -> Any:
    """The collection of the scene's sequencer strips."""
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def strip_start(strip: Any) -> float:
    """The frame where a strip's content begins, even if that part is trimmed off."""
    return float(strip.content_start if hasattr(strip, "content_start") else strip.frame_start)


def _ensure_channelbag(animation: bpy.types.AnimData) -> Any:
    layers = animation.action.layers
    layer = layers[0] if layers else layers.new("Layer")
    strip: Any = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(animation.action_slot, ensure=True)


def ensure_node_tree(owner: bpy.types.Material | bpy.types.World) -> bpy.types.ShaderNodeTree:
    """The node tree of a material or a world, which Blender 5 always has."""
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    return owner.node_tree


def widen_bump(bump: bpy.types.Node) -> None:
    """Take its slope over a whole pixel, as before 4.5. Over less, EEVEE chequers an attribute."""
    if "Filter Width" in bump.inputs:
        sockets_of(bump)["Filter Width"].default_value = 1.0


def disable_anisotropic_filter(scene: bpy.types.Scene) -> dict[str, str]:
    """The scene's setting for that. Before 5.2 it is a preference, which this changes instead."""
    if hasattr(scene.render, "anisotropic_filter"):
        return {"render.anisotropic_filter": "FILTER_0"}
    bpy.context.preferences.system.anisotropic_filter = "FILTER_0"
    return {}


def has_open_image_denoise() -> bool:
    import _cycles

    return bool(_cycles.with_openimagedenoise)


def eevee_id() -> str:
    """EEVEE's value of `render.engine`."""
    return "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"


def format_settings(file_format: str) -> dict[str, str]:
    """The properties of `render.image_settings` that choose a file format, in order."""
    if bpy.app.version < (5, 0):
        return {"file_format": file_format}
    media_type = "VIDEO" if file_format == "FFMPEG" else "IMAGE"
    return {"media_type": media_type, "file_format": file_format}
