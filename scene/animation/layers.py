"""Myoface's actions on a data-block, which add to the user's own animation and leave it alone.

On shape keys the generated action is the active one, where the Timeline shows it. An armature's
active action is the animator's, for keys on the controls, so there ours is an NLA strip.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from ..access import animation_of, has_property
from ..compat import (
    HAS_ACTION_SLOTS,
    add_fcurve,
    assign_action,
    fcurves_of,
    push_down_action,
    replace_action,
)
from .puppet import Track


@dataclass(frozen=True)
class Role:
    mark: str
    """The custom property that an action in this role has."""
    track: str
    """The name of its NLA track."""


GENERATED = Role("myoface_generated", "Myoface lines")
EDITS = Role("myoface_edits", "Myoface edits")
KEPT = Role("myoface_action", "Myoface format 1")


@dataclass(frozen=True)
class Layer:
    player: Any
    """What plays the action: the block's animation data, or one of its NLA strips."""

    @property
    def action(self) -> bpy.types.Action:
        return self.player.action

    @property
    def is_strip(self) -> bool:
        return isinstance(self.player, bpy.types.NlaStrip)

    @property
    def curves(self) -> Any:
        return fcurves_of(self.player)

    def add_curve(self, track: Track) -> bpy.types.FCurve:
        return add_fcurve(self.player, track.path, track.index, track.group)

    def fit_strip(self) -> None:
        """Make a strip play all the keys, each on its own frame."""
        self.action.update_tag()
        ends = [frame for curve in self.curves for frame in curve.range()] if self.is_strip else ()
        if ends:
            first, last = min(ends), max(*ends, min(ends) + 1)
            strip = self.player
            # Blender holds each start before its end, so both are set twice.
            for _ in range(2):
                strip.action_frame_start, strip.action_frame_end = first, last
                strip.frame_start, strip.frame_end = first, last
            strip.scale = strip.repeat = 1.0


def find_layer(block: bpy.types.ID, role: Role) -> Layer | None:
    """Wherever the user has put it: pushed down, or made active."""
    ours = (p for p in _players(block) if p.action and has_property(p.action, role.mark))
    return next(map(Layer, ours), None)


def open_layer(blocks: Sequence[bpy.types.ID], role: Role, name: str) -> dict[bpy.types.ID, Layer]:
    """The blocks' layers, made if need be, with actions that no other character plays."""
    layers = {block: layer for block in blocks if (layer := find_layer(block, role))}
    for action in {layer.action for layer in layers.values()}:
        players = [layer.player for layer in layers.values() if layer.action == action]
        if action.users - action.use_fake_user > len(players):
            copy = action.copy()
            for player in players:
                replace_action(player, copy)
    for block in (block for block in blocks if block not in layers):
        shared = next((layer.action for layer in layers.values() if HAS_ACTION_SLOTS), None)
        action = shared or bpy.data.actions.new(name)
        action[role.mark] = True
        is_active = role == GENERATED and isinstance(block, bpy.types.Key)
        layers[block] = (
            _play_active(block, action) if is_active else _add_strip(block, action, role)
        )
    return layers


def sink_layer(block: bpy.types.ID, role: Role) -> None:
    """If an action in this role is the active one, move it to the NLA, where it plays as it did."""
    layer = find_layer(block, role)
    if layer and not layer.is_strip:
        track = push_down_action(block)
        track.name = role.track
        beneath = [p for p in _players(block) if p.action and p != track.strips[0]]
        if all(strip.blend_type == "COMBINE" for strip in beneath):
            track.strips[0].blend_type = "COMBINE"


def unmask_layer(block: bpy.types.ID, role: Role) -> bool:
    """Have an active action add to our strip where it would replace it. False if it cannot."""
    layer, animation = find_layer(block, role), animation_of(block)
    if not (layer and layer.is_strip) or animation.action_blend_type != "REPLACE":
        return True
    theirs = {(curve.data_path, curve.array_index) for curve in fcurves_of(animation)}
    if theirs.isdisjoint((curve.data_path, curve.array_index) for curve in layer.curves):
        return True
    # Over strips of the user's own, another blend would change what they see.
    if any(p.blend_type != "COMBINE" for p in _players(block) if p != animation):
        return False
    animation.action_blend_type = "COMBINE"
    return True


def _players(block: bpy.types.ID) -> Iterator[Any]:
    if animation := animation_of(block):
        yield animation
        yield from (strip for track in animation.nla_tracks for strip in track.strips)


def _play_active(block: bpy.types.ID, action: bpy.types.Action) -> Layer:
    animation = block.animation_data_create()
    if animation.action:
        push_down_action(block)
    assign_action(block, action)
    animation.action_blend_type, animation.action_influence = "COMBINE", 1.0
    animation.action_extrapolation = "HOLD"
    return Layer(animation)


def _add_strip(block: bpy.types.ID, action: bpy.types.Action, role: Role) -> Layer:
    track = block.animation_data_create().nla_tracks.new()
    track.name = role.track
    strip = track.strips.new(role.track, 1, action)
    if HAS_ACTION_SLOTS:
        strip.action_slot = action.slots.new(block.id_type, block.name)
    strip.blend_type, strip.extrapolation, strip.use_sync_length = "COMBINE", "HOLD", False
    strip.select = track.select = False
    return Layer(strip)
