"""Scene settings by name, and the quick values that stand in for Blender's slow defaults."""

from __future__ import annotations

from typing import Any

import bpy

from ...core.base.presets import Table, from_preset
from ..access import find_owner
from ..compat import has_open_image_denoise

ENGINES = ("cycles", "eevee", "workbench")
_SAMPLES_WITHOUT_DENOISER = 64

Settings = dict[str, Any]
"""Values by their path from the scene, such as "render.engine"."""


def list_engines(scene: bpy.types.Scene) -> tuple[str, ...]:
    """Cycles is an add-on, and may be switched off."""
    return tuple(engine for engine in ENGINES if engine != "cycles" or hasattr(scene, "cycles"))


def quick_settings(scene: bpy.types.Scene, engine: str) -> Settings:
    """The preset's settings for an engine, but for those that the user has changed."""
    preset = _load_quick_settings()[engine]
    settings = {path: value for path, value in preset.items() if _is_default(scene, path)}
    if engine == "cycles" and _lacks_denoiser(scene):
        settings["cycles.use_denoising"] = False  # Cycles would refuse to render at all.
        few = preset.get("cycles.samples", 0)
        if "cycles.samples" in settings or scene.cycles.samples == few:
            settings["cycles.samples"] = max(few, _SAMPLES_WITHOUT_DENOISER)
    return settings


def _lacks_denoiser(scene: bpy.types.Scene) -> bool:
    """Whether the scene asks for OpenImageDenoise in a build without it, such as Debian's."""
    if has_open_image_denoise() or not scene.cycles.use_denoising:
        return False
    return bool(scene.cycles.denoiser != "OPTIX")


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
