"""Myoface: a scanned head and a script become a face that speaks, feels and looks around.

Scripts use `myoface.api`. This module only registers the add-on, and imports Blender only then.
"""

from __future__ import annotations

from typing import Any


def _classes() -> tuple[type, ...]:
    from .operators import (
        capture,
        clicks,
        controls,
        doctor,
        head,
        lines,
        look,
        muscles,
        own_keys,
        perform,
        render,
    )
    from .operators.scenarios import scenario, scenario_bake
    from .operators.voices import downloads, preview
    from .panels import controls as control_panels
    from .panels import head as head_panels
    from .panels import lines as line_panels
    from .panels import muscles as muscle_panels
    from .panels import own_keys as own_key_panels
    from .panels import parts as part_panels
    from .panels import perform as perform_panels
    from .panels import render as render_panels
    from .panels import scenario as scenario_panels
    from .properties import character, preferences, settings, sliders
    from .properties import lines as line_rows
    from .properties import parts as part_rows
    from .properties import scenario as scenario_settings
    from .properties import voices as voice_rows

    return (
        preferences.MyofacePreferences,
        settings.MyofaceSceneSettings,
        character.MyofaceGesture,
        character.MyofaceCharacter,
        sliders.MyofaceMuscleSliders,
        *scenario_settings.CLASSES,
        *line_rows.CLASSES,
        *part_rows.CLASSES,
        *voice_rows.CLASSES,
        *head.CLASSES,
        clicks.MYOFACE_OT_click_landmarks,
        *look.CLASSES,
        *own_keys.CLASSES,
        *muscles.CLASSES,
        *controls.CLASSES,
        *perform.CLASSES,
        capture.MYOFACE_OT_capture,
        *lines.CLASSES,
        *downloads.CLASSES,
        preview.MYOFACE_OT_preview_voice,
        *scenario.CLASSES,
        *scenario_bake.CLASSES,
        *render.CLASSES,
        doctor.MYOFACE_OT_doctor,
        *head_panels.CLASSES,
        *part_panels.CLASSES,
        *line_panels.CLASSES,
        *perform_panels.CLASSES,
        *control_panels.CLASSES,
        *own_key_panels.CLASSES,
        *muscle_panels.CLASSES,
        *scenario_panels.CLASSES,
        *render_panels.CLASSES,
    )


def _properties() -> tuple[tuple[type, str, Any], ...]:
    from bpy.props import PointerProperty
    from bpy.types import Object, Scene, WindowManager

    from .properties import character, lines, parts, settings, sliders, voices
    from .properties import scenario as scenario_settings

    return (
        (Scene, "myoface", PointerProperty(type=settings.MyofaceSceneSettings)),
        (Scene, "myoface_scenario", PointerProperty(type=scenario_settings.MyofaceScenario)),
        (Object, "myoface", PointerProperty(type=character.MyofaceCharacter)),
        (Object, "myoface_muscle", PointerProperty(type=sliders.MyofaceMuscleSliders)),
        (Object, "myoface_pinned", sliders.PINNED),
        (WindowManager, "myoface_lines", PointerProperty(type=lines.MyofaceLineRows)),
        (WindowManager, "myoface_parts", PointerProperty(type=parts.MyofacePartRows)),
        (WindowManager, "myoface_voices", PointerProperty(type=voices.MyofaceVoiceChoice)),
    )


def register() -> None:
    import bpy

    from .properties import following, live, preferences
    from .scene.controls.shapes import unlink_appended_shapes
    from .scene.shading.claiming import claim_for_copies

    for kind in _classes():
        bpy.utils.register_class(kind)
    for owner, name, definition in _properties():
        setattr(owner, name, definition)
    live.start()
    bpy.app.handlers.blend_import_post.append(unlink_appended_shapes)
    bpy.app.handlers.depsgraph_update_post.append(claim_for_copies)
    following.start()
    preferences.use_folders()


def unregister() -> None:
    import bpy

    from .properties import following, live
    from .scene.controls.shapes import unlink_appended_shapes
    from .scene.shading.claiming import claim_for_copies

    bpy.app.handlers.blend_import_post.remove(unlink_appended_shapes)
    bpy.app.handlers.depsgraph_update_post.remove(claim_for_copies)
    following.stop()
    live.stop()
    for owner, name, _ in _properties():
        delattr(owner, name)
    for kind in reversed(_classes()):
        bpy.utils.unregister_class(kind)
