"""Scene settings by name, and the quick values that stand in for Blender's slow defaults."""

from __future__ import annotations

from typing import Any

import bpy

from ...core.base.presets import Table, from_preset
from ..access import find_owner

ENGINES = ("cycles", "eevee", "workbench")

Settings = dict[str, Any]
"""Values by their path from the scene, such as "render.engine"."""


def list_engines(scene: bpy.types.Scene) -> tuple[str, ...]:
    """Cycles is an add-on, and may be switched off."""
    return tuple(engine for engine in ENGINES if engine != "cycles" or hasattr(scene, "cycles"))


def quick_settings(scene: bpy.types.Scene, engine: str) -> Settings:
    """The preset's settings for an engine, but for those that the user has changed."""
    return {
        path: value
        for path, value in _load_quick_settings()[engine].items()
        if _is_default(scene, path)
    }


@from_preset("render")
def _load_quick_settings(table: Table) -> dict[str, Settings]:
    for engine in list_engines(bpy.context.scene):
        for path, value in table[engine].items():
            owner, name = find_owner(bpy.context.scene, path)
            kind, rule = type(getattr(owner, name)), owner.bl_rna.properties[name]
            choices = rule.enum_items.keys() if rule.type == "ENUM" else ()
            if type(value) not in (kind, int if kind is float else kind):
                raise TypeError(f"{path} must be a {kind.__name__}")
            if len(choices) > 1 and value not in choices:
                raise ValueError(f"{path} must be one of {', '.join(choices)}")
    return {engine: table[engine] for engine in ENGINES}


def _is_default(scene: bpy.types.Scene, path: str) -> bool:
    owner, name = find_owner(scene, path)
    return bool(getattr(owner, name) == owner.bl_rna.properties[name].default)
