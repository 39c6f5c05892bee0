"""The add-on's preferences."""

import os
from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import StringProperty

from ..core.base import presets
from ..core.models import model

PACKAGE = str(__package__).rpartition(".")[0]

_VARIABLES = {"presets_folder": presets.FOLDER_VARIABLE, "models_folder": model.FOLDER_VARIABLE}


def use_folders() -> None:
    """Point the presets and the models at the folders in the preferences, where those are set."""
    addon: Any = bpy.context.preferences.addons.get(PACKAGE)
    for name, variable in _VARIABLES.items():
        if addon and addon.preferences and (folder := getattr(addon.preferences, name)):
            os.environ[variable] = bpy.path.abspath(folder)


def _follow(name: str) -> Callable[[Any, Any], None]:
    def update(preferences: Any, context: Any) -> None:
        os.environ.pop(_VARIABLES[name], None)
        use_folders()

    return update


class MyofacePreferences(bpy.types.AddonPreferences):
    bl_idname = PACKAGE

    presets_folder: StringProperty(
        name="Presets Folder",
        description="A folder of your own TOML files, which override the built-in presets",
        subtype="DIR_PATH",
        update=_follow("presets_folder"),
    )
    models_folder: StringProperty(
        name="Models Folder",
        description="Where voices and transcribers are kept. Empty is the add-on's own folder",
        subtype="DIR_PATH",
        update=_follow("models_folder"),
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "presets_folder")
        self.layout.prop(self, "models_folder")
        self.layout.operator("myoface.doctor", icon="CHECKMARK")
