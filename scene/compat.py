"""What differs between Blender 4.3 and 5."""

from __future__ import annotations

from typing import Any

import bpy

from .access import animation_of, sockets_of

HAS_ACTION_SLOTS = bpy.app.version >= (4, 4)
"""With slots, one action animates several data-blocks."""

RELATIVE_PATH: set[Any] = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
"""The options of a path property that may start with `//`."""

_OLD_STRIP_NAMES = {
    "content_start": "frame_start",
    "content_duration": "frame_duration",
    "content_trim_start": "animation_offset_start",
    "content_trim_end": "animation_offset_end",
    "left_handle": "frame_final_start",
    "right_handle": "frame_final_end",
    "left_handle_offset": "frame_offset_start",
    "right_handle_offset": "frame_offset_end",
}


def assign_action(block: bpy.types.ID, action: bpy.types.Action) -> None:
    """Make `action` animate `block`, through a slot of its own where there are slots."""
    animation = block.animation_data_create()
    animation.action = action
    if HAS_ACTION_SLOTS:
        animation.action_slot = action.slots.new(block.id_type, block.name)


def replace_action(player: Any, action: bpy.types.Action) -> None:
    """Have animation data, or an NLA strip, play a copy of its action, through the same slot."""
    slot = player.action_slot.identifier if HAS_ACTION_SLOTS and player.action_slot else None
    player.action = action
    if slot is not None:
        player.action_slot = action.slots[slot]


def fcurves(block: bpy.types.ID) -> Any:
    """The collection of F-curves in the active action of `block`, or an empty tuple if none."""
    return fcurves_of(animation_of(block))


def fcurves_of(player: Any) -> Any:
    """The same for what plays an action: animation data, or an NLA strip."""
    if not player or not player.action:
        return ()
    if not HAS_ACTION_SLOTS:
        return player.action.fcurves
    return _ensure_channelbag(player).fcurves if player.action_slot else ()


def played_fcurves(block: bpy.types.ID) -> list[bpy.types.FCurve]:
    """Those of the active action and of every NLA strip."""
    animation = animation_of(block)
    nla = [strip for track in animation.nla_tracks for strip in track.strips] if animation else []
    return [curve for player in (animation, *nla) for curve in fcurves_of(player)]


def ensure_fcurve(block: bpy.types.ID, path: str, index: int, group: str) -> bpy.types.FCurve:
    """The F-curve of one property, in the action that `block` has."""
    found = fcurves(block).find(path, index=index)
    return found or add_fcurve(animation_of(block), path, index, group)


def add_fcurve(player: Any, path: str, index: int, group: str) -> bpy.types.FCurve:
    curve = fcurves_of(player).new(path, index=index)
    groups = (_ensure_channelbag(player) if HAS_ACTION_SLOTS else player.action).groups
    curve.group = groups.get(group) or groups.new(group)
    return curve


def push_down_action(block: bpy.types.ID) -> bpy.types.NlaTrack:
    """Move the action of `block` to an NLA track, where it plays on under a new one."""
    animation = animation_of(block)
    action = animation.action
    track = animation.nla_tracks.new()
    track.name = action.name
    strip = track.strips.new(action.name, int(action.frame_range[0]), action)
    if HAS_ACTION_SLOTS and animation.action_slot:
        strip.action_slot = animation.action_slot
    strip.frame_start, strip.frame_end = strip.action_frame_start, strip.action_frame_end
    strip.blend_type, strip.extrapolation = (
        animation.action_blend_type,
        animation.action_extrapolation,
    )
    animation.action = None
    return track


def property_stores(block: Any) -> list[Any]:
    """Where a data-block keeps custom properties. From 5 on, add-ons' settings are kept apart."""
    if hasattr(block, "bl_system_properties_get"):
        return [block, block.bl_system_properties_get(do_create=True)]
    return [block]


def strips(holder: Any) -> Any:
    """The collection of sequencer strips directly in a scene, or in a meta strip."""
    if isinstance(holder, bpy.types.Scene):
        holder = holder.sequence_editor or holder.sequence_editor_create()
    return holder.strips if hasattr(holder, "strips") else holder.sequences


def all_strips(scene: bpy.types.Scene) -> Any:
    """With those inside meta strips. It adds no sequencer to a scene that has none."""
    editor: Any = scene.sequence_editor
    if editor is None:
        return ()
    return editor.strips_all if hasattr(editor, "strips_all") else editor.sequences_all


def enclosing_metas(strip: Any) -> list[Any]:
    """The meta strips that a strip is in, from the inside out."""
    meta = strip.parent_meta()
    return [meta, *enclosing_metas(meta)] if meta else []


def read_strip(strip: Any, name: str) -> float:
    """One of a strip's times, by the name that it has in Blender 5.2."""
    return float(getattr(strip, name if hasattr(strip, name) else _OLD_STRIP_NAMES[name]))


def retiming_frames(strip: Any) -> list[float] | None:
    """Where a sound strip's retiming keys stand. None in Blender 4.3, which does not tell."""
    keys = getattr(strip, "retiming_keys", None)
    return None if keys is None else [key.timeline_frame for key in keys]


def write_strip(strip: Any, name: str, frames: float) -> None:
    setattr(strip, name if hasattr(strip, name) else _OLD_STRIP_NAMES[name], frames)


def _ensure_channelbag(player: Any) -> Any:
    layers = player.action.layers
    layer = layers[0] if layers else layers.new("Layer")
    strip: Any = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(player.action_slot, ensure=True)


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
